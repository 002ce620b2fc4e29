"""What the calls report."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Optional


def _show(value: object) -> str:
    """Python refuses to write an int of thousands of digits in decimal."""
    if isinstance(value, int) and value.bit_length() > 2048:
        return f"<an int of {value.bit_length()} bits>"
    return repr(value)


@dataclass(frozen=True, repr=False)
class Result:
    """All that is known of one number.  A field that does not apply is None.

    A result is true if the number passed, as `is_prime` would say.

    Attributes:
        n: The number.
        bits: Its length.
        verdict: "prime", "prime-if-grh", "probable-prime", "probably-composite", "composite" or
            "not-prime", which is for numbers below 2.
        method: The test or proof that gave the verdict.
        rounds: How many rounds stand behind a verdict that is not certain.
        error_bits: A composite passes with a chance below 2 to the minus this.
        witness: A base that shows the number composite.
        factor: A proper factor, if one turned up.
        res64: Under the option `res64`, the low 64 bits of the witness to the power n - 1.
        safe: Under the option `safe`, whether both n and (n - 1) / 2 passed.
        seed: The call's seed.  As the option `seed`, it repeats the call.
        certificate: From `certify`, the text of the certificate of a prime above 2**64.
    """

    n: int
    bits: int
    verdict: str
    method: Optional[str]
    rounds: Optional[int]
    error_bits: Optional[int]
    witness: Optional[int]
    factor: Optional[int]
    res64: Optional[int]
    safe: Optional[bool]
    seed: int = field(compare=False, repr=False)
    certificate: Optional[str] = field(default=None, compare=False, repr=False)

    def __bool__(self) -> bool:
        passed = self.verdict in ("prime", "prime-if-grh", "probable-prime")
        return passed and self.safe is not False

    def __repr__(self) -> str:
        values = ((f.name, getattr(self, f.name)) for f in fields(self) if f.repr)
        shown = (f"{name}={_show(value)}" for name, value in values if value is not None)
        return f"Result({', '.join(shown)})"


@dataclass(frozen=True, repr=False)
class Verification:
    """What a certificate shows.  It is true if the certificate is a proof that n is prime.

    Attributes:
        n: The number that the certificate is for.  Compare it with the one that you expect.
        reason: None for a proof, and otherwise the step and the condition that failed.
    """

    n: int
    reason: Optional[str]

    def __bool__(self) -> bool:
        return self.reason is None

    def __repr__(self) -> str:
        return f"Verification(n={_show(self.n)}, reason={self.reason!r})"


@dataclass(frozen=True)
class Device:
    """A GPU, or a back end that runs on the CPU.

    Attributes:
        backend: The value of the option `backend` that chooses it.
        usable: Whether it works on this machine.
        device: A GPU's number, for the option `device`.
        name: A description.
        reason: Why it is not usable.
    """

    backend: str
    usable: bool
    device: Optional[int]
    name: Optional[str]
    reason: Optional[str]
