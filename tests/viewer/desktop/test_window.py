import json
import os
import shutil
import sys

import pytest
from PIL import Image
from vtkmodules import vtkRenderingFreeType, vtkRenderingMatplotlib  # noqa: F401 (they implement the renderer)
from vtkmodules.vtkRenderingCore import vtkTextProperty, vtkTextRenderer

from solver.io import Result, Scenario, reconstruct_scenario, simulate_scenario, write_result, write_scenario
from tests.viewer.cli.commands import FARSHAPE, run, started
from viewer.desktop.window import typeset

SCENARIO = Scenario().changed(
    {
        "wave.wavenumber": 1.5,
        "accuracy.degree": 7,
        "measurement.waves": 2,
        "reconstruction": {
            "first_guess": "unit_sphere",
            "solver_degree": 7,
            "shape_degree": 4,
            "max_steps": 3,
        },
    }
)
# Works the widgets through the window's own mouse events, and reports how much of the picture each changed.
USER = """
import json, sys
import numpy as np
from solver.io import read_result
from viewer.desktop import Window

window = Window(read_result(sys.argv[1]))
plotter, mouse = window.plotter, window.plotter.iren.interactor
plotter.show(auto_close=False, interactive_update=True)

def drag(start, end):
    before = plotter.screenshot().astype(int)
    events = ["MouseMove", "LeftButtonPress", "MouseMove", "LeftButtonRelease"]
    for place, event in zip([start, start, end, end], events):
        mouse.SetEventPosition(*map(int, place))
        getattr(mouse, event + "Event")()
    plotter.render()
    return float((abs(plotter.screenshot() - before).max(axis=-1) > 24).mean())

def on_screen(point):
    view = plotter.renderers[0]
    view.SetWorldPoint(*point, 1)
    view.WorldToDisplay()
    return np.array(view.GetDisplayPoint()[:2])

slider = window.slider.GetRepresentation()
ends = slider.GetPoint2Coordinate(), slider.GetPoint1Coordinate()
ends = [end.GetComputedDisplayValue(plotter.renderers[0]) for end in ends]
seen = {"last": window.step, "slider": drag(np.subtract(ends[0], (12, 0)), ends[1]), "first": window.step}
handle = on_screen(np.add(window.plane_widget.GetOrigin(), (0, 1.0, 1.0)))
drag(handle, handle + (40, 0))
seen["plane moved"] = float(np.linalg.norm(window.plane[0] - window.content.centre))
for name, height in [("truth", 89), ("plane", 57), ("far field", 25)]:
    seen[name] = drag((25, height), (25, height))
print(json.dumps(seen | {"shown": window.shown, "panel": "panel" in sys.modules}))
"""


@pytest.fixture(scope="module")
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    with started("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "1280x800x24") as server:
        yield os.environ | {"DISPLAY": f":{server.stdout.readline().strip()}"}
        server.terminate()
        server.wait()


@pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="there is always a display")
@pytest.mark.parametrize(("name", "cause"), [("", "no display"), ("no display", "cannot be reached")])
def test_without_a_display_it_says_so(tmp_path, monkeypatch, name, cause):
    monkeypatch.setenv("DISPLAY", name)
    write_scenario(SCENARIO, tmp_path / "a.toml")
    assert cause in run("view", tmp_path / "a.toml", code=1).stderr


def test_a_scenario_is_shown_with_its_field_and_lobes(tmp_path, display):
    write_scenario(SCENARIO, tmp_path / "a.toml")
    with started(
        *FARSHAPE, "view", tmp_path / "a.toml", "--screenshot", tmp_path / "a.png", env=display
    ) as process:
        assert process.wait(180) == 0, process.stderr.read()
    picture = Image.open(tmp_path / "a.png")
    for half in [(100, 150, 600, 550), (750, 150, 1150, 550)]:
        assert len(picture.crop(half).getcolors(2**24)) > 500


def test_the_slider_the_plane_and_the_toggles_answer_the_mouse(tmp_path, display):
    data = simulate_scenario(SCENARIO)
    steps = tuple(reconstruct_scenario(SCENARIO, data))
    write_result(Result(SCENARIO, data, steps), tmp_path / "a.h5")
    with started(sys.executable, "-c", USER, tmp_path / "a.h5", env=display) as process:
        printed, complaint = process.communicate(timeout=180)
    assert process.returncode == 0, complaint
    seen = json.loads(printed)
    assert (seen["last"], seen["first"]) == (len(steps) - 1, 0)
    assert seen["plane moved"] > 0.05
    assert min(seen[name] for name in ("slider", "truth", "plane", "far field")) > 0.001
    assert not any(seen["shown"].values())
    assert not seen["panel"]


@pytest.mark.parametrize("symbol", "|₀∞")
def test_a_colour_bars_title_keeps_its_symbols(symbol):
    def width(label):
        box = [0] * 4
        assert vtkTextRenderer().GetBoundingBox(vtkTextProperty(), typeset(label), box, 144)
        return box[1] - box[0]

    assert width(f"E{symbol * 4}E") > width("EE") + 15
