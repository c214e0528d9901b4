"""A piece of work as the pool sees it, and the account that it is booked to."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

LONG_SECONDS = 0.6
ADVANCE_SECONDS = 2.0
REFINEMENT_PRICE = 8.0
LARGE_BYTES = 256 * 2**20


@dataclass(eq=False)
class Account:
    """The seconds of work that one visitor has had, on the pool's virtual clock."""

    served: float = 0.0
    price: float = 1.0
    """What a second of work costs on that clock."""

    @cached_property
    def refinements(self) -> Account:
        """Work that sharpens a picture already shown is booked apart, so that it delays no later preview."""
        return Account(price=REFINEMENT_PRICE)


@dataclass(eq=False)
class Task:
    """One piece of work and its place in the pool. `on_wait` is told when it waits, and when it goes on."""

    account: Account
    run: Callable[[], None]
    on_wait: Callable[[bool], None]
    cancelled: bool = False
    started: bool = False
    answered: bool = False
    optional: bool = False
    spent: float = 0.0
    since: float = 0.0
    wanted_bytes: int = 0
    held_bytes: int = 0
    has_turn: threading.Event = field(default_factory=threading.Event)

    @property
    def rank(self) -> float:
        """The lowest goes next. A new task borrows against its visitor's share, so previews come first."""
        if self.optional:
            return math.inf
        return self.account.served - (ADVANCE_SECONDS if self.is_urgent else 0)

    @property
    def is_urgent(self) -> bool:
        """Whether its visitor has seen nothing of it yet, and may soon."""
        return not (self.answered or self.optional) and self.spent < LONG_SECONDS

    @property
    def is_long(self) -> bool:
        return self.spent > LONG_SECONDS or self.wanted_bytes > LARGE_BYTES
