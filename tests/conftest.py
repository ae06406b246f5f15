"""The option `--quick`, which keeps the tests under `QUICK`: about two minutes' worth on two cores."""

import pytest

QUICK = (
    "derivations",  # The examples in docstrings.
    "tests/book/test_notebooks.py",
    "tests/book/test_run.py",
    "tests/checking/test_cases.py",
    "tests/checking/test_rules.py",
    "tests/checking/test_walk.py",
    "tests/cli/test_check.py",
    "tests/cli/test_dispatch.py",
    "tests/exercises/test_command.py",
    "tests/exercises/test_format.py",
    "tests/exercises/test_notation.py",
    "tests/grading/test_answers.py",
    "tests/grading/test_pool.py",
    "tests/grading/test_results.py",
    "tests/grading/test_roster.py",
    "tests/grading/test_sheets.py",
    "tests/judge/test_general_facts.py",
    "tests/models/test_ciw_assumptions.py",
    "tests/models/test_exact.py",
    "tests/models/test_input.py",
    "tests/publishing/test_course.py",
    "tests/reading",
    "tests/release",
    "tests/render/test_formulas.py",
    "tests/render/test_lettering.py",
    "tests/render/test_notations.py",
    "tests/render/test_prose.py",
    "tests/render/test_tidy.py",
    "tests/reports",
    "tests/test_quick.py",
    "tests/topics/test_syllabus.py",
    "tests/trust/test_boundary.py",
    "tests/trust/test_judge.py",
    "tests/trust/test_kernel.py",
    "tests/trust/test_normal_forms.py",
    "tests/trust/test_rehearsal.py",
)
"""Files and folders. None may need a built book, a browser or the network."""


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the tests listed in tests/conftest.py")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path.is_file():
        if not any(collection_path.is_relative_to(config.rootpath / name) for name in QUICK):
            return True
    return None


@pytest.fixture
def quick_paths(pytestconfig):
    return [pytestconfig.rootpath / name for name in QUICK]
