import multiprocessing
import operator
import os
import sys
import time
from functools import partial

import pytest

from derivations.exercises.grading._worker_pool import MAX_MEMORY, Failure, run_tasks


def outcomes(*tasks, seconds=60):
    found = dict(run_tasks(operator.call, tasks, jobs=1, seconds=seconds))
    assert not multiprocessing.active_children()
    return [found[at] for at in range(len(tasks))]


def test_a_task_that_hangs_dies_or_fails_costs_only_itself():
    hung, died, failed, sound = outcomes(
        partial(time.sleep, 600), partial(os._exit, 9), partial(int, "x"), partial(abs, -2), seconds=3
    )
    assert "limit of 3 s" in hung.reason and "exit code 9" in died.reason and "ValueError" in failed.reason
    assert sound == 2


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_memory_is_limited():
    assert outcomes(partial(bytes, MAX_MEMORY)) == [Failure("marking it needs too much memory")]


def test_work_is_shared_and_stops_when_it_is_abandoned(put, tmp_path):
    put("signal.py", "open('ran', 'w')")  # Handed in, and in the working folder: it must not be imported.
    finished = run_tasks(operator.call, [partial(time.sleep, 600), os.getpid], jobs=2, seconds=600)
    task, pid = next(finished)
    assert task == 1 and pid != os.getpid()
    finished.close()
    assert not (tmp_path / "ran").exists()
    assert not multiprocessing.active_children()
