"""``python -m derivations``: the command as a process of its own."""

import gc
import sys
from typing import NoReturn

from derivations.cli import main


def run() -> NoReturn:
    """Run the command and exit. The process is ours, so the garbage collector is told what to leave alone."""
    loaded = 0

    def spare_modules(phase: str, _: object) -> None:
        """What an import made lasts as long as the process, and SymPy's is too much to look through."""
        nonlocal loaded
        if phase == "start" and len(sys.modules) > loaded:
            loaded = len(sys.modules)
            gc.freeze()
        elif phase == "start":  # A callback that stayed could swallow Ctrl-C, or the end of a time limit.
            gc.callbacks.remove(spare_modules)

    gc.callbacks.append(spare_modules)
    gc.set_threshold(20_000)
    status = main()
    gc.freeze()  # Python would otherwise take every module apart before it exits.
    sys.exit(status)


if __name__ == "__main__":
    run()
