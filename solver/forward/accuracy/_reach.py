"""Whether a search can still meet its goal within the limit, to judge by how its errors have fallen."""

import math
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from solver.forward.accuracy._gaps import metals_touch
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._shortfall import TRUSTED

# Errors that have not yet fallen this far, and below `TRUSTED`, may be a plateau before a cliff.
_FALLEN = 10
# A jump in curvature makes errors scatter below degree⁻³, so only their upper edge is extrapolated.
_SLOWEST_POWER, _LUCK = 3, 1.5
# A steady fall is given this much more speed, and this much more room.
_QUICKENING, _ROOM = 1.3, 3


def out_of_reach(plan: Plan, history: Sequence[tuple[int, float]], goal: float) -> bool:
    """For the (degree, error) of each rung so far. In doubt it is not."""
    degree, error = history[-1]
    # Metals in contact have no first fall to wait for.
    stuck = error > 1
    if not stuck and len(history) > 1 and error > max(_FALLEN * goal, history[-2][1] / 2):
        # Lossy ones do converge, though never faster than they have begun to.
        before, earlier = history[-2]
        stuck = error * (error / max(earlier, error)) ** ((plan.highest - degree) / (degree - before)) > goal
    if stuck and metals_touch(plan.scene) and _nothing_ahead(plan, degree):
        return True
    # An error above 1 says only that nothing is right yet, and nothing of the rate.
    history = list(takewhile(lambda rung: rung[1] < 1, history[::-1]))[::-1]
    if (
        len(history) < 4
        or error > TRUSTED
        or not 0 < _FALLEN * min(error for _, error in history[-3:]) < history[0][1] < math.inf
    ):
        return False
    degrees, logs = np.array([each for each, _ in history]), np.log([error for _, error in history])
    rates = -np.diff(logs) / np.diff(degrees)
    power = -np.polyfit(np.log(degrees), logs, 1)[0]
    if rates.min() > 0 or power > 2 * _SLOWEST_POWER:
        left = (logs - _QUICKENING * rates[-3:].max() * (plan.highest - degrees))[-3:].min()
        hopeless = left > math.log(_ROOM * goal)
    else:
        left = (logs + max(power, _SLOWEST_POWER) * np.log(degrees / plan.highest))[-3:].max()
        hopeless = degree > 2.5 * degrees[0] and left > math.log(_LUCK * goal)
    return bool(hopeless) and _nothing_ahead(plan, degree)


def within_reach(history: Sequence[tuple[int, float]]) -> float:
    """A round tolerance that a new search would meet, although it would stop at other degrees."""
    last = [error for _, error in history[-3:]]
    error = 2 * (last[-1] if last == sorted(last, reverse=True) else max(last))
    return next(
        tol for digit in (1, 2, 5, 10) if (tol := float(f"{digit}e{math.floor(math.log10(error))}")) >= error
    )


def _nothing_ahead(plan: Plan, degree: int) -> bool:
    """Errors drop at once when the degree passes the waves inside a body, or ripples on it."""
    for body, own in zip(plan.scene.bodies, plan.degrees(degree), strict=True):
        spectrum = body.shape.series().spectrum()
        if own < 1.5 * plan.wavenumber * body.shape.bounding_radius * max(abs(body.material.index.real), 1):
            return False
        if spectrum[own + 1 :].max(initial=0) > max(
            spectrum[own // 2 + 1 : own + 1].max(initial=0), 1e-12 * spectrum[1]
        ):
            return False
    return True
