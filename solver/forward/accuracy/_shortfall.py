"""The systems behind a scatterer, which all its solutions share, and what is known of their accuracy."""

import inspect
import math
import warnings

from solver._types import Progress, no_progress
from solver.forward.accuracy._ladder import CheckedSystem, climb, companion_for
from solver.forward.accuracy._plan import Plan, reflection
from solver.forward.fields._space import SceneSystem
from solver.forward.physics._nesting import Gap
from solver.machine._serial_blas import serial_blas

TRUSTED = 1e-2
"""No result counts as converged with a larger error than this, whatever was asked for."""


class AccuracyWarning(UserWarning):
    """The tolerance could not be met within the limits, or a fixed degree is too low."""


class Systems:
    """The system in use, a second to measure its error, and finer ones for near fields and close sources.

    Two threads may both build one of the latter. A lock would stall one while the other is paused.
    """

    def __init__(self, plan: Plan, tol: float | None, warn: bool, progress: Progress) -> None:
        self.plan, self.tol, self.warn = plan, tol, warn
        self.goal = min(tol or TRUSTED, TRUSTED)
        self._checked: CheckedSystem | None = None
        self._finer: tuple[SceneSystem, ...] = ()
        if tol is None:
            self.main = plan.system(max(plan.start), progress)
            self.alert(self._unresolved_wave())
        else:
            self._checked = climb(plan, self.goal, progress)
            self.main = self._checked.system
            self.alert(self.shortfall(self._checked.error))

    @property
    def nbytes(self) -> int:
        systems = {self.main, self._checked and self._checked.companion, *self._finer}
        return sum(system.nbytes for system in systems if system)

    @serial_blas()
    def checked(self, progress: Progress = no_progress) -> CheckedSystem:
        """A fixed degree pays for its second system only here, when its error is first asked for."""
        if self._checked is None:
            self._checked = CheckedSystem.of(self.main, companion_for(self.plan, self.main, progress))
            self.alert(self.shortfall(self._checked.error))
        return self._checked

    def at_least(self, degree: int, progress: Progress) -> SceneSystem:
        """A finer system, as far as the limits allow.

        The last two are kept, so that a search which they have satisfied once does not go beyond them again.
        """
        degree, finer = min(degree, self.plan.highest), self._finer
        if kept := next((system for system in finer if system.degree >= degree), None):
            return kept
        finer = self._finer = finer[-1:]
        system = self.plan.system(degree, progress)
        self._finer = (*finer, system)
        return system

    def narrow_gap(self, error: float) -> Gap | None:
        """The gap whose field the degree cannot resolve, if that explains an error above the goal."""

        def unresolved(gap: Gap) -> float:
            degree = min(self.main.degrees[body] for body in gap.bodies)
            return reflection(self.plan.scene, gap) * math.exp(-2 * gap.spread * degree)

        worst = max(self.plan.scene.gaps, key=unresolved, default=None)
        return (
            worst if worst and error > self.goal and unresolved(worst) > min(error / 100, self.goal) else None
        )

    def shortfall(self, error: float, degree: int | None = None) -> str | None:
        """Why a result with this error has not converged, or None if it has."""
        if error <= self.goal:
            return None
        degree, highest = degree or self.main.degree, self.plan.highest
        if self.tol is None:
            degrees = self.main.degrees
            which = f"degree {degree}" if len(set(degrees)) == 1 else f"one of the degrees {list(degrees)}"
            text = f"{which} is too low: the error is about {error:.1e}. Raise it, or give a tol instead"
        else:
            text = (
                f"tol = {self.goal:g} was not met: the error is about {error:.1e} "
                f"at degree {degree} (the limit is {highest})"
            )
        if gap := self.narrow_gap(error):
            first, second = gap.bodies
            text += (
                f". The gap of {gap.width:.3g} between body {first} and body {second} is too narrow for it"
            )
        return text

    def alert(self, text: str | None) -> None:
        """Warn, at the caller's own line."""
        if text and self.warn:
            level, frame = 1, inspect.currentframe()
            while frame and frame.f_globals.get("__name__", "").startswith(
                ("solver.", "functools", "contextlib")
            ):
                level, frame = level + 1, frame.f_back
            warnings.warn(text, AccuracyWarning, stacklevel=level)

    def _unresolved_wave(self) -> str | None:
        """What can be said against fixed degrees without a second solve."""
        for number in self.plan.scene.outermost:
            shape, degree = self.plan.scene.bodies[number].shape, self.main.degrees[number]
            # The volume costs more than the bounding radius, and is seldom needed.
            if degree < self.plan.wavenumber * shape.bounding_radius:
                size = self.plan.wavenumber * shape.equivalent_radius
                if degree < size:
                    return f"degree {degree} is too low for κa = {size:.3g}. Raise it, or give a tol instead"
        return None
