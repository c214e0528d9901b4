"""All the resonances in a window."""

import math
from collections.abc import Callable, Iterable, Sequence

from solver import _checks
from solver._messages import Message
from solver._types import Progress, no_progress
from solver.forward._scatterer import DEFAULT_TOL
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._shortfall import TRUSTED, alert
from solver.forward.operators._shared_symmetry import symmetries_of
from solver.forward.studies.resonances._cells import Cell, cells_of
from solver.forward.studies.resonances._continued import Bodies, Continued
from solver.forward.studies.resonances._mode import Mode
from solver.forward.studies.resonances._search import LISTED_IN_CROWD, NAME, CellSearch, Overfull, joined
from solver.forward.systems._costs import describe, memory_of
from solver.machine._memory import take_memory
from solver.machine._serial_blas import serial_blas

LOWEST_Q = 3.0
_OVERFULL = "the contour could not account for all poles there"
_SINGULAR = "the formula or fit for a material's ε or μ has a pole or a zero near there"
_CROWDED = f"plasmons crowd without end there, so only those up to degree {LISTED_IN_CROWD} are given"
_MOST_CUTS = 4


class Resonances(list[Mode]):
    """Modes by rising Re κ. `shortfalls` say where one may be missing, or has not converged."""

    def __init__(self, modes: Iterable[Mode] = (), shortfalls: Iterable[Message] = ()) -> None:
        super().__init__(modes)
        self.shortfalls = tuple(shortfalls)

    @property
    def converged(self) -> bool:
        """Whether these are all, and each has converged."""
        return not self.shortfalls


@serial_blas()
def resonances(
    bodies: Bodies | Callable[[complex], Bodies],
    window: Sequence[float],
    lowest_q: float = LOWEST_Q,
    *,
    tol: float | None = None,
    degree: int | Iterable[int] | None = None,
    max_degree: int | None = None,
    symmetry: bool = True,
    warn: bool = True,
    progress: Progress | None = None,
) -> Resonances:
    """Every mode in free space whose Re κ lies in the `window`, and whose Q is at least `lowest_q`.

    For dispersive materials, `bodies` is a function of the complex κ, analytic in it. `tol` is the relative
    error of each κ, 1e-6 by default; the other arguments are those of `Scatterer`.

    >>> from solver import Body, Material, shapes
    >>> (mode,) = resonances(Body(shapes.sphere(), Material(3.5)), (0.8, 0.9), lowest_q=6)
    >>> print(f"{mode.wavenumber:.6f}, Q = {mode.quality:.1f}, {mode.multiplicity}-fold")
    0.854666-0.037170j, Q = 11.5, 3-fold
    """
    low, high = _window(window)
    lowest_q, report = _checks.within(lowest_q, "lowest_q", 0.5, 1e12), progress or no_progress
    if degree is not None and tol is not None:
        raise ValueError(f"give either degree={degree} or tol={tol}, not both")
    if degree is None:
        tol = _checks.within(DEFAULT_TOL if tol is None else tol, "tol", 1e-14, 1)
    degree = tuple(degree) if isinstance(degree, Iterable) else degree
    continued = Continued(bodies, low, high)

    def plan_at(wavenumber: float) -> Plan:
        goal = min(tol or TRUSTED, TRUSTED)
        return Plan.of(continued.on_axis(wavenumber), wavenumber, degree, goal, max_degree, symmetry)

    _check_memory(plan_at(high))
    cells, singular = cells_of(continued, low, high, lowest_q)
    doubts = {_CROWDED: [cell for cell in cells if cell.crowded], _SINGULAR: singular, _OVERFULL: []}
    waiting, done = [(cell, 0) for cell in cells], 0
    modes: list[Mode] = []
    shortfalls: list[Message | None] = []

    def within_cell(stage: str, fraction: float) -> None:
        count = done + 1 + len(waiting)
        report(f"part {done + 1} of {count}: " * (count > 1) + stage, (done + fraction) / count)

    while waiting:
        cell, cuts = waiting.pop(0)
        try:
            found, shortfall = CellSearch(
                continued, cell, lowest_q, plan_at(cell.right), within_cell, tol
            ).modes()
        except Overfull:
            if cuts < _MOST_CUTS:
                waiting[:0] = [(half, cuts + 1) for half in cell.halves(lowest_q)]
            else:
                doubts[_OVERFULL].append(cell)
            continue
        modes = joined(modes, found)
        shortfalls.append(shortfall)
        done += 1
    modes = [mode for mode in modes if low <= mode.wavenumber.real <= high and mode.quality >= lowest_q]
    shortfalls += [*(mode.shortfall for mode in modes), *(_missing(*doubt) for doubt in doubts.items())]
    result = Resonances(
        sorted(modes, key=lambda mode: mode.wavenumber.real), dict.fromkeys(filter(None, shortfalls))
    )
    for message in result.shortfalls if warn else ():
        alert(message)
    return result


def _window(window: Sequence[float]) -> tuple[float, float]:
    if not isinstance(window, Iterable) or len(ends := list(window)) != 2:
        raise _checks.ArgumentError("window", f"must be two wavenumbers such as (0.8, 1.3), not {window!r}")
    low, high = sorted(_checks.positive(end, "each end of the window") for end in ends)
    if low == high:
        raise _checks.ArgumentError("window", f"must have two different ends, not {window!r}")
    return low, high


def _check_memory(plan: Plan) -> None:
    """Many bodies are solved by iteration, but only their joint matrix has poles to seek."""
    bodies = plan.scene.bodies
    take_memory(
        memory_of(bodies, plan.start, symmetries_of(bodies, plan.symmetry)[0]),
        f"seeking the resonances of {describe(plan.start)}",
        "Choose fewer bodies, or a looser tolerance.",
    )


def _missing(cause: str, cells: Sequence[Cell]) -> Message | None:
    if not cells:
        return None
    low, high = min(cell.left for cell in cells), max(cell.right for cell in cells)
    highest = max(cell.right / (-2 * cell.top) if cell.top < 0 else math.inf for cell in cells)
    which = f"modes with Q below {highest:.2g}" if highest < 100 else "modes"
    return Message(
        f"{which} may be missing between κ = {low:.4g} and {high:.4g}: {cause}.",
        quantity=NAME,
        window=(low, high),
        highest_q=highest,
        cause=cause,
    )
