/* peer_openssl BITS COUNT [safe] prints primes from BN_generate_prime_ex, in hexadecimal. */
#include <openssl/bn.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    const long bits = strtol(argv[1], NULL, 10), count = strtol(argv[2], NULL, 10);
    BIGNUM *prime = BN_new();
    int going = prime != NULL;
    for (long i = 0; going && i < count; i++)
        going = BN_generate_prime_ex(prime, (int)bits, argc > 3, NULL, NULL, NULL) &&
                BN_print_fp(stdout, prime) && putchar('\n') != EOF;
    BN_free(prime);
    return !going;
}
