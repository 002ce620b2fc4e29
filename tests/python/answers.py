"""Each call's answers, against Python's own arithmetic and published facts."""

import json
import pickle
import random
import typing
import warnings

import solovay
from check import M89, M127, M521, PAST_A_WORD, command, is_small_prime, raises, run_all, same

rng = random.Random(1)


def test_verdicts():
    words = [
        *range(3000),
        *(rng.getrandbits(64) for _ in range(3000)),
        2**63,
        2**64 - 59,
        2**64 - 1,
    ]
    mixed = [*words, -7, -(2**63), -M127, *(2**64 + k for k in range(300))]
    for numbers in (words, mixed):
        expected = list(map(is_small_prime, numbers))
        same(solovay.is_prime(numbers), expected)
        same(solovay.is_prime(numbers, verify="none", sieve=0), expected)
        same([solovay.is_prime(n) for n in numbers], expected)
        same([bool(result) for result in solovay.test(numbers)], expected)
        same([result.n for result in solovay.test(numbers)], numbers)
    same(solovay.is_prime([M127, M127 * M89, M521, 2**67 - 1]), [True, False, True, False])


def test_evidence():
    prime, small, divisible, witnessed, negative = solovay.test([M127, 97, 3 * M89, M89 * M127, -5])
    same((prime.verdict, prime.bits, prime.error_bits), ("probable-prime", 127, 32))
    same((prime.method, prime.rounds, prime.witness), ("solovay-strassen", 32, None))
    same((small.verdict, small.error_bits, small.safe), ("prime", None, None))
    same(
        (divisible.verdict, divisible.factor, divisible.method), ("composite", 3, "trial-division")
    )
    assert pow(witnessed.witness, witnessed.n - 1, witnessed.n) != 1
    same((negative.verdict, negative.n), ("not-prime", -5))
    same(pickle.loads(pickle.dumps(prime)), prime)
    # A base that shares a wide factor gives that factor away.
    result = solovay.test(M521 * M127, bases=[3 * M521], literal=True, res64=True)
    same((result.witness, result.factor), (3 * M521, M521))
    same(result.res64, pow(3 * M521, result.n - 1, result.n) % 2**64)


def test_huge_numbers_are_never_decimal():
    """Python refuses to convert more than 4,300 digits."""
    n = 3 * (2**40000 + 1)
    result = solovay.test(n)
    same((result.n, result.factor), (n, 3))
    assert "40002 bits" in repr(result)
    same(solovay.powmod(n, 3, n + 2), pow(n, 3, n + 2))
    same(solovay.test(91, bases=[n - n % 91 + 2], literal=True).witness, 2)


