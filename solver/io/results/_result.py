"""What a computation leaves behind, and its HDF5 file."""

import io
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from solver.forward import PlaneWave, Solution
from solver.inverse import FarFieldData, Step
from solver.io._target import Target, writing
from solver.io.scenarios._scenario import Scenario
from solver.shapes import MAX_UPLOAD_BYTES
from solver.sphere import gauss_grid

MAX_RESULT_BYTES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Result:
    """A scenario with what was computed for it.

    Attributes:
        data: The measured or simulated data, or the far field of a plain solve.
        steps: Every step of a reconstruction, from step 0 on.
        simulated: False if the data were measured, so that the scenario's obstacle is no truth.
        quantities: Named numbers of a plain solve, such as its cross sections.
    """

    scenario: Scenario
    data: FarFieldData | None = None
    steps: Sequence[Step] = ()
    simulated: bool = True
    quantities: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        if self.steps and self.data is None:
            raise ValueError("A result with steps needs the data that they were fitted to.")
        if any(step.number != place for place, step in enumerate(self.steps)):
            raise ValueError("A result must hold all the steps of a run, in order, from step 0 on.")

    @property
    def kind(self) -> Literal["solve", "simulate", "reconstruct"]:
        if self.steps:
            return "reconstruct"
        return "solve" if self.quantities or self.data is None else "simulate"


def solve_result(scenario: Scenario, solution: Solution) -> Result:
    """The cross sections of a plane wave's solution, and its far field on a grid that resolves it."""
    wave = solution.wave
    if not isinstance(wave, PlaneWave):
        raise ValueError(f"A result holds the solution for a plane wave, not for a {type(wave).__name__}.")
    grid = gauss_grid(max(17, math.ceil(solution.wavenumber * scenario.shape().bounding_radius) + 12))
    fields = solution.far_field(grid.points)
    data = FarFieldData(
        solution.wavenumber, wave.direction, wave.polarization, grid.points, fields, grid.weights
    )
    sections = solution.cross_sections()
    names = "extinction", "scattering", "absorption", "asymmetry", "geometric"
    quantities = {name: getattr(sections, name) for name in names}
    quantities |= {"degree": solution.degree, "error_estimate": solution.error_estimate}
    return Result(scenario, data, quantities=quantities)


def write_result(result: Result, target: Target) -> None:
    """Write a result file. A path is replaced whole or not at all."""
    from solver.io.results._result_layout import store

    with writing(target, "h5") as path:
        store(result, path)


def result_bytes(result: Result) -> bytes:
    """The content of a result file."""
    buffer = io.BytesIO()
    write_result(result, buffer)
    return buffer.getvalue()


def read_result(source: str | os.PathLike[str] | bytes) -> Result:
    """The result in a file, or in the bytes of an upload. Any fault raises a `ValueError` that names it."""
    from solver.io.results._result_layout import load

    if isinstance(source, bytes | bytearray | memoryview):
        _check_length(len(source), MAX_UPLOAD_BYTES)
        return load(bytes(source), "The file", folder=None)
    path = Path(source)
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"{str(path)!r} is not a file.")
        _check_length(path.stat().st_size, MAX_RESULT_BYTES)
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{str(path)!r} cannot be read: {error.strerror}.") from error
    return load(content, repr(path.name), folder=path.parent)


def _check_length(length: int, limit: int) -> None:
    if length > limit:
        raise ValueError(
            f"The file has {length / 1e6:,.0f} MB, above the limit of {limit / 1e6:,.0f} MB for a result; "
            "compute it with fewer samples."
        )
