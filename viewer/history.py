"""The visits that Undo and Redo lead to."""

import time
from collections.abc import Hashable
from dataclasses import dataclass, replace

from viewer.jobs.cache import size_of
from viewer.visit import Visit

DEPTH = 50
UPLOAD_BYTES = 200 * 2**20
DRAG_SECONDS = 1.0


@dataclass(frozen=True)
class History:
    """The nearest visit is last, both in `past` and in `future`."""

    past: tuple[Visit, ...] = ()
    future: tuple[Visit, ...] = ()
    drag: int | None = None
    """Only the hash of what made the last change, since a history outlives its page's controls."""
    changed_at: float = 0.0

    def after_change(self, before: Visit, drag: Hashable = None, patient: bool = False) -> "History":
        """The changes of one `drag` are undone together. A pause ends it, unless it is `patient`."""
        now, drag = time.monotonic(), None if drag is None else hash(drag)
        if drag is not None and drag == self.drag and (patient or now - self.changed_at < DRAG_SECONDS):
            return replace(self, changed_at=now)
        return History(_latest((*self.past, before.undoable)), (), drag, now)

    def after_undo(self, undone: Visit) -> "History":
        return History(self.past[:-1], (*self.future, undone.undoable))

    def after_redo(self, before: Visit) -> "History":
        return History((*self.past, before.undoable), self.future[:-1])


def _latest(visits: tuple[Visit, ...]) -> tuple[Visit, ...]:
    seen, nbytes = set[int](), 0
    for count, visit in enumerate(reversed(visits)):
        nbytes += sum(size_of(part.bulk(value), seen) for part, value in visit.held.items())
        if count == DEPTH or (count and nbytes > UPLOAD_BYTES):
            return visits[-count:]
    return visits
