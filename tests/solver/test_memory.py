import subprocess
import sys

import pytest

from solver import Material, Scatterer, shapes
from solver.machine import _memory

GB = 10**9


@pytest.fixture(autouse=True)
def _forgotten_groups():
    _memory._limited_groups.cache_clear()
    yield
    _memory._limited_groups.cache_clear()


@pytest.mark.parametrize("controller", ["", "memory"])
def test_the_limit_of_a_control_group_above_ours_is_respected(controller, tmp_path, monkeypatch):
    root, limit, usage, cached = _memory._LAYOUTS[controller]
    (tmp_path / "membership").write_text(f"3:cpu:/\n0:{controller}:/job/step\n")
    for folder, most in (("job", GB), ("job/step", 2**62 if controller else "max")):
        (group := tmp_path / root / folder).mkdir(parents=True)
        for name, text in (
            (limit, most),
            (usage, 7 * GB // 10),
            ("memory.stat", f"anon 5\n{cached} {GB // 10}"),
        ):
            (group / name).write_text(f"{text}\n")
    monkeypatch.setattr(_memory, "_MEMBERSHIPS", tmp_path / "membership")
    monkeypatch.setattr(_memory, "_GROUPS", tmp_path)
    assert _memory.free_memory() == 0.4 * GB
    with pytest.raises(ValueError, match="degree 27 is the most that fits"):
        Scatterer(shapes.bean(), Material(1.5), 1.0, degree=40, symmetry=False)


def test_a_batch_jobs_limit_is_respected(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "1")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    assert _memory.free_memory() == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_limit_on_the_address_space_is_respected():
    script = (
        "import psutil, resource; from solver.machine._memory import free_memory\n"
        f"resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + {GB}, -1))\n"
        "print(free_memory())"
    )
    assert 0.9 * GB < float(subprocess.check_output([sys.executable, "-c", script])) <= GB
