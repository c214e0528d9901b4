"""Each limit on input is tried in a process whose memory and processor time are capped."""

import json
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from solver import shapes
from solver.io import MAX_UPLOAD_BYTES, Scenario, read_far_field, read_material, read_rcs, read_scenario

SPARE_MEMORY = 400_000_000
HEADER = (
    b"wavenumber,theta_inc_deg,phi_inc_deg,pol,theta_deg,phi_deg,re_e_theta,im_e_theta,re_e_phi,im_e_phi\n"
)


def sparse_stl(folder, faces):
    with (folder / "big.stl").open("wb") as file:
        file.write(bytes(80) + faces.to_bytes(4, "little"))
        file.truncate(84 + 50 * faces)
    return folder / "big.stl"


def too_large(_):
    return b"1" * (MAX_UPLOAD_BYTES + 1)


# What makes the input, what reads it, and what its refusal must say.
CASES = {
    "degree": (lambda _: {"accuracy": {"degree": 10**6}}, Scenario.from_dict, "above the limit"),
    "sweep": (lambda _: {"sweep": {"points": 10**12}}, Scenario.from_dict, "limit of 10,000"),
    "samples": (
        lambda _: {"measurement": {"waves": 200, "receiver_count": 20_000}},
        Scenario.from_dict,
        "limit of 1,000,000",
    ),
    "formula length": (lambda _: "1+" * 10**7, shapes.radial, "limit is 2,000"),
    "formula depth": (lambda _: "(" * 2000, shapes.radial, "50 deep"),
    "table upload": (too_large, read_far_field, "limit is 50 MB"),
    "RCS upload": (too_large, read_rcs, "limit is 50 MB"),
    "material upload": (too_large, read_material, "limit is 5 MB"),
    "endless YAML": (lambda _: b"DATA: [" + b"1," * 900_000, read_material, "far more entries"),
    "scenario upload": (too_large, read_scenario, "limit is 2 MB"),
    "mesh upload": (too_large, lambda content: shapes.fit_mesh(content, "a.stl"), "is 50 MB"),
    "table rows": (
        lambda _: HEADER + b"2,0,0,theta,15,0,1,1,0,0\n" * 1_000_001,
        read_far_field,
        "1,000,001 rows, and the limit is 1,000,000",
    ),
    "endless empty rows": (lambda _: HEADER + b"\n" * 40_000_000, read_far_field, "limit is 1,000,000"),
    "endless row": (lambda _: HEADER + b"1," * 20_000_000, read_far_field, "Row 2 has over"),
    "STL faces": (lambda folder: sparse_stl(folder, 2_000_001), shapes.load, "limit is 2,000,000"),
    "OBJ faces": (
        lambda _: b"v 0 0 0" + b"\nf 1 1 1" * 2_000_001,
        lambda content: shapes.fit_mesh(content, "a.obj"),
        "limit is 2,000,000",
    ),
    "PLY faces": (
        lambda _: b"ply\nformat ascii 1.0\nelement vertex 3\nelement face 4000000000\nend_header\n",
        lambda content: shapes.fit_mesh(content, "a.ply"),
        "limit is 2,000,000",
    ),
    "VTP faces": (
        lambda _: b'<VTKFile><PolyData><Piece NumberOfPoints="3" NumberOfPolys="4000000000">',
        lambda content: shapes.fit_mesh(content, "a.vtp"),
        "limit is 2,000,000",
    ),
}


def try_all(folder):
    if sys.platform == "linux":
        process = psutil.Process()
        process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + SPARE_MEMORY,) * 2)
        process.rlimit(psutil.RLIMIT_CPU, (60, 60))
    for name, (make, read, _) in CASES.items():
        given = make(folder)
        start = time.thread_time()
        with pytest.raises(ValueError) as refusal:
            read(given)
        yield name, (str(refusal.value), time.thread_time() - start)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    command = [sys.executable, "-P", __file__, str(tmp_path_factory.mktemp("limits"))]
    child = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert child.returncode == 0, child.stderr
    return json.loads(child.stdout)


@pytest.mark.parametrize("name", CASES)
def test_too_much_is_refused_within_a_second(outcomes, name):
    message, processor_seconds = outcomes[name]
    assert CASES[name][2] in message
    assert processor_seconds < 1


if __name__ == "__main__":
    print(json.dumps(dict(try_all(Path(sys.argv[1])))))