def test_options():
    same(solovay.is_prime(2047, method="miller-rabin", bases=2, literal=True), True)
    same(solovay.is_prime(2047), False)  # the options have not stuck
    for bases in ([2, 3], (a for a in (2, 3)), "2..3", range(2, 4)):
        same(solovay.test(2047, method="miller-rabin", bases=bases, literal=True).witness, 3)
    same(solovay.test(M127, method="miller-rabin", error_bits=100).rounds, 50)
    same(solovay.test(M127, rounds="2^3", method=None, threads=1).error_bits, 8)
    same(solovay.test(M127, method="bpsw").error_bits, None)
    same(solovay.test(M89, method="grh").verdict, "prime-if-grh")
    safe = [is_small_prime(n) and is_small_prime(n // 2) and n > 3 for n in range(500)]
    same(solovay.is_prime(range(500), safe=True), safe)
    same([bool(result) for result in solovay.test(range(500), safe=True)], safe)


def test_seeds():
    def witness(**options):
        return solovay.test(M89 * M127, literal=True, **options)

    assert solovay.test(M127).seed != solovay.test(M127).seed
    first = witness()
    assert witness().witness != first.witness
    same(witness(seed=first.seed).witness, first.witness)
    row = json.loads(*command("check", M89 * M127, "--literal", "--seed", 5, "--format", "jsonl"))
    same(witness(seed=5).witness, int(row["witness"]))


def test_prove():
    proved = solovay.prove([10**100 + 267, M521, M89 * M127])
    same([result.verdict for result in proved], ["prime", "prime", "composite"])
    same((proved[0].method, solovay.prove(97).verdict), ("ecpp", "prime"))


def test_certify():
    numbers = [10**100 + 267, M521, 97, M89 * M127]
    results = solovay.certify(numbers, certificate_format="mpu")
    same([result.verdict for result in results], ["prime", "prime", "prime", "composite"])
    same([result.certificate for result in results[2:]], [None, None])
    for result, header in zip(results, ("[MPU", "[Solovay")):
        assert result.certificate.startswith(header) and "Proof" not in repr(result)
        same(solovay.verify(result.certificate), solovay.Verification(result.n, None))
        assert solovay.verify(result.certificate.encode(), backend="gmp")
    assert solovay.certify(PAST_A_WORD).certificate.startswith("[PRIMO")
    same(solovay.prove(PAST_A_WORD).certificate, None)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        forged = solovay.verify(results[0].certificate.replace("\nB ", "\nB 1", 1))
    assert not forged and forged.n == numbers[0] and forged.reason.startswith("step 1 fails")
    with raises(solovay.ArgumentError, "not a certificate"):
        solovay.verify("proofs/prime.primo")
    with raises(TypeError, "not int"):
        solovay.verify(97)


def test_known_factors():
    n = 2 * (10**110 + 536) * (10**60 + 7) * (10**100 + 267) + 1
    same(solovay.prove(n, proof="pocklington,bls").verdict, "probable-prime")
    same(solovay.prove(n, factors=[10**100 + 267]).method, "bls")
    same(solovay.prove(n).method, "ecpp")
    with raises(solovay.ArgumentError, "no factor"):
        solovay.prove(n, factors=[3, 0])


def test_primes():
    for low, high in ((-50, 97), (2, 2), (10, 3), (-9, -1), (2**64 - 300, 2**64 + 300)):
        same(solovay.primes(low, high), list(filter(is_small_prime, range(low, high + 1))))
    found = solovay.primes(0, 10**7)  # which takes several turns
    same((len(found), len(set(found)), found[-1]), (664579, 664579, 9999991))
    same(solovay.primes(0, 10**30, first=70000), found[:70000])
    same(solovay.primes(2**64, 2**65, first=1), [PAST_A_WORD])
    same(solovay.primes(0, 100, first=0), [])
    same(solovay.primes(0, 100, safe=True), [5, 7, 11, 23, 47, 59, 83])


def test_generate():
    for bits in (8, 64, 65):
        found = solovay.generate(bits, 20, seed=3)
        assert len(found) == 20 and all(p.bit_length() == bits and is_small_prime(p) for p in found)
        same(solovay.generate(bits, seed=3), found[0])
        same(solovay.generate(bits, first=2, seed=3), found[:2])
        same(found, list(map(int, command("generate", "--bits", bits, "--first", 20, "--seed", 3))))
    assert is_small_prime(solovay.generate(70, safe=True) // 2)
    assert solovay.generate(128) != solovay.generate(128)
    same(solovay.generate(16, count=0), [])


def test_powmod():
    for bits, least in ((64, 0), (300, -(2**299))):
        a = [least + rng.getrandbits(bits) for _ in range(200)]
        e = [rng.getrandbits(rng.randrange(bits)) for _ in a]
        m = [rng.getrandbits(rng.randrange(bits)) + 1 for _ in a]
        same(solovay.powmod(a, e, m), list(map(pow, a, e, m)))
        same(solovay.powmod(a[0], e, m[0]), [pow(a[0], x, m[0]) for x in e])
        same(solovay.powmod(2, 65537, iter(m)), [pow(2, 65537, n) for n in m])
    same(solovay.powmod(2, 10, 1000), 24)
    same(solovay.powmod([], 2, 7), [])


def test_jacobi():
    for p in (101, 2**64 - 59, M127):
        values = [0, -1, p, *(rng.getrandbits(140) for _ in range(50))]
        euler = [(pow(a, p // 2, p) + 1) % p - 1 for a in values]
        same(solovay.jacobi(values, p), euler)
        same(solovay.jacobi([a % p for a in values], [p] * len(values)), euler)
    same(solovay.jacobi(2, 15), 1)


def test_devices():
    rows = list(map(json.loads, command("devices", "--format", "jsonl")))
    listed = [{k: v for k, v in vars(d).items() if v is not None} for d in solovay.devices()]
    same(listed, rows)
    for device in solovay.devices():
        assert not device.usable or solovay.is_prime(M127, backend=device.backend)
    same(solovay.__version__, command("--version")[0].split()[1])


def test_hints_can_be_evaluated():
    for name in solovay.__all__:
        assert name.endswith("Error") or typing.get_type_hints(getattr(solovay, name))


run_all(globals())
