"""The public functions."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Optional, Protocol, SupportsIndex, Union, overload

from . import _core
from ._batches import take, take_together
from ._contexts import context_for
from ._core import word_passes
from ._errors import ArgumentError
from ._options import (
    MACHINE_OPTIONS,
    PROOF_OPTIONS,
    TEST_OPTIONS,
    MachineOptions,
    Options,
    ProofOptions,
)
from ._records import Device, Result, Verification

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack
else:
    # So that the hints can still be evaluated.
    Unpack = {Options: Any, MachineOptions: Any, ProofOptions: Any}


class Array(Protocol):
    """A NumPy array, or the like.  Naming NumPy's own type would make type checkers need NumPy."""

    def __array__(self) -> Any: ...
    def __len__(self) -> int: ...
    @property
    def shape(self) -> tuple[int, ...]: ...


Numbers = Union[SupportsIndex, Iterable[SupportsIndex], Array]


@overload
def is_prime(numbers: Array, **options: Unpack[Options]) -> Any: ...
@overload
def is_prime(numbers: SupportsIndex, **options: Unpack[Options]) -> bool: ...
@overload
def is_prime(numbers: Iterable[SupportsIndex], **options: Unpack[Options]) -> list[bool]: ...
def is_prime(numbers: Numbers, **options: Unpack[Options]) -> Any:
    """Says whether each number is prime.

    By default the answer is exact below 2**64.  Above that False is certain, and a composite gets
    True with a chance below 2**-32.  With `safe=True`, (n - 1) / 2 must pass as well.

    Returns a bool for one number, a boolean array of the same shape for a NumPy array, and
    otherwise a list.
    """
    # Loops of calls on single words are common, and the general way would be most of their time.
    if not options and (passed := word_passes(numbers)) is not None:
        return passed
    batch = take(numbers)
    with context_for(options) as context:
        flags = _core.passes(context, batch.source, bool(options.get("safe")))
    return batch.shape.give(flags, "bool")


def _results(numbers: Numbers, options: Options, *, proving: bool, certifying: bool = False) -> Any:
    batch = take(numbers)
    with context_for(options, PROOF_OPTIONS if proving else TEST_OPTIONS) as context:
        rows, seed_text = _core.details(context, batch.source, proving, certifying)
    seed = int(seed_text, 16)
    return batch.shape.give([Result(*row[:-1], seed, row[-1]) for row in rows], "object")


@overload
def test(numbers: Array, **options: Unpack[Options]) -> Any: ...
@overload
def test(numbers: SupportsIndex, **options: Unpack[Options]) -> Result: ...
@overload
def test(numbers: Iterable[SupportsIndex], **options: Unpack[Options]) -> list[Result]: ...
def test(numbers: Numbers, **options: Unpack[Options]) -> Any:
    """Tests as `is_prime` does, and gives a `Result` for each number, with its evidence."""
    return _results(numbers, options, proving=False)


# Otherwise pytest would take it for a test in any module that imports it.
test.__test__ = False  # type: ignore[attr-defined]


@overload
def prove(numbers: Array, **options: Unpack[ProofOptions]) -> Any: ...
@overload
def prove(numbers: SupportsIndex, **options: Unpack[ProofOptions]) -> Result: ...
@overload
def prove(numbers: Iterable[SupportsIndex], **options: Unpack[ProofOptions]) -> list[Result]: ...
def prove(numbers: Numbers, **options: Unpack[ProofOptions]) -> Any:
    """Tests, then proves what passes, and gives a `Result` for each number.

    A proved number has the verdict "prime".  Any prime can be proved, but one of thousands of
    digits takes hours unless a third of n - 1 or n + 1 is factored.  A number that none of the
    proofs named by the option `proof` can prove keeps the verdict "probable-prime".
    """
    return _results(numbers, options, proving=True)


@overload
def certify(numbers: Array, **options: Unpack[ProofOptions]) -> Any: ...
@overload
def certify(numbers: SupportsIndex, **options: Unpack[ProofOptions]) -> Result: ...
@overload
def certify(numbers: Iterable[SupportsIndex], **options: Unpack[ProofOptions]) -> list[Result]: ...
def certify(numbers: Numbers, **options: Unpack[ProofOptions]) -> Any:
    """Proves as `prove` does, and gives each prime above 2**64 a `certificate` in its `Result`."""
    return _results(numbers, options, proving=True, certifying=True)


def verify(certificate: Union[str, bytes], **options: Unpack[MachineOptions]) -> Verification:
    """Checks the text of a certificate, in Primo's, PARI's, MPU's or solovay's format.

    The answer is true if that is a proof.  A text that cannot be read raises `ArgumentError`.
    """
    text = certificate.encode(errors="replace") if isinstance(certificate, str) else certificate
    if not isinstance(text, bytes):
        raise TypeError(f"a certificate is its text, as str or bytes, not {type(text).__name__}")
    with context_for(options, MACHINE_OPTIONS) as context:
        return Verification(*_core.verify(context, text))


