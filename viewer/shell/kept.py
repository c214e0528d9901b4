"""What departed visitors left behind, held in memory for a while in case they come back."""

import time
from collections import OrderedDict
from dataclasses import dataclass, replace

from viewer.history import History
from viewer.jobs.cache import ENTRY_BYTES, size_of
from viewer.visit import Visit

KEPT_SECONDS = 2 * 3600
VISIT_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Kept:
    visit: Visit
    history: History
    left_out: tuple[str, ...] = ()
    """What was too large, in words."""

    def within(self, nbytes: int) -> "Kept":
        """Without its history, and then the largest of its parts, as many as it takes to fit."""
        if size_of(kept := self) <= nbytes:
            return self
        if kept.history.past or kept.history.future:
            kept = Kept(kept.visit, History(), ("the changes that Undo could take back",))
        while kept.visit.held and size_of(kept) > nbytes:
            largest = max(kept.visit.held, key=lambda part: size_of(self.visit[part]))
            visit = kept.visit.tidied(lambda each: each.holding({largest: largest.default}))  # noqa: B023
            kept = replace(kept, visit=visit, left_out=(*kept.left_out, largest.title or "an uploaded file"))
        return kept


class KeptVisits:
    """Visits by their secrets, at most `capacity` bytes of them. The oldest goes first."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._visits: OrderedDict[str, tuple[Kept, int, float]] = OrderedDict()

    def put(self, secret: str, kept: Kept) -> None:
        kept = kept.within(min(VISIT_BYTES, self.capacity - ENTRY_BYTES))
        self._visits.pop(secret, None)
        self._visits[secret] = kept, size_of(kept) + ENTRY_BYTES, time.monotonic()
        while sum(nbytes for _, nbytes, _ in self._visits.values()) > self.capacity:
            self._visits.popitem(last=False)

    def take(self, secret: str) -> Kept | None:
        self.expire()
        return self._visits.pop(secret)[0] if secret in self._visits else None

    def expire(self) -> None:
        for secret, (_, _, left_at) in list(self._visits.items()):
            if time.monotonic() - left_at >= KEPT_SECONDS:
                del self._visits[secret]
