"""A time limit that stops Python code on every platform, in any thread, and a limit on counted work.

The judge's loops look at the clock. SymPy's do not, so a watchdog thread raises an exception inside a thread
that overruns. Such an exception can arrive between any two instructions, as between taking a lock and the
``try`` that releases it. So it is sent only while the thread is in plain computation, and the settings that a
library changes for the length of a call are put back afterwards.
"""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import compress
from operator import call, is_, methodcaller
from queue import Empty, SimpleQueue
from types import FrameType
from typing import NamedTuple

import mpmath
from sympy.core.parameters import global_parameters


class OutOfTime(BaseException):
    """The time limit has passed. Not an ``Exception``, so that no library's handler swallows it."""


class OutOfWork(BaseException):
    """The counted work is used up. Unlike the time, that happens at the same place on every machine."""


class _Work(threading.local):
    left = float("inf")


_deadlines = threading.local()
_work = _Work()

SETTINGS: list[tuple[Callable[[], object], str]] = [
    (lambda: mpmath.mp, "prec"),
    *((lambda: global_parameters, name) for name in ("evaluate", "distribute", "exp_is_pow")),
]
"""The owner and the name of each setting that is put back when the time runs out."""

_GRACE, _RETRY, _PATIENCE = 0.05, 0.005, 2.0
"""Seconds: for a thread to stop by itself, between looks at it, and to wait for it to leave unknown code."""
_ARITHMETIC = {"derivations", "sympy", "mpmath"}
_FILLS_SHARED_TABLES = ("mpmath.libmp", "sympy.ntheory")
_LOCK_FREE = {
    "abc",
    "collections",
    "copy",
    "enum",
    "fractions",
    "functools",
    "numbers",
    "random",
    "re",
    "typing",
}
"""The parts of the standard library that take no lock except by ``with``. The rest is never interrupted."""
_CLEANING_UP = {"__enter__", "__exit__", "__del__"}


def tick() -> None:
    """Stop if the time is up. The judge's loops call this, which is all that a browser allows."""
    if time.monotonic() > getattr(_deadlines, "next", float("inf")):
        raise OutOfTime
    _work.left -= 1
    if _work.left < 0:
        raise OutOfWork


@contextmanager
def work_limit(ticks: float) -> Iterator[Callable[[], float]]:
    """Raise :class:`OutOfWork` inside the block once the judge's loops have turned this often.

    The block gets a function that says how many turns it has used.
    """
    outer = _work.left
    granted = _work.left = min(outer, ticks, 10**15)
    try:
        yield lambda: granted - _work.left
    finally:
        _work.left = outer - (granted - _work.left)


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


class _Limit(NamedTuple):
    deadline: float
    outside: frozenset[FrameType]
    """The calls that were under way when the thread's outermost limit was set."""

    def may_stop(self, innermost: FrameType) -> bool:
        """Whether no call under this limit may hold a lock, or be halfway through changing shared state."""
        patient = time.monotonic() < self.deadline + _PATIENCE
        for frame in _stack(innermost):
            if frame in self.outside and frame is not innermost:
                break
            module = frame.f_globals.get("__name__") or ""
            package = module.partition(".")[0]
            if module == __name__ or frame.f_code.co_name in _CLEANING_UP:
                return False
            if package in sys.stdlib_module_names:
                if package not in _LOCK_FREE:
                    return False
            elif patient and (package not in _ARITHMETIC or module.startswith(_FILLS_SHARED_TABLES)):
                return False
        return True


class _Watchdog:
    """One daemon thread that stops the threads which overrun. It shares no lock with them."""

    def __init__(self) -> None:
        self.limits: dict[int, _Limit] = {}
        self.wakes = float("inf")
        self.changes: SimpleQueue[None] = SimpleQueue()
        self.thread: threading.Thread | None = None

    def watch(self, limit: _Limit | None) -> None:
        """Set this thread's limit, or end it."""
        if limit is None:
            self.limits.pop(threading.get_ident(), None)
            return
        self.limits[threading.get_ident()] = limit
        if self.thread is None or not self.thread.is_alive():
            self.thread = threading.Thread(target=self._run, name="derivations-clock", daemon=True)
            with suppress(RuntimeError):  # Pyodide has no threads
                self.thread.start()
        elif limit.deadline + _GRACE < self.wakes:
            self.changes.put(None)

    def _run(self) -> None:
        changes = self.changes = SimpleQueue()  # after a fork, the old one has a waiter that is gone
        while True:
            self.wakes, now = float("inf"), time.monotonic()
            wakes = now + 60
            for thread, limit in self.limits.copy().items():
                due = limit.deadline + _GRACE
                if due <= now:
                    due = now + (_GRACE if self._interrupt(thread, limit) else _RETRY)
                wakes = min(wakes, due)
            self.wakes = wakes
            with suppress(Empty):
                changes.get(timeout=wakes - now)

    def _interrupt(self, thread: int, limit: _Limit) -> bool:
        import ctypes

        frame = sys._current_frames().get(thread)
        if frame is None or not limit.may_stop(frame):
            return False
        # The thread may have run on meanwhile. CPython switches threads only between Python instructions,
        # so the last look at it and the sending are one chain of iterators, which runs wholly in C.
        frames = map(methodcaller("get", thread), map(call, [sys._current_frames]))
        target = compress([ctypes.c_ulong(thread)], map(is_, frames, [frame]))
        target = compress(target, map(is_, map(self.limits.get, [thread]), [limit]))
        return any(map(ctypes.pythonapi.PyThreadState_SetAsyncExc, target, [ctypes.py_object(OutOfTime)]))


_watchdog = _Watchdog()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise :class:`OutOfTime` inside the block once it has run this long. Limits may nest.

    One call into C cannot be interrupted, so the judge also bounds the size of its numbers.
    """
    outer = _watchdog.limits.get(threading.get_ident())
    before = outer.deadline if outer else float("inf")
    outside = outer.outside if outer else frozenset(_stack(sys._getframe(1)))
    settings = [(owner(), name, getattr(owner(), name)) for owner, name in SETTINGS]
    deadline = min(before, time.monotonic() + seconds)
    try:
        _deadlines.next = deadline
        _watchdog.watch(_Limit(deadline, outside))
        yield
    finally:
        _deadlines.next = before
        _watchdog.watch(outer)
        for owner, name, value in settings if time.monotonic() > deadline else ():
            setattr(owner, name, value)
