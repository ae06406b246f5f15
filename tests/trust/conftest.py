import os

import pytest


@pytest.fixture
def seeds():
    """``seeds(n)`` is the first n seeds, or that many times TRUST_SCALE for a longer run."""
    return lambda count: range(count * int(os.environ.get("TRUST_SCALE", "1")))
