"""What a visit holds of a measured spectrum: its file, and what is sought. Several pages open one."""

from dataclasses import dataclass, field
from functools import cache
from io import BytesIO
from pathlib import Path

from solver.io import Result, Scenario, write_curves
from viewer.visit import Part, Visit


@dataclass(frozen=True)
class SpectrumFile:
    name: str
    content: bytes = field(repr=False)


UPLOAD: Part[SpectrumFile | None] = Part(
    "spectrum.upload", None, "the uploaded spectrum", bulk=lambda upload: upload
)
EXAMPLE, TICKS, NOTHING = "spectrum.example", "spectrum.fit", "none"
"""Settings of the view. The ticks are names with bars between them."""
AS_THE_FILE_SAYS = dict.fromkeys(("spectrum.sample", "spectrum.quantity", "spectrum.file_unit"))
"""Changes that forget how the last file was to be read."""


@cache
def example_file() -> SpectrumFile:
    """Gold spheroids in water, 20 nm wide, with an aspect ratio of 3.0 ± 0.3. It is simulated."""
    return SpectrumFile("nanorods.csv", (Path(__file__).parent / "pages/spectrum/nanorods.csv").read_bytes())


def file_of(visit: Visit) -> SpectrumFile | None:
    return visit[UPLOAD] or (example_file() if visit.view.get(EXAMPLE) == "1" else None)


def with_file(visit: Visit, upload: SpectrumFile | None) -> Visit:
    return visit.holding({UPLOAD: upload}).with_view({EXAMPLE: None})


def opening_result(visit: Visit, result: Result) -> Visit:
    """With a result's spectrum as the upload, and its fit's parameters ticked."""
    assert result.data is not None
    write_curves(table := BytesIO(), result.data.columns())
    values = result.fit.values if result.fit else {}
    scenario = result.scenario.with_parameters(values).changed(AS_THE_FILE_SAYS | {"fit": {}})
    upload = SpectrumFile("spectrum.csv", table.getvalue())
    return visit.opening("spectrum", scenario, {TICKS: "|".join(values)}, {UPLOAD: upload})


def offered(scenario: Scenario) -> dict[str, str]:
    """The label of each parameter that can be ticked. An aspect ratio stands for a body's own lengths."""
    known = scenario.spectral_parameters()
    if "aspect" not in known:
        return {name: each.label for name, each in known.items()}
    scaled = "width" not in known
    return {
        name: "Width" if name == "size" else each.label
        for name, each in known.items()
        if name
        not in ("length", "semi_axis_x", "semi_axis_y", "semi_axis_z", "stretch_x", "stretch_y", "stretch_z")
        and (name != "size" or scaled)
    }


def ticked(visit: Visit) -> list[str]:
    """Parameters, and NAME_spread for those that vary. At first, what a spectrum shows best."""
    known, text = offered(visit.scenario), visit.view.get(TICKS, "")
    wanted = text.split("|")
    names = [each for name in known if name in wanted for each in (name, f"{name}_spread") if each in wanted]
    if names or text == NOTHING:
        return names
    return ["aspect", "aspect_spread"] if "aspect" in known else ["size"]
