"""Every example of the gallery runs, ends in a picture, and finds what it claims."""

import runpy
from pathlib import Path

import matplotlib
import pytest

DOCS = Path(__file__).resolve().parents[1] / "docs"
CLAIMS = {
    "cytometer": lambda found: found["answer"].success and abs(found["answer"].values["radius"] - 0.7) < 0.01,
    "bean": lambda v: v["solution"].converged,
    "paper_table": lambda v: v["table"].point_source_error.min() < 1e-8,
    "nanorod_spectrum": lambda v: 650 < v["peak"].value < 780,
    "silicon_multipoles": lambda v: v["table"].magnetic_1.idxmax() > v["table"].electric_1.idxmax(),
    "gold_dimer": lambda v: v["enhancement"] > 100,
    "nanoshell": lambda v: v["peaks"][20] < v["peaks"][10] < v["peaks"][6],
    "nanojet": lambda v: v["intensity"].max() > 50,
    "dust": lambda v: v["average"].converged and 0.9 < v["albedo"] < 1,
    "trap_stiffness": lambda v: v["rest"] > 0 and v["stiffness"] > 0,
    "emitter": lambda v: v["rates"][0].efficiency > v["rates"][-1].efficiency,
    "radar_almond": lambda v: 60 < v["echoes"]["Vertical"].argmax() < 120,
    "bent_mesh": lambda v: 0 < v["solution"].geometry_error < 0.01,
    "reconstruction": lambda v: v["answer"].stop.success,
    "hologram_fit": lambda v: (
        abs(v["answer"].values["radius"] - 0.4) < 4 * v["answer"].uncertainties["radius"]
    ),
    "no_echo": lambda v: v["design"].first_objective > 1 and v["back"] < 1e-4 * v["forward"],
    "antenna": lambda v: v["design"].success and v["gain"] > 1.5,
    "own_iteration": lambda v: v["error"] < 0.04,
}


@pytest.mark.parametrize("name", sorted(path.stem for path in DOCS.glob("examples/*.py")))
def test_an_example(name, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    assert CLAIMS[name](runpy.run_path(str(DOCS / "examples" / f"{name}.py")))
    assert [path.stat().st_size > 10_000 for path in tmp_path.glob(f"{name}.*")] == [True]
    assert f"(examples/{name}.py)" in (DOCS / "gallery.md").read_text(encoding="utf-8")
