"""Keyword options, and the text that the library takes for them."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import Any, Optional, SupportsIndex, TypedDict, Union

# A string is read as on the command line, so it may be an expression such as "2^20".
Number = Union[SupportsIndex, str, None]
NumberList = Union[SupportsIndex, Iterable[SupportsIndex], str, None]


class MachineOptions(TypedDict, total=False):
    """The options that every computing call takes.  None stands for the default."""

    backend: Optional[str]
    device: NumberList
    threads: Number
    verify: Optional[str]


class Options(MachineOptions, total=False):
    """The options of the calls that test numbers.  `help(solovay)` explains them."""

    method: Optional[str]
    rounds: Number
    error_bits: Number
    bases: NumberList
    sieve: Number
    seed: Number
    literal: Optional[bool]
    res64: Optional[bool]
    safe: Optional[bool]


class ProofOptions(Options, total=False):
    """The options of `prove` and `certify`."""

    proof: Optional[str]
    factors: NumberList
    certificate_format: Optional[str]


_NAMES = ("backend", "verify", "method", "proof", "certificate_format")
_FLAGS = ("literal", "res64", "safe")
_LISTS = ("device", "bases", "factors")


def _number_text(value: SupportsIndex) -> str:
    """Long decimal text takes Python quadratic time, and it refuses to write very much."""
    number = operator.index(value)
    return str(number) if number.bit_length() <= 64 else hex(number)


def _value_text(name: str, value: Any) -> str:
    if name in _FLAGS:
        if value not in (False, True):
            raise TypeError("it must be True or False")
        return "1" if value else "0"
    if isinstance(value, str):
        return value
    if name in _NAMES or isinstance(value, bytes):
        raise TypeError(f"it cannot be of type {type(value).__name__}")
    try:
        return _number_text(value)
    except TypeError:
        if name not in _LISTS or not isinstance(value, Iterable):
            raise
    return ",".join(map(_number_text, value))


def option_texts(options: Mapping[str, object], allowed: Iterable[str]) -> dict[str, str]:
    """By the library's names.  Options that are None are left out."""
    texts = {}
    for name, value in options.items():
        if name not in allowed:
            advice = "call solovay.prove" if name == "prove" else "it takes " + ", ".join(allowed)
            raise TypeError(f"this call has no option {name!r}; {advice}")
        try:
            if value is not None:
                texts[name.replace("_", "-")] = _value_text(name, value)
        except TypeError as error:
            raise TypeError(f"option {name!r}: {error}") from None
    return texts


MACHINE_OPTIONS = tuple(MachineOptions.__annotations__)
TEST_OPTIONS = tuple(Options.__annotations__)
PROOF_OPTIONS = tuple(ProofOptions.__annotations__)