def _size(name: str, value: SupportsIndex) -> int:
    size = operator.index(value)
    if not 0 <= size <= sys.maxsize:
        raise ArgumentError(f"{name} is {'negative' if size < 0 else 'too large'}")
    return size


def primes(
    low: SupportsIndex,
    high: SupportsIndex,
    *,
    first: Optional[SupportsIndex] = None,
    **options: Unpack[Options],
) -> list[int]:
    """Lists the primes from `low` to `high`, both included, in order.

    With `first`, it stops once it has so many.  With `safe=True`, it lists safe primes.
    """
    start, end = max(operator.index(low), 0), operator.index(high)
    wanted = sys.maxsize if first is None else _size("first", first)
    found: list[int] = []
    with context_for(options) as context:
        while True:  # each turn sets up a sieve, so the turns grow
            room = min(max(3 * len(found), 1 << 16), wanted - len(found), max(end - start + 1, 0))
            more = _core.primes(context, start, end, room)
            found += more
            if len(more) < room or room == 0:
                return found
            start = found[-1] + 1


@overload
def generate(bits: SupportsIndex, count: None = None, **options: Unpack[Options]) -> int: ...
@overload
def generate(
    bits: SupportsIndex, count: SupportsIndex, **options: Unpack[Options]
) -> list[int]: ...
@overload
def generate(
    bits: SupportsIndex, *, first: SupportsIndex, **options: Unpack[Options]
) -> list[int]: ...
def generate(
    bits: SupportsIndex,
    count: Optional[SupportsIndex] = None,
    *,
    first: Optional[SupportsIndex] = None,
    **options: Unpack[Options],
) -> Union[int, list[int]]:
    """Draws one random prime of exactly so many bits, or with `count` a list of them.

    `first` is the command's name for `count`.  With `safe=True` they are safe primes, and with a
    `seed` they are those that the command draws.
    The arithmetic is not constant-time, so they are not for secret keys.
    """
    if count is not None and first is not None:
        raise TypeError("give only one of count and first")
    count = first if count is None else count
    wanted = 1 if count is None else _size("count", count)
    with context_for(options) as context:
        found = _core.generate(context, _size("bits", bits), wanted)
    return found[0] if count is None else found


@overload
def powmod(base: int, exponent: int, modulus: int, **options: Unpack[MachineOptions]) -> int: ...
@overload
def powmod(
    base: Numbers, exponent: Numbers, modulus: Numbers, **options: Unpack[MachineOptions]
) -> Any: ...
def powmod(
    base: Numbers, exponent: Numbers, modulus: Numbers, **options: Unpack[MachineOptions]
) -> Any:
    """Computes `pow(base, exponent, modulus)` for each entry.

    Exponents may not be negative, and moduli must be positive.  A single number goes with every
    entry of the other operands.  If any operand is a NumPy array, so is the answer: of uint64 if
    the modulus is an integer array or one number below 2**64, and otherwise of Python's ints.
    """
    (bases, exponents, moduli), shape = take_together((base, exponent, modulus))
    with context_for(options, MACHINE_OPTIONS) as context:
        powers = _core.powmod(context, bases.source, exponents.source, moduli.source)
    return shape.give(powers, "uint64" if moduli.holds_words() else "object")


@overload
def jacobi(value: int, modulus: int, **options: Unpack[MachineOptions]) -> int: ...
@overload
def jacobi(value: Numbers, modulus: Numbers, **options: Unpack[MachineOptions]) -> Any: ...
def jacobi(value: Numbers, modulus: Numbers, **options: Unpack[MachineOptions]) -> Any:
    """Computes the Jacobi symbol (value / modulus), which is 1, 0 or -1, for each entry.

    Moduli must be odd and positive.  The operands go together as those of `powmod` do, and an array
    of answers is of int8.
    """
    (values, moduli), shape = take_together((value, modulus))
    with context_for(options, MACHINE_OPTIONS) as context:
        return shape.give(_core.jacobi(context, values.source, moduli.source), "int8")


def devices() -> list[Device]:
    """Lists the GPUs and the CPU's back ends, with whether each is usable here.

    This starts CUDA's driver, after which a forked process can use no GPU.
    """

    def text(value: bytes | None) -> str | None:
        return None if value is None else value.decode(errors="replace")

    return [
        Device(
            backend.decode(),
            usable == b"true",
            None if number is None else int(number),
            text(name),
            text(reason),
        )
        for backend, usable, number, name, reason in _core.devices(_core.create())
    ]
