"""What departed visitors left behind, held in memory for a while in case they come back."""

import time
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from solver.io import Scenario
from viewer.history import History
from viewer.jobs.cache import ENTRY_BYTES, size_of

KEPT_SECONDS = 2 * 3600
VISIT_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Kept:
    """One visit's state. `pages` holds what each page's `keep` gave."""

    scenario: Scenario
    opened: Scenario
    history: History
    view: Mapping[str, str]
    pages: Mapping[str, Any]
    left_out: tuple[str, ...] = ()
    """The pages whose part was too large."""

    def within(self, nbytes: int) -> "Kept":
        """Without the largest of the pages' parts, as many as it takes to fit."""
        kept = self
        while kept.pages and size_of(kept) > nbytes:
            sizes = {name: size_of(part) for name, part in kept.pages.items()}
            largest = max(sizes, key=sizes.__getitem__)
            pages = {name: part for name, part in kept.pages.items() if name != largest}
            kept = replace(kept, pages=pages, left_out=(*kept.left_out, largest))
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
