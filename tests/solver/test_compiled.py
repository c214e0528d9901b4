import os
import subprocess
import sys

KERNEL = """
from solver.machine._compiled import compiled

@compiled
def twice(number):
    return 2 * number

print(twice(21))
"""


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    # A file in a folder's place stops even root from writing there.
    (blocked := tmp_path / "__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(blocked))
    run = subprocess.run(
        [sys.executable, tmp_path / "kernel.py"], env=os.environ | homes, capture_output=True
    )
    assert run.stdout.split() == [b"42"], run.stderr


def test_a_kernel_is_compiled_anew_when_its_callee_changes(tmp_path):
    (tmp_path / "caller.py").write_text(
        "from callee import twice\nfrom solver.machine._compiled import compiled\n"
        "@compiled\ndef once_more(number):\n    return twice(number) + 1\nprint(once_more(21))"
    )
    printed = []
    for source in (KERNEL, KERNEL.replace("2 * number", "number * 20")):
        (tmp_path / "callee.py").write_text(source)
        printed.append(subprocess.check_output([sys.executable, tmp_path / "caller.py"]).split()[-1])
    assert printed == [b"43", b"421"]


def test_the_first_compilation_is_announced_once(tmp_path):
    script = "from solver.machine._exponential import halvings_for as f; f(1.0), f(1)"
    said = [
        subprocess.run(
            [sys.executable, "-c", script],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
            capture_output=True,
        ).stderr
        for _ in range(2)
    ]
    assert [each.count(b"compiling its kernels") for each in said] == [1, 0]
