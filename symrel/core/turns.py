"""Threads take turns, since mpmath, FLINT and SymPy keep their precision and caches for the whole process."""

import gc
import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from flint import ctx
from mpmath import mp

_LOCK = threading.RLock()

# The libraries' own defaults. A turn starts from them, whatever the caller has set.
_MPMATH_DIGITS = 15
_FLINT_BITS = 53

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _Thread(threading.local):
    def __init__(self) -> None:
        self.has_turn = False
        self.forking = ExitStack()


_thread = _Thread()


class _Precision:
    """It is a class, since a generator would cost more than many a computation inside it."""

    def __init__(self, digits: int) -> None:
        self._digits = digits

    def __enter__(self) -> None:
        _LOCK.acquire()
        self._bits_before = mp.prec
        mp.dps = self._digits

    def __exit__(self, *_: object) -> None:
        mp.prec = self._bits_before
        _LOCK.release()


def precision(digits: int) -> AbstractContextManager[None]:
    """Compute with so many digits of mpmath, which keeps one precision for all threads."""
    return _Precision(digits)


@contextmanager
def turn() -> Iterator[None]:
    """Wait until no other thread computes, and hand the precision back as it was. Turns nest; `@turn()` works too.

    Never wait for another thread inside a turn.
    """
    if _thread.has_turn:
        yield
        return
    with precision(_MPMATH_DIGITS), ctx.workprec(_FLINT_BITS), _collecting_seldom():  # `precision` holds the one lock
        try:
            _thread.has_turn = True
            yield
        finally:
            _thread.has_turn = False


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """SymPy makes many objects and few cycles. A collector that the caller has switched off stays off."""
    first, *others = gc.get_threshold()
    gc.set_threshold(first and max(first, _OBJECTS_BETWEEN_COLLECTIONS), *others)
    try:
        yield
    finally:
        gc.set_threshold(first, *others)


def has_turn() -> bool:
    """Whether the calling thread is inside a turn."""
    return _thread.has_turn


def _start_fork() -> None:
    """A child that was forked during another thread's turn would wait for it for ever."""
    _thread.forking.enter_context(turn())


def _end_fork() -> None:
    _thread.forking.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_start_fork, after_in_parent=_end_fork, after_in_child=_end_fork)
