"""The library's contexts, which are kept between calls so that a GPU starts only once.

A context serves one call at a time.  A call takes one out of a list and puts it back when it is
done, and each of those steps is atomic, so there is no lock for a fork to copy while it is held.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from . import _core
from ._errors import BackendError, MismatchError
from ._options import TEST_OPTIONS, option_texts

# Setting one of these closes a context's devices, so each choice of them has its own contexts.
_MACHINE = ("backend", "device", "threads")

# With one of these, or the method grh, even a small number can take long.
_LENGTHENING = ("rounds", "error-bits", "bases", "sieve")

# In cubes of 64-bit limbs.  Anything less than one 2048-bit number ends well within a second, and
# so need not pay for the thread that lets a call stop for Ctrl-C.
_WATCHED_COST = 32.0**3

# The idle contexts.  All their other options are the defaults.
_idle: dict[tuple[str | None, ...], list[_core.Context]] = {}


# How often close() has been called.  A context that was lent out at such a call is not kept.
_closings = 0


def close() -> None:
    """Lets go of the GPUs, and of all the memory that earlier calls have kept.

    A GPU stays open after a call, so that the next need not start it again.  Call this to leave it
    to other code, such as PyTorch.  A later call starts it anew.  A call that another thread is
    making lets go when it ends.
    """
    global _closings
    _closings += 1
    for machine in list(_idle):
        for context in _idle.pop(machine, []):
            _core.release(context)


def _watched_cost(texts: Mapping[str, str]) -> float:
    if threading.current_thread() is not threading.main_thread():
        return math.inf  # signals go only to the main thread
    may_be_long = texts.get("method") == "grh" or any(name in texts for name in _LENGTHENING)
    return 0 if may_be_long else _WATCHED_COST


@contextmanager
def context_for(
    options: Mapping[str, object], allowed: tuple[str, ...] = TEST_OPTIONS
) -> Iterator[_core.Context]:
    """Lends a context with these options."""
    texts = option_texts(options, allowed)
    machine = tuple(texts.pop(name, None) for name in _MACHINE)
    closings = _closings
    try:
        context = _idle[machine].pop()
    except LookupError:
        context = _core.create()
        for name, text in zip(_MACHINE, machine):
            _core.set_option(context, name, text)
    is_sound = True
    try:
        for name, text in texts.items():
            _core.set_option(context, name, text)
        _core.watch_from(context, _watched_cost(texts))
        yield context
    except (BackendError, MismatchError):
        is_sound = False
        raise
    finally:
        if is_sound and closings == _closings:
            # Setting the seed frees the call's results, and makes the next call draw another.
            for name in (*texts, "seed"):
                _core.set_option(context, name, None)
            _idle.setdefault(machine, []).append(context)
        else:
            _core.release(context)  # now, since a traceback may hold the context for long
