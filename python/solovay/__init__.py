"""Primality tests on batches of numbers, on GPUs and CPU vector units.

    >>> import solovay
    >>> solovay.is_prime([97, 561, 2**127 - 1])
    [True, False, True]

Where a call takes numbers, it takes one integer, an iterable of integers, or an array or other
buffer of any integer type.  It answers in the same shape.  Passing many numbers in one call is far
quicker than passing them one at a time.

Options are keywords with the command's names.  They last for one call, and None is the default.

    backend     "auto", or a back end that devices() lists, such as "cuda" or "gmp".
    device      The number of the GPU to use, a list of them, or "none".
    threads     How many threads compute; by default, one for each core.
    verify      What GMP computes again: "sample" (the default), "primes", "all" or "none".

`powmod` and `jacobi` take only those.  The calls that test numbers also take these:

    method      "solovay-strassen" (the default), "miller-rabin", "bpsw", "fermat", "lehmann" or
                "grh".  Numbers below 2**64 get an exact test instead, unless `literal` is set.
    rounds      How many rounds with random bases; by default, 32.
    error_bits  Enough rounds that a composite passes with a chance below 2 to the minus this.
    bases       A list of bases to use in place of random ones.
    sieve       First divide by the primes up to this; 0 for none.
    seed        A number below 2**256 that fixes all random choices.
    literal     Run only the method's own rounds, with no shortcut.
    res64       Report the low 64 bits of a witness to the power n - 1.
    safe        Count n only if (n - 1) / 2 passes too.

`prove` and `certify` also take these:

    proof       The proofs that may be used, such as "pocklington,morrison,bls"; by default, all.
    factors     A list of known factors of n - 1 and n + 1.
    certificate_format  For ECPP's certificates: "primo" (the default), "pari" or "mpu".
"""

from . import _core
from ._calls import (
    certify,
    devices,
    generate,
    is_prime,
    jacobi,
    powmod,
    primes,
    prove,
    test,
    verify,
)
from ._contexts import close
from ._errors import ArgumentError, BackendError, Error, MismatchError
from ._options import MachineOptions, Options, ProofOptions
from ._records import Device, Result, Verification

__version__: str = _core.version()

__all__ = [
    "ArgumentError",
    "BackendError",
    "Device",
    "Error",
    "MachineOptions",
    "MismatchError",
    "Options",
    "ProofOptions",
    "Result",
    "Verification",
    "certify",
    "close",
    "devices",
    "generate",
    "is_prime",
    "jacobi",
    "powmod",
    "primes",
    "prove",
    "test",
    "verify",
]

# Tracebacks and pickles should name these as users do.
for _public in (ArgumentError, BackendError, Error, MismatchError):
    _public.__module__ = __name__
