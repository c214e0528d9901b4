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
