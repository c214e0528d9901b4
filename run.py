"""Set Farshape up in .venv if needed, then run it. Needs only Python with pip.

python run.py                  start the dashboard; options such as --port are passed on
python run.py test [ARGS]      run the tests that need no browser; or pass ARGS to pytest
python run.py test-browser     run the others, which drive the dashboard and installed copies
python run.py lint             run ruff and mypy
python run.py COMMAND [ARGS]   any other command of `farshape`
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# The minor versions of Python 3 for which every dependency has wheels. The tests' treams stops earlier.
SUPPORTED, TESTABLE = range(11, 15), range(11, 14)
PARALLEL = ["--numprocesses", "2", "--dist", "loadgroup"]
END_TO_END = ["tests/browser", "tests/test_packaging.py"]
TEST_SELECTIONS = {"test": [f"--ignore={path}" for path in END_TO_END], "test-browser": END_TO_END}
WARM_UP = """
from solver import Material, PlaneWave, Scatterer, shapes
Scatterer(shapes.sphere(), Material(2), 1, tol=0.1)
Scatterer(shapes.bean(), Material(2), 1, tol=0.1).solve(PlaneWave()).near_field([(0, 0, 1), (0, 0, 9)])
"""


def call(*command: object, quiet: bool = False, folder: Path | None = ROOT) -> int:
    output = subprocess.DEVNULL if quiet else None
    try:
        process = subprocess.Popen([str(part) for part in command], cwd=folder, stdout=output, stderr=output)
    except OSError:
        return 1
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the child has had the Ctrl-C too, and may be saving its work


def is_among(python: object, versions: range) -> bool:
    check = f"import sys; sys.exit(sys.version_info[0] != 3 or sys.version_info[1] not in {versions})"
    return not call(python, "-c", check, quiet=True)


def find_python(versions: range) -> str:
    for candidate in (sys.executable, *(shutil.which(f"python3.{minor}") for minor in reversed(versions))):
        if candidate and is_among(candidate, versions):
            return candidate
    sys.exit(
        f"This needs Python 3.{versions[0]} to 3.{versions[-1]}, and {sys.executable} is "
        f"{sys.version.split()[0]}. Install Python 3.{versions[-1]}, and run the command again with it."
    )


def create_environment(python: str) -> None:
    print(f"Creating {VENV}", flush=True)
    # Debian's Python may lack ensurepip. Then the outer pip installs into the environment.
    if call(python, "-m", "venv", "--clear", VENV, quiet=True) and call(
        python, "-m", "venv", "--clear", "--without-pip", VENV
    ):
        sys.exit(f"Could not create {VENV}. Is that folder writable?")


def install(extra: str) -> None:
    """Install this checkout, unless it is installed already and its requirements are unchanged."""
    versions = TESTABLE if extra == "test" else SUPPORTED
    if not is_among(PYTHON, versions):
        create_environment(find_python(versions))
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(requirements + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"farshape-{extra or 'base'}.stamp"
    if stamp.exists() and stamp.read_text() == digest:
        return
    own_pip = not call(PYTHON, "-m", "pip", "--version", quiet=True)
    pip = [PYTHON, "-m", "pip"] if own_pip else [sys.executable, "-m", "pip", "--python", PYTHON]
    request = ["install", "--quiet", "--prefer-binary", "--editable", f".[{extra}]" if extra else "."]
    print("Installing Farshape's dependencies. This takes a few minutes, once.", flush=True)
    status = call(*pip, *request, "--constraint", "constraints.txt")
    if status == 1:
        print("The tested versions could not be installed here; trying the newest ones.", flush=True)
        status = call(*pip, *request)
    if status:
        sys.exit("The installation failed; pip's message is above.")
    print("Compiling the solver.", flush=True)
    call(PYTHON, "-m", "compileall", "-q", "solver", "viewer")
    if call(PYTHON, "-c", WARM_UP):
        sys.exit("The solver does not run here; the cause is above.")
    stamp.write_text(digest)


def main(arguments: list[str]) -> int:
    command, rest = arguments[0] if arguments else "", arguments[1:]
    if command in ("-h", "--help"):
        print(__doc__)
        return 0
    install({"test": "test", "test-browser": "test", "lint": "lint"}.get(command, ""))
    if command in TEST_SELECTIONS:
        # Idle BLAS threads spin, and would take the cores from the other test process.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        return call(PYTHON, "-m", "pytest", *(rest or [*PARALLEL, *TEST_SELECTIONS[command]]))
    if command == "lint":
        checks = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"])
        return max(abs(call(PYTHON, "-m", *check)) for check in checks)
    return call(PYTHON, "-m", "viewer.cli", *arguments, folder=None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
