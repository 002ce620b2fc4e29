/* The random bases, straight from their definition in docs/methods.md. */
#include "backend/reference.h"

enum { BASE_ROUNDS = 8 };

void reference_chacha(uint32_t out[16], const uint32_t input[12], int rounds)
{
    static const int rotations[4] = {16, 12, 8, 7};
    uint32_t start[16] = {0x61707865, 0x3320646e, 0x79622d32, 0x6b206574};
    memcpy(start + 4, input, 12 * sizeof *input);
    memcpy(out, start, sizeof start);
    for (int round = 0; round < rounds; round++) {
        for (int column = 0; column < 4; column++) {
            uint32_t *row[4]; /* odd rounds take diagonals */
            for (int r = 0; r < 4; r++)
                row[r] = &out[4 * r + (column + round % 2 * r) % 4];
            for (int step = 0; step < 4; step++) {
                const int turn = 2 * (step % 2);
                const uint32_t mixed = *row[3 - turn] ^ (*row[turn] += *row[1 + turn]);
                *row[3 - turn] = mixed << rotations[step] | mixed >> (32 - rotations[step]);
            }
        }
    }
    for (int i = 0; i < 16; i++)
        out[i] += start[i];
}

void reference_base(mpz_ptr base, mpz_srcptr n, const uint32_t seed[8], uint32_t round)
{
    const size_t bits = mpz_sizeinbase(n, 2), blocks = (bits + 511) / 512;
    uint32_t input[12], block[16];
    memcpy(input, seed, 8 * sizeof *seed);
    for (size_t first = 0; 32 * first < bits; first += 4) {
        for (size_t i = 0; i < 4; i++)
            input[8 + i] = (uint32_t)(mpz_getlimbn(n, (mp_size_t)((first + i) / 2)) >> i % 2 * 32);
        reference_chacha(block, input, BASE_ROUNDS);
        memcpy(input, block, 8 * sizeof *block);
    }
    input[10] = round;
    input[11] = 0;
    for (input[9] = 0;; input[9]++) {
        mp_limb_t *limbs = mpz_limbs_write(base, (mp_size_t)(8 * blocks));
        for (input[8] = 0; input[8] < blocks; input[8]++) {
            reference_chacha(block, input, BASE_ROUNDS);
            for (size_t i = 0; i < 8; i++)
                *limbs++ = block[2 * i] | (uint64_t)block[2 * i + 1] << 32;
        }
        mpz_limbs_finish(base, (mp_size_t)(8 * blocks));
        mpz_tdiv_r_2exp(base, base, bits);
        mpz_add_ui(base, base, 2);
        const bool accepted = mpz_cmp_ui(base, 4) >= 0 && mpz_cmp(base, n) <= 0;
        mpz_sub_ui(base, base, 2);
        if (accepted)
            return;
    }
}
