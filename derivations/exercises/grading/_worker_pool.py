"""Worker processes, any of which may hang or die and cost only the task that it had.

The standard library's pools cannot stop one task, and lose every waiting task when a worker dies.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from derivations.errors import UserError

Task = TypeVar("Task")
Value = TypeVar("Value")
MAX_MEMORY = 3 * 2**30
_NEVER = float("inf")


@dataclass(frozen=True)
class Failure:
    """Why a task has no value."""

    reason: str


def cores() -> int:
    """How many cores this process may use. Windows can wait for about 60 processes at once."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 60)


@contextmanager
def _safe_path() -> Iterator[None]:
    """A new Python would import a student's ``signal.py`` if it lay in the working folder."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        del os.environ["PYTHONSAFEPATH"]
        if before is not None:
            os.environ["PYTHONSAFEPATH"] = before


class _Worker:
    def __init__(self, work: Callable[[Any], object]) -> None:
        context = multiprocessing.get_context("spawn")  # On every system, so that all behave alike.
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(work, theirs), daemon=True)
        with _safe_path():
            self.process.start()
        theirs.close()
        self.task: int | None = None
        self.deadline = _NEVER

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_tasks(
    work: Callable[[Task], Value], tasks: Sequence[Task], *, jobs: int, seconds: float
) -> Generator[tuple[int, Value | Failure], None, None]:
    """Each task's position and value, as they finish. A task's time starts once its worker is ready."""
    waiting = deque(range(len(tasks)))
    workers: list[_Worker] = []
    try:
        while waiting or any(worker.task is not None for worker in workers):
            while len(workers) < jobs and sum(worker.task is None for worker in workers) < len(waiting):
                workers.append(_Worker(work))
            patience = min(60, *(worker.deadline - time.monotonic() for worker in workers))
            ready = wait([worker.pipe for worker in workers], max(patience, 0))
            for worker in [it for it in workers if it.pipe in ready or it.deadline <= time.monotonic()]:
                task, value, is_sound = worker.task, *_receive(worker, seconds)
                if is_sound and waiting:
                    worker.task, worker.deadline = waiting.popleft(), time.monotonic() + seconds
                    with suppress(OSError):  # If it has just died, the next round finds that out.
                        worker.pipe.send(tasks[worker.task])
                else:
                    workers.remove(worker)
                    worker.stop()
                if task is not None:
                    yield task, value
                elif not is_sound:
                    raise UserError(f"a worker process could not start: {value.reason}")
    finally:
        for worker in workers:
            worker.stop()


def _receive(worker: _Worker, seconds: float) -> tuple[Any, bool]:
    """The worker's value or failure, and whether it can take another task."""
    try:
        if not worker.pipe.poll():
            return Failure(f"marking was stopped at the limit of {seconds:g} s"), False
        value = worker.pipe.recv()
    except (EOFError, OSError):
        worker.process.join(5)
        return Failure(f"the process that was marking it died (exit code {worker.process.exitcode})"), False
    return value, not isinstance(value, Failure)


def _serve(work: Callable[[Any], object], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    threading.Thread(target=_follow_parent, daemon=True).start()
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # The limit is lower already, or this is macOS.
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    value: object = None
    with suppress(EOFError, OSError):
        while True:
            pipe.send(value)
            task = pipe.recv()
            try:
                value = work(task)
            except MemoryError:
                value = Failure("marking it needs too much memory")
            except Exception as error:
                value = Failure(f"the marker failed on it ({type(error).__name__}: {str(error)[:200]})")


def _follow_parent() -> None:
    """End with the parent, even if that is killed while a task is running."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
