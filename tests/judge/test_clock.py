"""A step that is stopped leaves no lock held, no module half imported and no setting changed."""

import importlib
import logging
import sys
import threading
import time

import mpmath
import pytest
import sympy as sp
from sympy.core.parameters import global_parameters

from derivations.judge import OutOfTime, Status, clock, judge, time_limit
from derivations.judge.refuter.numbers import DIGITS, precise

x = sp.Symbol("x")


@pytest.fixture(autouse=True)
def eager_watchdog(monkeypatch):
    """The watchdog looks at once and often, and threads switch as often as they can."""
    for name, value in {"_GRACE": 0.0005, "_RETRY": 0.0001, "_PATIENCE": 0}.items():
        monkeypatch.setattr(clock, name, value)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


def repeat_until_stopped(action, seconds=0.001):
    with pytest.raises(OutOfTime), time_limit(seconds):
        while True:
            action()


def is_free(lock):
    """Another thread asks, since a thread may take its own reentrant lock again."""
    answers = []

    def ask():
        answers.append(lock.acquire(blocking=False))
        if answers[0]:
            lock.release()

    thread = threading.Thread(target=ask)
    thread.start()
    thread.join()
    return answers[0]


def test_no_lock_of_the_standard_library_stays_held():
    class Handler(logging.Handler):
        def emit(self, record):
            pass

    handler, condition = Handler(), threading.Condition(threading.Lock())
    record = logging.makeLogRecord({})

    def use_locks():
        handler.handle(record)
        condition.notify_all() if condition._is_owned() else sum(range(50))

    for _ in range(150):
        repeat_until_stopped(use_locks)
        assert is_free(handler.lock) and is_free(condition)


def test_limits_that_are_set_and_ended_while_the_time_runs_out_leave_none_behind():
    def set_a_limit():
        with time_limit(5):
            sum(range(50))

    for _ in range(150):
        repeat_until_stopped(set_a_limit)
        assert threading.get_ident() not in clock._watchdog.limits
        clock.tick()


def test_no_exception_arrives_after_its_block_has_ended():
    for length in range(300):
        try:
            with time_limit(0):
                for _ in range(length * 100):
                    pass
        except OutOfTime:
            pass
        try:
            time.sleep(0.0005)
        except OutOfTime:
            pytest.fail("the exception arrived outside its block")


def test_an_import_is_finished_first(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("for _ in range(2_000_000):\n    pass\nfinished = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    repeat_until_stopped(lambda: "slow_module" in sys.modules or importlib.import_module("slow_module"), 0)
    assert sys.modules.pop("slow_module").finished


def test_the_settings_of_sympy_and_mpmath_are_put_back():
    precision = mpmath.mp.prec

    def change_settings():
        mpmath.mp.prec = precise().prec = 7
        global_parameters.evaluate = False

    with pytest.raises(OutOfTime), time_limit(0):
        change_settings()
        clock.tick()
    assert (mpmath.mp.prec, precise().dps, x + x) == (precision, DIGITS, 2 * x)


def test_a_step_that_is_stopped_anywhere_leaves_the_next_as_it_would_have_been():
    claim = sp.Eq(sp.Integral(x / (1 + x**2) ** 2, (x, 0, 1)), sp.Rational(1, 4))
    close = sp.Eq(4 * sp.atan(sp.Rational(1, 5)) - sp.atan(sp.Rational(1, 239)), sp.pi / 4, evaluate=False)
    for step in range(40):
        judge(claim, seconds=step / 2000)
        judge(close, seconds=step / 8000)
    assert [judge(c, seconds=600).status for c in (claim, close)] == [Status.PROVED, Status.NUMERIC]


def test_without_threads_the_judge_still_stops(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(clock, "_watchdog", clock._Watchdog())
    monkeypatch.setattr(threading.Thread, "start", refuse)
    repeat_until_stopped(clock.tick)
