"""The flaws of an instrument that would explain what a stalled run or fit has left."""

from dataclasses import replace

import numpy as np

from solver._messages import Message, setting
from solver._types import BoolArray
from solver.inverse.chain._linearization import Linearization
from solver.inverse.chain._reading import Calibration, Observer, Reading
from solver.inverse.screening._arguments import GAIN_PER_WAVE, ONE_GAIN

_ROBUST = setting("reconstruction.robust", True)
_GAINS = {
    "global": ("An unknown gain", ONE_GAIN),
    "per_wave": ("A gain that drifts from wave to wave", GAIN_PER_WAVE),
}
# A wild sample misses by so many times more than its neighbour and than most samples.
_WILD = 4.0
# A flaw is named if it holds this share of the squared misfit that is not noise.
_OF_OUTLIERS, _OF_GAINS = 0.2, 0.75
# Changes of the obstacle that the data see less than this, beside the strongest, are not tried.
_FAINT = 1e-4


def instrument_flaws(linearization: Linearization, noise: float | None) -> Message:
    """Outliers and gains that are not allowed for yet. Mostly there are none.

    The message's fact `settings` has the scenario's keys that allow for them, with their values.
    """
    wild = outliers(linearization.reading, noise)
    calibration = _better_calibration(linearization, linearization.chain.observer.robust or bool(wild), noise)
    if calibration is None:
        return wild
    words, term = _GAINS[calibration]
    return Message(
        wild,
        f"{words} would explain most of the {'rest' if wild else 'misfit'}.",
        ("Set ", term, "."),
        settings=wild.facts.get("settings", {}) | {term.key: term.value},
    )


def outliers(reading: Reading, noise: float | None = None) -> Message:
    """The first of those flaws, which costs next to nothing to find."""
    squares, wild = np.sum(reading.by_sample(reading.misfit) ** 2, axis=1), _wild(reading)
    if reading.observer.robust or squares[wild].sum() <= _OF_OUTLIERS * _beyond(squares.sum(), noise):
        return Message()
    return Message(
        f"Outliers hold {squares[wild].sum() / squares.sum():.0%} of the squared misfit: {wild.sum():,} of "
        f"{len(wild):,} samples, which are far from their neighbours.",
        ("Set them aside with ", _ROBUST, "."),
        settings={_ROBUST.key: True},
    )


def _beyond(squared: float, noise: float | None) -> float:
    """What noise does not explain of a squared residual. The noise level itself may be a little off."""
    return max(squared - (noise or 0) ** 2, 0.3 * (noise or 0) ** 2)


def _wild(reading: Reading) -> BoolArray:
    data = reading.observer.data
    sizes, signals = (
        np.linalg.norm(reading.by_sample(each), axis=1) / np.sqrt(data.weights)
        for each in (reading.misfit, reading.value)
    )
    # Noise may grow with the signal.
    growing = np.quantile(sizes / np.maximum(signals, 1e-300), 0.7) * signals
    return sizes > _WILD * np.maximum(np.maximum(sizes[data.neighbours], np.quantile(sizes, 0.7)), growing)


def _better_calibration(linearization: Linearization, robust: bool, noise: float | None) -> Calibration:
    """The obstacle has bent to make up for a gain, so each calibration is judged after a Newton step."""
    chain, data = linearization.chain, linearization.chain.observer.data
    given = chain.observer.calibration
    freer: list[Calibration] = ["global"] if given is None else []
    if given != "per_wave" and len(data.waves) > 1 and len(data) > 8 * len(data.waves):
        freer.append("per_wave")
    if data._kind.on_camera or not freer:
        return None

    def left(calibration: Calibration) -> float:
        other = replace(chain, observer=Observer(data, calibration, robust))
        there = other.observe(linearization.obstacle, linearization.scatterings)
        gram, gradient = there.normal_equations
        shift = _FAINT * np.linalg.norm(gram, 2) + 1e-300
        removed = float(gradient @ np.linalg.solve(gram + shift * np.eye(len(gram)), gradient))
        return _beyond(there.residual**2 - removed, noise)

    best, least = None, left(given)
    for calibration in freer:
        if (rest := left(calibration)) < (1 - _OF_GAINS) * least:
            best, least = calibration, rest
    return best
