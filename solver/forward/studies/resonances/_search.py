"""The modes in one cell, at a degree that is raised until they have settled."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from solver._messages import Message
from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward.accuracy._estimate import Estimate, errors_from
from solver.forward.accuracy._ladder import Ladder
from solver.forward.accuracy._plan import Plan
from solver.forward.fields._decay import degree_norms
from solver.forward.fields._near_field import NearField
from solver.forward.fields._space import TraceSpace
from solver.forward.studies.resonances._cells import Cell, highest_orders
from solver.forward.studies.resonances._continued import Continued
from solver.forward.studies.resonances._contour import Poles, poles_in_disc
from solver.forward.studies.resonances._mode import Mode
from solver.forward.systems._assemble import assemble
from solver.forward.systems._system import System

NAME = "resonances"
LISTED_IN_CROWD = 3
"""Where plasmons crowd, those up to this degree are given."""
_NODES = 16
# Q is sought to 100·tol within these shares, unless Im κ is so small a share of κ that rounding hides it.
_OF_QUALITY, _LEAST_WIDTH = (0.01, 0.3), 1e-9
_ROUNDING = 2e-14
_SAME = 1e-8
# A true mode leaks about the square root of its pole's error, and a false one about all of its field.
_TIGHT, _OVER_ROOT = 0.1, 10


class Overfull(Exception):
    """The cell holds more poles than one contour can tell apart."""


@dataclass(eq=False)
class CellSearch:
    continued: Continued
    cell: Cell
    lowest_q: float
    plan: Plan
    progress: Progress
    tol: float | None

    def __post_init__(self) -> None:
        self._of_quality = float(np.clip(100 * (self.tol or 0), *_OF_QUALITY))
        self._like = self.continued.on_axis(self.cell.centre.real)
        self._solved: dict[tuple[int, ...], tuple[TraceSpace, Poles]] = {}

    def modes(self) -> tuple[list[Mode], Message | None]:
        """Those that may lie in the cell, and why they or their number are in doubt."""
        ladder, plan = Ladder(self.plan, self.tol, False, self.progress), self.plan
        orders = highest_orders(self.continued, self.cell, self.lowest_q)
        checked = ladder.refined(
            NAME,
            lambda system, second: self._estimate(system, second, ladder.goal),
            self.progress,
            least=max(map(plan.degree_for, range(len(orders)), orders)),
        )
        modes = [
            replace(
                mode,
                shortfall=(mode.error_estimate > ladder.goal and checked.shortfall)
                or _vague(mode, self._of_quality),
            )
            for mode in checked.value
        ]
        return modes, checked.shortfall

    def _estimate(self, system: System, second: Callable[[], System], goal: float) -> Estimate[list[Mode]]:
        other = second()
        (space, poles), (_, compared) = self._poles(system), self._poles(other)
        places, moves = poles.places, _moves(poles.places, compared.places, self.cell.radius)
        modes, worst = [], 0.0
        candidates = np.flatnonzero(self._near_window(places, 2 * moves))
        for group in _groups(places[candidates], _SAME * abs(places[candidates])):
            members = candidates[group]
            place, traces = (
                complex(places[members].mean()),
                np.array([poles.traces(each) for each in members]),
            )
            if self.cell.crowded and _mean_degree(traces) > LISTED_IN_CROWD + 0.5:
                continue
            changes = (moves[members] + abs(places[members] - place)) / abs(place)
            error = float(errors_from(changes, system, traces, other).max()) + _ROUNDING
            at_pole = space.refilled(self.continued.at(place, space.wavenumber, self._like))
            leak = NearField(at_pole, None, True, traces.sum(axis=0), 1e-3).leak()
            if leak < max(_TIGHT, _OVER_ROOT * math.sqrt(error)):
                # One that is neither plainly true nor plainly false stays in doubt.
                error = error if leak < _TIGHT else max(error, min(leak, 1) ** 2)
                modes.append(Mode(place, error, None, at_pole, traces))
                width = abs(place.imag / place)
                worst = max(
                    worst, error, (width > _LEAST_WIDTH) * goal * error / (width * self._of_quality + 1e-300)
                )
        return Estimate(_merged(modes), worst)

    def _near_window(self, places: ComplexArray, margins: FloatArray) -> np.ndarray:
        margins = np.minimum(margins + _SAME * abs(places), self.cell.radius / 8)
        rings = abs(places.imag) - margins <= places.real / (2 * self.lowest_q)
        return rings & (self.cell.distances(places) <= margins)

    def _poles(self, system: System) -> tuple[TraceSpace, Poles]:
        """The nodes grow with the degree, so that two degrees never share the contour's error."""
        cell, plan, degrees = self.cell, self.plan, system.space.degrees
        if degrees not in self._solved:
            space = TraceSpace(plan.scene, plan.background, degrees, plan.symmetry)

            def system_at(point: complex) -> System:
                self.progress(
                    f"seeking resonances at degree {space.degree}", np.angle(point) / (2 * np.pi) % 1
                )
                scene = self.continued.at(cell.centre + cell.radius * point, plan.wavenumber, self._like)
                return assemble(space.refilled(scene), no_progress).factorise()

            poles = poles_in_disc(
                system_at, _NODES + min(space.degree * 2 // 3, 8 + space.degree // 4), cell.crowded
            )
            if not poles.complete:
                raise Overfull
            self._solved[degrees] = space, poles._replace(places=cell.centre + cell.radius * poles.places)
        return self._solved[degrees]


def _mean_degree(traces: ComplexArray) -> float:
    shares = (degree_norms(traces) ** 2).sum(axis=(0, 1))
    return float(np.average(1 + np.arange(len(shares)), weights=shares))


def _moves(places: ComplexArray, others: ComplexArray, unmatched: float) -> FloatArray:
    """How far each lies from its partner among the others."""
    distances = np.minimum(abs(places[:, None] - others), unmatched)
    # The root keeps close pairs together, whatever becomes of a pole without a partner.
    rows, columns = linear_sum_assignment(np.sqrt(distances))
    moves = np.full(len(places), unmatched)
    moves[rows] = distances[rows, columns]
    return moves


def _groups(places: ComplexArray, errors: np.ndarray) -> list[IntArray]:
    count, labels = connected_components(abs(places[:, None] - places) <= errors[:, None] + errors)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _merged(modes: list[Mode]) -> list[Mode]:
    """Poles that lie within their errors of each other are one."""
    places = np.array([mode.wavenumber for mode in modes], complex)
    errors = np.minimum([mode.error_estimate for mode in modes], 1e-3) * abs(places)
    merged = []
    for group in _groups(places, errors):
        place = complex(np.average(places[group], weights=[modes[each].multiplicity for each in group]))
        error = max(max(modes[each].error_estimate, abs(places[each] / place - 1)) for each in group)
        traces = np.concatenate([modes[each]._traces for each in group])
        merged.append(Mode(place, float(error), None, modes[group[0]]._space, traces))
    return merged


def _vague(mode: Mode, goal: float) -> Message | None:
    if mode.quality_error <= goal:
        return None
    least = 1 / (1 / mode.quality + 2 * mode.error_estimate)
    known = f"to {mode.quality_error:.0%}" if mode.quality_error < 0.5 else f"to exceed {least:.1e}"
    return Message(
        f"the Q of the mode at κ = {mode.wavenumber.real:.7g} is only known {known}.",
        quantity="quality",
        error=mode.quality_error,
        goal=goal,
    )
