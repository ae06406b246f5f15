"""A time limit that stops Python code on every platform, in any thread, and a limit on counted work."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class OutOfTime(BaseException):
    """The time limit has passed. Not an ``Exception``, so that no library's handler swallows it."""


class OutOfWork(BaseException):
    """The counted work is used up. Unlike the time, that happens at the same place on every machine."""


class _Work(threading.local):
    left = float("inf")


_deadlines = threading.local()
_work = _Work()
_REPEAT = 0.05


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


class _Watchdog:
    """One daemon thread that raises :class:`OutOfTime` inside threads that overrun, wherever they are."""

    def __init__(self) -> None:
        self.lock = threading.Condition(threading.Lock())
        self.deadlines: dict[int, float] = {}
        self.wakes = float("inf")
        self.thread: threading.Thread | None = None

    def watch(self, deadline: float) -> None:
        with self.lock:
            self.deadlines[threading.get_ident()] = deadline
            if deadline < self.wakes:
                self.lock.notify()
        if self.thread is None or not self.thread.is_alive():
            self.thread = threading.Thread(target=self._run, name="derivations-clock", daemon=True)
            with suppress(RuntimeError):  # Pyodide has no threads
                self.thread.start()

    def _run(self) -> None:
        with self.lock:
            while True:
                now = time.monotonic()
                for thread, deadline in self.deadlines.items():
                    if deadline <= now:
                        _interrupt(thread)
                        self.deadlines[thread] = now + _REPEAT
                self.wakes = min([now + 60, *self.deadlines.values()])
                self.lock.wait(self.wakes - now)


def _interrupt(thread: int) -> None:
    import ctypes
    import sys

    frame = sys._current_frames().get(thread)
    if frame is not None and frame.f_globals.get("__name__") in (__name__, "contextlib", "threading"):
        return  # it is setting or clearing a limit, and is asked again shortly
    while frame is not None:
        if frame.f_code.co_name == "_find_and_load":
            return  # a half-imported module would spoil later steps
        if frame.f_globals.get("__name__", "").startswith(__package__ or __name__):
            break
        frame = frame.f_back
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(OutOfTime))


_watchdog = _Watchdog()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise :class:`OutOfTime` inside the block once it has run this long. Limits may nest.

    One call into C cannot be interrupted, so the judge also bounds the size of its numbers.
    """
    outer = getattr(_deadlines, "next", float("inf"))
    try:
        _deadlines.next = min(outer, time.monotonic() + seconds)
        _watchdog.watch(_deadlines.next + _REPEAT)
        yield
    finally:
        _deadlines.next = outer
        _watchdog.watch(outer + _REPEAT)
