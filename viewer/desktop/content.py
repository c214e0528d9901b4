"""What the window shows: the layers of a solved scenario, or of a reconstruction's steps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from solver.forward import PlaneWave, PointSource, Scatterer, Solution
from solver.inverse import last_update, signed_distance
from solver.io import Result, Scenario
from solver.shapes import Shape
from viewer._types import FloatArray, Progress
from viewer.figures import unit_symbol
from viewer.layers.bodies import Ball, body_layers, painted_layers, surfaces_of
from viewer.layers.fields import sample_counts, sample_slice, slice_layers
from viewer.layers.patterns import Pattern, far_unit, is_two_sided, lobe_field
from viewer.layers.substrate import horizon_layer, substrate_layers
from viewer.layers.waves import wave_marks
from viewer.scene import ColorScale, Layer, colors, meshes

PLANE_RADII, LOBE_RADII = 1.3, 1.35
Layers = Mapping[str, Layer | None]


class Content:
    """What both kinds share: a frame of reference, and the place of the lobes in it."""

    steps = 0
    truth_label = "Truth"

    def __init__(self, scenario: Scenario, shapes: Sequence[Shape]) -> None:
        ball = Ball.around(shapes)
        self.scenario, self.centre, self.radius = scenario, ball.centre, ball.radius
        self.unit = unit_symbol(scenario) or "length"
        self.truth: dict[str, Layer] = {}

    def caption(self, step: int) -> str:
        raise NotImplementedError

    def surface(self, step: int) -> Layers:
        return {}

    def cut(self, step: int, origin: FloatArray, normal: FloatArray) -> Layers:
        raise NotImplementedError

    def far_field(self, step: int) -> Layers:
        raise NotImplementedError

    def _pattern(self, solution: Solution, aim: PlaneWave) -> Layers:
        """As large as the bodies and in their place, since one camera serves both views."""
        substrate, size = solution.scatterer.substrate, LOBE_RADII * self.radius
        pattern = Pattern(unit=far_unit(solution.wave, self.unit), two_sided=is_two_sided(substrate))
        drawn = {"lobes": pattern.lobes(lobe_field(solution), aim), "horizon": horizon_layer(substrate)}
        marks, _ = wave_marks(aim, self.centre, 1.1 * size, isinstance(solution.wave, PointSource))
        placement = np.vstack([size * np.eye(3), self.centre])
        return marks | {name: replace(layer, placement=placement) for name, layer in drawn.items() if layer}


class Scattering(Content):
    """The bodies, as fitted if there is a fit, with the total field on the cutting plane."""

    truth_label = "Obstacle"

    def __init__(self, result: Result, progress: Progress) -> None:
        scenario = result.scenario.with_parameters(result.fit.values) if result.fit else result.scenario
        self._bodies = scenario.bodies()
        super().__init__(scenario, [body.shape for body in self._bodies])
        scenario.check_wave()
        self._solution = scenario.scatterer(progress).solve(scenario.incident_wave())
        self._surfaces = surfaces_of(self._bodies)
        self.truth = body_layers(self._bodies, self._surfaces, clear=True)
        self.truth |= substrate_layers(
            self._solution.scatterer.substrate, self.centre, PLANE_RADII * self.radius, facing=(0, -1, 0)
        )

    def caption(self, step: int) -> str:
        solution = self._solution
        return (
            f"Size parameter {self.scenario.size_parameter:.3g}   degree {solution.degree}   "
            f"estimated error {solution.error_estimate:.0e}"
        )

    def cut(self, step: int, origin: FloatArray, normal: FloatArray) -> Layers:
        size = PLANE_RADII * self.radius
        substrate = self._solution.scatterer.substrate
        samples = sample_counts(self._bodies, self._solution.wavenumber, size, substrate=substrate)[1]
        square = origin, meshes.plane_axes(normal), size, samples
        cut = sample_slice(self._solution, self.scenario.plane_wave(), self._surfaces, *square)
        return slice_layers(cut, "magnitude")

    def far_field(self, step: int) -> Layers:
        return self._pattern(self._solution, self.scenario.plane_wave())


class Reconstruction(Content):
    """Each step's bodies inside the truth, and the far field that they give for the first measured wave."""

    def __init__(self, result: Result) -> None:
        assert result.data is not None
        self._steps, self._wave = result.steps, result.data.waves[0]
        self._truths = [each.shape() for each in result.scenario.surfaces] if result.simulated else []
        super().__init__(result.scenario, self._truths or [body.shape for body in result.steps[-1].bodies])
        self.steps = len(result.steps)
        self.truth = {
            f"truth{k or ''}": Layer(meshes.surface(shape), colors.GLASS, opacity=0.25)
            for k, shape in enumerate(self._truths)
        }
        self.truth |= substrate_layers(
            result.data.substrate, self.centre, PLANE_RADII * self.radius, facing=(0, -1, 0)
        )
        self._surfaces = cache(self._surface)
        self._far_fields = cache(self._far_field)

    def caption(self, step: int) -> str:
        shown = self._steps[step]
        target = f" (target {shown.target:.3g})" if shown.target else ""
        ended = f"   stopped: {shown.stop.reason.replace('_', ' ')}" if shown.stop else ""
        numbers = f"residual {shown.residual:.3g}{target}   alpha {shown.alpha:.1e}"
        outlines = "\nOutlines: this step in orange, the truth in green" if self.truth else ""
        return f"Step {shown.number}   {numbers}{ended}{outlines}"

    def surface(self, step: int) -> dict[str, Layer]:
        return self._surfaces(step)

    def _surface(self, step: int) -> dict[str, Layer]:
        previous, shown = self._steps[max(step - 1, 0)], self._steps[step]
        shapes, parameters = [body.shape for body in shown.bodies], meshes.sphere_directions(4)
        if self._truths:
            label = "Distance to truth"
            values = [signed_distance(shape, self._truths, parameters) for shape in shapes]
        else:
            label = "Last update"
            values = [last_update(previous, shown, parameters, k) for k in range(len(shapes))]
        scale = ColorScale.diverging(f"{label} ({self.unit})", values)
        return painted_layers([meshes.surface(shape, 4) for shape in shapes], values, scale)

    def cut(self, step: int, origin: FloatArray, normal: FloatArray) -> Layers:
        return {
            f"outline of {name}": Layer(
                meshes.section(layer.mesh, origin, normal), color, lit=False, line_width=4
            )
            for layers, color in ((self.surface(step), colors.INCIDENT), (self.truth, colors.ELECTRIC))
            for name, layer in layers.items()
        }

    def far_field(self, step: int) -> Layers:
        return self._far_fields(step)

    def _far_field(self, step: int) -> Layers:
        shown, wave = self._steps[step], self._wave
        scatterer = Scatterer.of(
            shown.bodies, wave.wavenumber, degree=shown.degree, substrate=shown.substrate
        )
        aim = PlaneWave(wave.direction, wave.polarization)
        return self._pattern(scatterer.solve(aim), aim)
