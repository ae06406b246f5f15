#!/usr/bin/env python3
"""Build the book or run the tests, with nothing but Python installed.

    python3 run.py book [OPTIONS]   write book/_build/html/index.html (options: see book --help)
        --interactive               add answer boxes that check working in the browser (needs npm)
        --serve                     then open the book, served to this machine only
    python3 run.py test [OPTIONS]   run the tests (options go to pytest)
        --quick                     only about two minutes of them, from every package
    python3 run.py install          only install, with the development tools

The first run makes .venv and installs into it. Later runs install again only if the requirements changed.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
EXTRAS = {"book": "book", "test": "dev", "install": "dev"}


def succeeds(*command):
    return subprocess.call([str(part) for part in command], cwd=ROOT) == 0


def fingerprint():
    """Changes whenever the environment must be installed again."""
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    return hashlib.sha256(os.fsencode(ROOT) + requirements).hexdigest()


def installed(extra):
    stamps = (VENV / f"installed-{name}" for name in (extra, "dev"))  # dev includes the other extras
    return PYTHON.exists() and any(stamp.exists() and stamp.read_text() == fingerprint() for stamp in stamps)


def install(extra):
    if installed(extra):
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", flush=True)
    for stamp in VENV.glob("installed-*"):
        stamp.unlink()
    has_pip = PYTHON.exists() and any(PYTHON.parent.glob("pip*"))
    if not has_pip and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("run.py: cannot make .venv. On Debian and Ubuntu, install the package python3-venv.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds(*pip, "--constraint", "constraints.txt", "--editable", f".[{extra}]"):
        sys.exit("run.py: the installation failed; pip's message is above. Run this again to retry.")
    (VENV / f"installed-{extra}").write_text(fingerprint())


def main(arguments):
    task, *options = arguments or [""]
    if task in ("-h", "--help"):
        print(__doc__)
        return 0
    if task not in EXTRAS:
        print(f"run.py: choose one of {', '.join(EXTRAS)}.\n\n{__doc__}", file=sys.stderr)
        return 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("run.py: Python {}.{} or later is needed; this is {}.".format(*OLDEST_PYTHON, sys.version))
    install(EXTRAS[task])
    if task == "book":
        return subprocess.call([str(PYTHON), str(ROOT / "build_book.py"), *options])
    if task == "test":
        every_core = ["-n", "auto"] if not options or "--quick" in options else []
        return subprocess.call([str(PYTHON), "-m", "pytest", *every_core, *options], cwd=ROOT)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
