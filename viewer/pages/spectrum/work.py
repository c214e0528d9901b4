"""What the Spectrum page has computed in the background."""

import time
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from solver._types import FloatArray, Progress
from solver.forward import CrossSections, MieSphere, SweepPoint, coarse_to_fine
from solver.io import Scenario, checked_sweep_values
from viewer.jobs import Job
from viewer.scene import ColorScale, Layer, colors, meshes

REDRAW_SECONDS = 0.25


@dataclass(frozen=True)
class Sample:
    """One point, with the index there and the extinction of the sphere of equal volume."""

    point: SweepPoint
    index: complex
    size_parameter: float
    sphere: CrossSections


@dataclass(frozen=True)
class Spectrum:
    """The samples so far, in order of value, out of `total`."""

    scenario: Scenario
    samples: tuple[Sample, ...]
    total: int
    seconds: float

    @property
    def complete(self) -> bool:
        return len(self.samples) == self.total

    @property
    def points(self) -> list[SweepPoint]:
        return [sample.point for sample in self.samples]

    @property
    def peak(self) -> Sample:
        """Where the extinction efficiency is greatest."""
        return max(self.samples, key=lambda sample: sample.point.extinction / sample.point.geometric)

    def column(self, name: str) -> FloatArray:
        return np.array([getattr(point, name) for point in self.points], float)

    def nearest(self, value: float) -> Sample:
        """The sample that lies closest on the axis."""
        scale = np.log if self.scenario.sweep.spacing == "log" and value > 0 else np.asarray
        return self.samples[int(np.abs(scale(self.column("value")) - scale(value)).argmin())]


def problem_key(scenario: Scenario) -> Hashable:
    """Equal for scenarios that have the same solution."""
    wave = scenario.plane_wave()
    return scenario.factorization_key, tuple(wave.direction), tuple(wave.polarization)


def sweep_key(scenario: Scenario) -> Hashable:
    """Equal for scenarios that have the same spectrum, wherever on it their own value lies."""
    values = scenario.sweep_values()
    ends = [problem_key(scenario.at(value)) for value in (values[0], values[-1])]
    settings = scenario.sweep.variable, scenario.sweep.spacing, len(values)
    return *ends, settings, scenario.units, scenario.dispersion


def compute_spectrum(scenario: Scenario, job: Job) -> Spectrum:
    """Publish the spectrum as it fills in. Points are shared, so a stopped sweep goes on where it was."""
    values = np.unique(checked_sweep_values(scenario))
    samples: dict[int, Sample] = {}
    began = published = time.monotonic()

    def progress(stage: str, _: float) -> None:
        job.progress(f"point {len(samples) + 1} of {len(values)}: {stage}", len(samples) / len(values))

    def spectrum() -> Spectrum:
        ordered = tuple(samples[place] for place in sorted(samples))
        return Spectrum(scenario, ordered, len(values), time.monotonic() - began)

    for place in coarse_to_fine(len(values)):
        value = float(values[place])
        here = scenario.at(value)
        key = ("spectrum", value, here.index, problem_key(here))
        samples[place] = job.cached(key, partial(_sample, here, value, progress))
        if len(samples) > 1 and time.monotonic() - published > REDRAW_SECONDS:
            job.publish(spectrum())
            published = time.monotonic()
    return spectrum()


def _sample(scenario: Scenario, value: float, progress: Progress) -> Sample:
    scatterer = scenario.scatterer(progress)
    scatterer.estimate_error(progress)
    point = SweepPoint.of(value, scatterer.solve(scenario.plane_wave()))
    sphere = MieSphere(scenario.shape().equivalent_radius, scenario.relative_material(), scenario.wavenumber)
    return Sample(point, scenario.index, scenario.size_parameter, sphere.cross_sections())


def compute_pattern(scenario: Scenario, job: Job) -> dict[str, Layer]:
    """The far field's lobes at one point, at most 1 long, and the incident wave."""

    def far_field() -> FloatArray:
        solution = scenario.scatterer(job.progress).solve(scenario.plane_wave())
        return np.linalg.norm(solution.far_field(meshes.sphere_directions()), axis=1)

    sizes = job.cached(("spectrum pattern", problem_key(scenario)), far_field)
    relative = sizes / (sizes.max() or 1)
    direction = np.array(scenario.plane_wave().direction)
    scale = ColorScale.sequential("|E∞| / its greatest", relative)
    lobes = meshes.radial(relative)
    tail = (lobes.points @ direction).min() - 0.55
    arrow = meshes.arrows(tail * direction, 0.45 * direction)
    return {"lobes": Layer(lobes, scalars=relative, scale=scale), "wave": Layer(arrow, colors.INCIDENT)}
