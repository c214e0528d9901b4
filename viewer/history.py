"""The scenarios that Undo and Redo lead to."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, replace

from solver.io import Scenario

DEPTH = 50
DRAG_SECONDS = 1.0


@dataclass(frozen=True)
class History:
    """The nearest scenario is last, both in `past` and in `future`."""

    past: tuple[Scenario, ...] = ()
    future: tuple[Scenario, ...] = ()
    control: Hashable = None
    changed_at: float = 0.0

    def after_change(self, before: Scenario, control: Hashable) -> "History":
        """Changes that one control makes in quick succession are a drag, and are undone together."""
        now = time.monotonic()
        if control is not None and control == self.control and now - self.changed_at < DRAG_SECONDS:
            return replace(self, changed_at=now)
        return History((*self.past, before)[-DEPTH:], (), control, now)

    def after_undo(self, undone: Scenario) -> "History":
        return History(self.past[:-1], (*self.future, undone))

    def after_redo(self, before: Scenario) -> "History":
        return History((*self.past, before), self.future[:-1])
