"""What the Spectrum page has computed in the background."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from solver.forward import CrossSections, SweepPoint, coarse_to_fine
from solver.io import Scenario, checked_sweep_values, scenario_point
from viewer import spheres
from viewer._types import ComplexArray, FloatArray, Progress
from viewer.jobs import Job, explain
from viewer.layers.patterns import Pattern, lobe_field
from viewer.layers.substrate import horizon_layer
from viewer.layers.waves import wave_marks
from viewer.pages.scatter.framing import is_dipole
from viewer.pages.scatter.solving import factorised
from viewer.scene import ColorScale, Layer

REDRAW_SECONDS = 0.25


@dataclass(frozen=True)
class Sample:
    """One point, with the index there and, if there is one to compare with, the sphere of equal volume."""

    point: SweepPoint
    index: complex
    size_parameter: float
    sphere: CrossSections | None
    is_sphere: bool = False

    @property
    def strength(self) -> float:
        """What a spectrum peaks in: the extinction efficiency, or a dipole's total decay rate."""
        return self.point.details.get("total_rate", self.point.extinction / self.point.geometric)


@dataclass(frozen=True)
class Spectrum:
    """The samples so far, in order of value, out of `total`."""

    scenario: Scenario
    samples: tuple[Sample, ...]
    total: int
    seconds: float
    columns: dict[str, FloatArray] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        """Thousands of points are sorted into columns here, in the pool, and not while they are drawn."""
        rows = [point.row() for point in self.points]
        names = {name for row in rows for name in row}
        columns = {name: np.array([row.get(name, np.nan) for row in rows], float) for name in names}
        object.__setattr__(self, "columns", columns)

    @property
    def complete(self) -> bool:
        return len(self.samples) == self.total

    @property
    def of_spheres(self) -> bool:
        return all(sample.is_sphere for sample in self.samples)

    @property
    def points(self) -> list[SweepPoint]:
        return [sample.point for sample in self.samples]

    @property
    def peak(self) -> Sample | None:
        """The highest point that stands above both its neighbours. The end of a rising curve is none."""
        triples = zip(self.samples, self.samples[1:], self.samples[2:], strict=False)
        summits = [
            middle
            for before, middle, after in triples
            if before.strength <= middle.strength >= after.strength
            # A ripple within the solver's error is no peak.
            and middle.strength * (1 - middle.point.error_estimate) > min(before.strength, after.strength)
        ]
        return max(summits, key=lambda sample: sample.strength, default=None)

    @property
    def highlight(self) -> Sample:
        """The peak, or else the highest point."""
        return self.peak or max(self.samples, key=lambda sample: sample.strength)

    def column(self, name: str) -> FloatArray:
        """A quantity of every point, or one of their details; NaN where a point lacks it."""
        return self.columns.get(name, np.full(len(self.samples), np.nan))

    def nearest(self, value: float) -> Sample:
        """The sample that lies closest on the axis."""
        scale = np.log if self.scenario.sweep.spacing == "log" and value > 0 else np.asarray
        return self.samples[int(np.abs(scale(self.column("value")) - scale(value)).argmin())]


def problem_key(scenario: Scenario) -> Hashable:
    """Equal for scenarios that have the same solution."""
    wave = scenario.plane_wave()
    return (
        scenario.factorization_key,
        tuple(wave.direction),
        tuple(wave.polarization),
        scenario.wave.form,
        scenario.average,
        scenario.substrate
        and scenario.substrate.aperture
        and scenario.substrate.aperture / scenario.units.medium_index,
    )


def sweep_key(scenario: Scenario) -> Hashable:
    """Equal for scenarios that have the same spectrum, wherever on it their own value lies."""
    values = scenario.sweep_values()
    ends = [problem_key(scenario.at(value)) for value in (values[0], values[-1])]
    settings = scenario.sweep.variable, scenario.sweep.spacing, len(values)
    return (
        *ends,
        settings,
        scenario.units,
        *(each.dispersion_in(scenario.units) for each in scenario.materials.values()),
    )


def compute_spectrum(scenario: Scenario, job: Job) -> Spectrum:
    """Publish the spectrum as it fills in. Points are shared, so a stopped sweep goes on where it was."""
    values = np.unique(checked_sweep_values(scenario))
    samples: dict[int, Sample] = {}
    published = time.monotonic()

    def progress(stage: str, _: float) -> None:
        job.progress(f"point {len(samples) + 1} of {len(values)}: {stage}", len(samples) / len(values))

    def spectrum() -> Spectrum:
        ordered = tuple(samples[place] for place in sorted(samples))
        return Spectrum(scenario, ordered, len(values), job.seconds)

    tasks, places = {}, {}
    for place in coarse_to_fine(len(values)):
        value = float(values[place])
        here = scenario.at(value)
        key = "spectrum", value, here.index, problem_key(here)
        tasks[key], places[key] = partial(_sample, here, value), place
    for key, sample in job.cached_each(tasks, progress):
        samples[places[key]] = sample
        if len(samples) > 1 and time.monotonic() - published > REDRAW_SECONDS:
            job.publish(spectrum())
            published = time.monotonic()
    return spectrum()


def has_sphere(scenario: Scenario) -> bool:
    """Whether Mie theory has a curve to add: it knows one body of one size, in a plane wave."""
    plain = scenario.wave.kind == "plane" and scenario.average.distribution == "none"
    return plain and spheres.has_equal_sphere(scenario)


def _sample(scenario: Scenario, value: float, progress: Progress) -> Sample:
    try:
        point = scenario_point(scenario, value, progress, warn=False)
    except ValueError as error:
        raise ValueError(f"The sweep stopped at {value:g}: {explain(error)}") from error
    sphere = spheres.equal_sphere(scenario).cross_sections() if has_sphere(scenario) else None
    return Sample(point, scenario.index, scenario.size_parameter, sphere, spheres.is_sphere(scenario))


def compute_pattern(scenario: Scenario, job: Job) -> dict[str, Layer | None]:
    """The far field's lobes at one point, at most 1 long, and the incident wave."""

    def relative() -> ComplexArray:
        fields = lobe_field(factorised(job, scenario).solve(scenario.incident_wave()))
        return (fields / (np.linalg.norm(fields, axis=1).max() or 1)).astype(np.complex64)

    aim, scale = scenario.plane_wave(), ColorScale("Amplitude / its greatest", 0, 1)
    lobes = Pattern().lobes(job.cached(("spectrum pattern", problem_key(scenario)), relative), aim, scale)
    behind = -(lobes.mesh.points @ aim.direction).min()
    # The arrow is 0.45 long, and ends just before the lobes.
    marks, _ = wave_marks(aim, (0.7 - behind) * np.array(aim.direction), 1.25)
    return {
        "lobes": lobes,
        "wave": None if is_dipole(scenario) else marks["incident"],
        "horizon": horizon_layer(scenario.relative_substrate()),
    }
