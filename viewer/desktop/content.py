"""What the window shows: the layers of a solved scenario, or of a reconstruction's steps."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import pyvista as pv

from solver import PlaneWave, Scatterer
from solver.inverse import last_update, signed_distance
from solver.io import Result, Scenario
from solver.shapes import Shape
from viewer._types import FloatArray, Progress
from viewer.scene import ColorScale, Layer, colors, meshes

SLICE_SAMPLES = 128
PLANE_RADII = 1.3


class Content:
    """What both kinds share: a frame of reference, and the way lobes and waves are drawn in it."""

    steps = 0
    truth_label = "Truth"
    truth: Layer | None = None

    def __init__(self, scenario: Scenario, shapes: Sequence[Shape]) -> None:
        self.scenario = scenario
        self.centre = np.mean([shape.centroid for shape in shapes], axis=0)
        self.radius = max(
            float(np.linalg.norm(shape.centroid - self.centre)) + shape.bounding_radius for shape in shapes
        )
        self.unit = "length" if self.scenario.units.length == "none" else self.scenario.units.length

    def caption(self, step: int) -> str:
        raise NotImplementedError

    def surface(self, step: int) -> Layer | None:
        raise NotImplementedError

    def cut(self, step: int, origin: FloatArray, normal: FloatArray) -> dict[str, Layer]:
        raise NotImplementedError

    def far_field(self, step: int) -> dict[str, Layer]:
        raise NotImplementedError

    def _pattern(self, field: np.ndarray, direction: FloatArray) -> dict[str, Layer]:
        sizes = np.linalg.norm(field, axis=1)
        lobes = meshes.radial(1.35 * self.radius * sizes / (sizes.max() or 1), self.centre)
        arrow = meshes.arrows(self.centre - 1.45 * self.radius * direction, 0.55 * self.radius * direction)
        scale = ColorScale.sequential(f"Far-field amplitude ({self.unit})", sizes)
        return {"lobes": Layer(lobes, scalars=sizes, scale=scale), "wave": Layer(arrow, colors.INCIDENT)}

    def _outline(self, mesh: pv.PolyData, origin: FloatArray, normal: FloatArray, color: str) -> Layer:
        return Layer(meshes.section(mesh, origin, normal), color, lit=False, line_width=4)


class Scattering(Content):
    """The bodies, as fitted if there is a fit, with the total field on the cutting plane."""

    truth_label = "Obstacle"

    def __init__(self, result: Result, progress: Progress) -> None:
        scenario = result.scenario.with_parameters(result.fit.values) if result.fit else result.scenario
        shapes = [surface.shape() for surface in scenario.surfaces]
        super().__init__(scenario, shapes)
        self._wave = self.scenario.plane_wave()
        self._solution = self.scenario.scatterer(progress).solve(scenario.incident_wave())
        self._mesh = pv.merge([meshes.surface(shape) for shape in shapes], merge_points=False)
        self.truth = Layer(self._mesh, opacity=0.45)

    def caption(self, step: int) -> str:
        solution = self._solution
        return (
            f"Size parameter {self.scenario.size_parameter:.3g}   degree {solution.degree}   "
            f"estimated error {solution.error_estimate:.0e}"
        )

    def surface(self, step: int) -> None:
        return None

    def cut(self, step: int, origin: FloatArray, normal: FloatArray) -> dict[str, Layer]:
        plane = meshes.plane_grid(origin, normal, PLANE_RADII * self.radius, SLICE_SAMPLES)
        sizes = np.linalg.norm(self._solution.near_field(np.array(plane.points)), axis=1)
        field = Layer(
            plane,
            scalars=sizes,
            scale=ColorScale.sequential("Field strength (incident = 1)", sizes),
            lit=False,
        )
        return {"field": field, "outline": self._outline(self._mesh, origin, normal, "white")}

    def far_field(self, step: int) -> dict[str, Layer]:
        field = self._solution.far_field(meshes.sphere_directions())
        return self._pattern(field, np.asarray(self._wave.direction))


class Reconstruction(Content):
    """Each step's surface inside the truth, and the far field that it gives for the first measured wave."""

    def __init__(self, result: Result) -> None:
        assert result.data is not None
        self._steps, self._wave = result.steps, result.data.waves[0]
        self._true_shape = result.scenario.shape() if result.simulated else None
        super().__init__(result.scenario, [self._true_shape or result.steps[-1].shape])
        self.steps = len(result.steps)
        if self._true_shape is not None:
            self.truth = Layer(meshes.surface(self._true_shape), colors.GLASS, opacity=0.25)
        self._surfaces = cache(self._surface)
        self._far_fields = cache(self._far_field)

    def caption(self, step: int) -> str:
        shown = self._steps[step]
        target = f" (target {shown.target:.3g})" if shown.target else ""
        ended = f"   stopped: {shown.stop.reason.replace('_', ' ')}" if shown.stop else ""
        numbers = f"residual {shown.residual:.3g}{target}   alpha {shown.alpha:.1e}"
        outlines = "\nOutlines: this step in orange, the truth in green" if self.truth else ""
        return f"Step {shown.number}   {numbers}{ended}{outlines}"

    def surface(self, step: int) -> Layer:
        return self._surfaces(step)

    def _surface(self, step: int) -> Layer:
        shape, parameters = self._steps[step].shape, meshes.sphere_directions(4)
        if self._true_shape is not None:
            label, values = "Distance to truth", signed_distance(shape, self._true_shape, parameters)
        else:
            previous = self._steps[max(step - 1, 0)]
            label, values = "Last update", last_update(previous, self._steps[step], parameters)
        scale = ColorScale.diverging(f"{label} ({self.unit})", values)
        return Layer(meshes.surface(shape, 4), scalars=values, scale=scale)

    def cut(self, step: int, origin: FloatArray, normal: FloatArray) -> dict[str, Layer]:
        layers = {"outline": self._outline(self.surface(step).mesh, origin, normal, colors.INCIDENT)}
        if self.truth is not None:
            layers["true outline"] = self._outline(self.truth.mesh, origin, normal, colors.ELECTRIC)
        return layers

    def far_field(self, step: int) -> dict[str, Layer]:
        return self._far_fields(step)

    def _far_field(self, step: int) -> dict[str, Layer]:
        shown, wave = self._steps[step], self._wave
        scatterer = Scatterer(shown.shape, shown.material, wave.wavenumber, degree=shown.degree)
        solution = scatterer.solve(PlaneWave(wave.direction, wave.polarization))
        return self._pattern(solution.far_field(meshes.sphere_directions()), np.asarray(wave.direction))
