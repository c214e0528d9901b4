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
# Poles count as one within these shares of κ: always, and at most.
_SAME, _MOST_MERGED = 1e-8, 1e-3
_LACKING = "A higher degree has a mode that this one lacks."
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
        (space, poles), (other_space, compared) = self._poles(system), self._poles(other)
        places, moves = poles.places, _moves(poles.places, compared.places, self.cell.radius)
        modes, candidates = [], self._candidates(places, moves)
        for group in _groups(places[candidates], _SAME * abs(places[candidates])):
            members = candidates[group]
            place, traces = (
                complex(places[members].mean()),
                np.array([poles.traces(each) for each in members]),
            )
            if not self._is_listed(traces):
                continue
            changes = (moves[members] + abs(places[members] - place)) / abs(place)
            error = float(errors_from(changes, system, traces, other).max()) + _ROUNDING
            at_pole, leak = self._leak(space, place, traces.sum(axis=0))
            if leak < max(_TIGHT, _OVER_ROOT * math.sqrt(error)):
                # One that is neither plainly true nor plainly false stays in doubt.
                error = error if leak < _TIGHT else max(error, min(leak, 1) ** 2)
                modes.append(Mode(place, error, None, at_pole, traces))
        modes = _merged(modes)
        worst = max((self._weighed_error(mode, goal) for mode in modes), default=0.0)
        if other.degree > system.degree and self._has_more(other_space, compared, places):
            return Estimate(modes, max(worst, 1.0), cause=_LACKING)
        return Estimate(modes, worst)

    def _weighed_error(self, mode: Mode, goal: float) -> float:
        """It meets the goal if both κ and Q meet theirs."""
        width = abs(mode.wavenumber.imag / mode.wavenumber)
        return mode.error_estimate * (
            max(1, goal / (width * self._of_quality)) if width > _LEAST_WIDTH else 1
        )

    def _leak(self, space: TraceSpace, place: complex, traces: ComplexArray) -> tuple[TraceSpace, float]:
        """With the space at that pole."""
        at_pole = space.refilled(self.continued.at(place, space.wavenumber, self._like))
        return at_pole, NearField(at_pole, None, True, traces, 1e-3).leak()

    def _has_more(self, space: TraceSpace, finer: Poles, places: ComplexArray) -> bool:
        """Whether a higher degree has a true mode in the cell that none of these places stands for."""
        alone = _moves(finer.places, places, self.cell.radius) >= self.cell.radius
        for each in np.flatnonzero(alone & self._near_window(finer.places, 0.0)).tolist():
            traces = finer.traces(each)
            if self._is_listed(traces[None]) and self._leak(space, finer.places[each], traces)[1] < _TIGHT:
                return True
        return False

    def _is_listed(self, traces: ComplexArray) -> bool:
        """Two plasmons that nearly coincide mix their degrees."""
        return not self.cell.crowded or _mean_degree(traces) < LISTED_IN_CROWD + 0.9

    def _candidates(self, places: ComplexArray, moves: FloatArray) -> IntArray:
        """A close multiplet on the cell's edge is taken whole, since its halves could not be told apart."""
        wanted = self._near_window(places, 2 * moves)
        near = np.flatnonzero(wanted | (moves < self.cell.radius) & self._near_window(places, np.inf))
        reach = 4 * np.minimum(moves, _MOST_MERGED * abs(places)) + _SAME * abs(places)
        for group in _groups(places[near], reach[near]):
            wanted[near[group]] = wanted[near[group]].any()
        return np.flatnonzero(wanted)

    def _near_window(self, places: ComplexArray, margins: FloatArray | float) -> np.ndarray:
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


def _overlapping(modes: list[Mode], margin: float = 0.0) -> list[IntArray]:
    places = np.array([mode.wavenumber for mode in modes], complex)
    errors = np.minimum([mode.error_estimate for mode in modes], _MOST_MERGED)
    return _groups(places, (errors + margin) * abs(places))


def joined(earlier: list[Mode], found: list[Mode]) -> list[Mode]:
    """Poles on the edge between two cells are found in both. The account with more members stands."""
    modes, kept = earlier + found, []
    for group in _overlapping(modes, _SAME / 2):
        sides = ([modes[each] for each in group if (each < len(earlier)) == old] for old in (True, False))
        kept += max(sides, key=lambda side: sum(mode.multiplicity for mode in side))
    return kept


def _merged(modes: list[Mode]) -> list[Mode]:
    """Poles that lie within their errors of each other are one."""
    places, merged = np.array([mode.wavenumber for mode in modes], complex), []
    for group in _overlapping(modes):
        place = complex(np.average(places[group], weights=[modes[each].multiplicity for each in group]))
        error = max(modes[each].error_estimate + abs(places[each] / place - 1) for each in group)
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
