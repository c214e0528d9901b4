"""The pictures: the guess amid the waves, and its far field against the measured one."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from solver.forward import PlaneWave
from solver.inverse import Measurements
from viewer.controls.layout import NOT_TOO_TALL
from viewer.figures import unit_symbol
from viewer.layers.bodies import Ball, surfaces_of
from viewer.layers.substrate import glassy_slab
from viewer.pages.challenge.rules import Attempt
from viewer.pages.challenge.work import MESH_LEVEL, Marks, Prediction
from viewer.plots.chart import Chart, Series
from viewer.scene import ColorScale, Layer, Scene, colors, meshes

# In units of a challenge's reach.
_RECEIVER_DISTANCE = 1.8
_WAVE_DISTANCE = 2.25
_ARROW_LENGTH = 0.5
_SLAB_WIDTH = 1.4
_SCENE = """The solid body is your guess. The real obstacle is hidden in the same place.

The orange arrow is the next wave, and the grey dots are where its receivers will stand. Waves that you \
have sent, and their receivers, keep a colour each.

Drag on the guess to push or pull its surface, and beside it to turn the view. Where several bodies are \
hidden, each body of your guess has a ring: drag it to move the body, or click it to choose it."""
_CHART = """Each dot is a receiver: how strong the scattered wave is there, as measured (across) and as \
your guess would make it (up). The colour tells which wave it belongs to.

With a perfect guess all dots lie on the dashed line. Dots below it mean that your guess scatters too \
little that way. The misfit also counts the wave's phase, which tells where each part of the surface is."""


def _colour(shot: int) -> str:
    """Any but the orange that would be taken for the next wave's."""
    others = colors.SERIES[:1] + colors.SERIES[2:]
    return others[shot % len(others)]


class GuessView:
    def __init__(self) -> None:
        self.scene = Scene(
            title="Your guess",
            explanation=_SCENE,
            home_azimuth=24,
            styles=NOT_TOO_TALL | {"white-space": "pre-line"},
        )

    def show(self, attempt: Attempt, wave: PlaneWave, receivers: np.ndarray, marks: Marks | None) -> None:
        challenge, scene = attempt.challenge, self.scene
        radius, middle, guess = challenge.reach, challenge.middle, attempt.guess
        wave_layers = partial(_wave_layers, middle, radius)
        # The chosen body is always the layer "guess", which the brush works on.
        guesses = {
            "guess" if k == guess.chosen else f"guess{k}": surfaces_of([shape], MESH_LEVEL)[0]
            for k, shape in enumerate(guess.shapes)
        }
        layers: dict[str, Layer | None] = dict.fromkeys(scene.layers)
        for name, mesh in guesses.items():
            layers[name] = Layer(mesh, colors.OBSTACLE if name == "guess" else colors.METAL, pickable=True)
        aiming = not attempt.revealed and attempt.waves_left > 0
        if aiming:
            layers |= wave_layers("next", wave.direction, receivers, colors.INCIDENT, colors.MUTED)
        if marks is not None:
            label = f"Distance outside the truth ({unit_symbol(challenge.scenario) or 'length'})"
            limit = max(marks.worst_of_ball, 0.1 * radius)
            scale = ColorScale(label, -limit, limit, "diverging")
            for (name, mesh), distance in zip(guesses.items(), marks.distance, strict=True):
                layers[name] = Layer(mesh, scalars=distance, scale=scale, pickable=True)
            truths = meshes.surfaces(challenge.truths, MESH_LEVEL)
            layers["truth"] = Layer(truths, colors.GLASS, opacity=0.2)
        else:
            for number, shot in enumerate(attempt.shots):
                sent, colour = shot.incident_directions[0], _colour(number)
                layers |= wave_layers(f"sent{number}", sent, shot.directions, colour, colour)
        layers |= glassy_slab(challenge.substrate, middle, _SLAB_WIDTH * radius)
        handle = {
            "vector": list(wave.direction),
            "centre": middle.tolist(),
            "radius": _WAVE_DISTANCE * radius,
        }
        grips = [
            {
                "name": f"Move body {k + 1}",
                "point": list(centre),
                "kind": "chosen" if k == guess.chosen else "body",
            }
            for k, centre in enumerate(guess.centres)
        ]
        several = challenge.hides_several
        how = (
            "Drag a ring to move its body,\nand the blue surface to sculpt it"
            if several
            else "Drag the surface to sculpt it"
        )
        scene.param.update(
            direction=handle if aiming else None,
            grips=grips if several and not attempt.revealed else [],
            caption="In the translucent truth" if marks else how,
        )
        scene.measure(challenge.scenario)
        scene.fit(middle, Ball.around(challenge.truths).radius if marks else _WAVE_DISTANCE * radius)
        scene.show(**layers)


def _wave_layers(
    middle: np.ndarray,
    radius: float,
    name: str,
    direction: ArrayLike,
    receivers: np.ndarray,
    arrow: str,
    dot: str,
) -> dict[str, Layer]:
    along = radius * np.asarray(direction, float)
    return {
        f"{name}_wave": Layer(
            meshes.arrows(middle - _WAVE_DISTANCE * along, _ARROW_LENGTH * along, 1.3), arrow
        ),
        f"{name}_receivers": Layer(
            meshes.dots(middle + _RECEIVER_DISTANCE * radius * receivers, 0.025 * radius), dot
        ),
    }


class MatchView:
    def __init__(self) -> None:
        self.chart = Chart("Measured strength |E∞|", "Your guess's strength |E∞|")
        self.chart.explanation = _CHART

    def show(self, attempt: Attempt, prediction: Prediction | None) -> None:
        if prediction is None:
            self.chart.show([])
            return
        measured, guessed = _strengths(prediction.data), _strengths(prediction.model)
        ends = np.cumsum([len(shot) for shot in attempt.shots])
        series = [
            Series(f"Wave {number + 1}", x, y, _colour(number), line=False, legend=len(ends) <= 8)
            for number, (x, y) in enumerate(
                zip(np.split(measured, ends), np.split(guessed, ends), strict=True)
            )
            if len(x)
        ]
        diagonal = [0, measured.max()]
        self.chart.show(
            [Series("A match", diagonal, diagonal, colors.MUTED, "dashed", legend=False), *series]
        )


def _strengths(data: Measurements) -> np.ndarray:
    return np.linalg.norm(data.values, axis=1)
