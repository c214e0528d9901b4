"""Resonances: all of a search, or one that rings."""

from collections.abc import Sequence

from solver.forward import Mode
from viewer.figures import quality_text, rounded
from viewer.layers.modes import FIELDS, mode_picture
from viewer.layers.waves import facing_camera
from viewer.notebook import plots
from viewer.notebook.bodies import MESH_LEVEL, framing
from viewer.notebook.view import Content, Stage


def mode_content(mode: Mode, *, member: int = 0, unit: str = "") -> Content:
    stages = {}
    for name, field in FIELDS.items():
        picture = mode_picture(mode, member, field, level=MESH_LEVEL)
        frame = framing(picture.ball.centre, picture.ball.radius, unit, mode.wavenumber.real)
        stages[name] = Stage(picture.layers, frame | facing_camera(picture.normal) | {"autoplay": True})
    text = f"Re κ {mode.wavenumber.real:.5g} · Q {quality_text(mode)} · error {rounded(mode.error_estimate)}"
    return Content(f"{text} · member {member} of 0 to {mode.multiplicity - 1}", stages)


def modes_content(modes: Sequence[Mode], *, unit: str = "") -> Content:
    counts = sorted({mode.multiplicity for mode in modes})
    dots = {
        f"{count}-fold": ([mode.wavenumber.real for mode in alike], [mode.quality for mode in alike])
        for count in counts
        for alike in [[mode for mode in modes if mode.multiplicity == count]]
    }
    chart = plots.chart(f"Re κ{unit and f' (1/{unit})'}", "Q", dots=dots, log=True)
    worst = max(mode.error_estimate for mode in modes)
    return Content(f"{len(modes)} resonances · largest error {rounded(worst)}", plots={"resonances": chart})
