"""The incident waves and the receivers, drawn around the obstacle."""

import numpy as np

from solver import io
from solver.inverse import MeasuredWave
from viewer._types import ComplexArray, FloatArray
from viewer.pages.reconstruct.run import Run
from viewer.scene import Layer, colors, meshes

# In radii of the obstacle's bounding ball.
_RECEIVER_DISTANCE = 1.2
_WAVE_DISTANCE = 1.48
_ARROW_LENGTH = 0.38
_MOST_DOTS = 1500
_MOST_ARROWS = 72


def _setup_of(run: Run) -> tuple[FloatArray, ComplexArray, FloatArray]:
    """The waves' directions and polarisations, and the directions of all receivers."""
    if run.measured is not None and run.data is not None:
        waves = run.data.waves
        directions = np.array([wave.direction for wave in waves])
        return directions, np.array([wave.polarization for wave in waves]), run.data.directions
    planes, receivers = io.scenario_waves(run.scenario), io.scenario_receivers(run.scenario)
    directions = np.array([wave.direction for wave in planes])
    own = directions if receivers.kind in ("backscatter", "monostatic") else directions[:1]
    far = run.scenario.measurement.distance is None
    grids = [receivers.grid(direction, run.substrate, far)[0] for direction in own]
    return directions, np.array([wave.polarization for wave in planes]), np.concatenate(grids)


def setup_layers(
    run: Run, centre: FloatArray, radius: float, only: MeasuredWave | None = None
) -> dict[str, Layer]:
    """Arrows for the waves, crossed by their electric fields, and a dot for each receiver."""
    if run.measured is not None and run.data is None:
        return {}
    if only is not None and run.data is not None:
        directions, polarizations = only.direction[None], only.polarization[None]
        receivers = run.data.directions[only.rows]
    else:
        directions, polarizations, receivers = _setup_of(run)
    directions, polarizations = _some(directions, _MOST_ARROWS), _some(polarizations, _MOST_ARROWS)
    receivers = np.unique(_some(receivers, 50_000).round(6) + 0.0, axis=0)
    receivers = _some(receivers, _MOST_DOTS)
    length = _ARROW_LENGTH * radius * (1 if len(directions) <= 24 else 0.6)
    tails = centre - _WAVE_DISTANCE * radius * directions
    swings = 0.3 * length * _major_axes(polarizations)
    fields = meshes.arrows(np.vstack([tails, tails]), np.vstack([swings, -swings]), thickness=1.7)
    size = radius * np.clip(0.18 / np.sqrt(len(receivers)), 0.007, 0.04)
    layers = {
        "waves": Layer(meshes.arrows(tails, length * directions, thickness=1.3), color=colors.INCIDENT),
        "polarizations": Layer(fields, color=colors.ELECTRIC),
        "receivers": Layer(meshes.dots(centre + _RECEIVER_DISTANCE * radius * receivers, size), colors.MUTED),
    }
    # A camera's pixels would be a smudge here; the Data tab has its picture.
    if (run.data or run.scenario.measurement).kind == "hologram":
        del layers["receivers"]
    return layers


def _some(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many rows; at random, because every n-th point of a grid makes stripes."""
    return (
        rows if len(rows) <= most else rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]
    )


def _major_axes(polarizations: np.ndarray) -> FloatArray:
    """Unit vectors along which the electric fields swing furthest."""
    phases = np.angle(np.sum(polarizations**2, axis=1, keepdims=True)) / 2
    axes = (polarizations * np.exp(-1j * phases)).real
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)
