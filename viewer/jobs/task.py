"""A piece of work as the pool sees it, and the account that it is booked to."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

LONG_SECONDS = 0.6
ADVANCE_SECONDS = 2.0
REFINEMENT_PRICE = 24.0
DETAIL_DELAY_SECONDS = 1.0
# A run or a sweep is asked for once. On one share it would never end among a class that moves sliders.
DELIBERATE_WEIGHT = 12.0
LARGE_BYTES = 256 * 2**20


class Priority(IntEnum):
    """What a task is working on. It only ever moves down this list."""

    FIRST = 0
    """The first answer to a request, which goes before all else."""
    ASKED = 1
    """More that the visitor waits for, on their share."""
    REFINEMENT = 2
    """A better version of what is shown, on a smaller share."""
    DETAIL = 3
    """A costly refinement, which lets everybody else have a second first."""
    IDLE = 4
    """What nobody asked for."""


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
    weight: float = 1.0
    """How many shares it gets in a crowd."""
    cancelled: bool = False
    stands_back: bool = False
    priority: Priority = Priority.FIRST
    owed: float = 0.0
    """The seconds that are not yet booked to the account."""
    spent: float = 0.0
    since: float = 0.0
    computed: float = 0.0
    """Its thread's processor time when its last turn ended."""
    wanted_bytes: int = 0
    held_bytes: int = 0
    has_turn: threading.Event = field(default_factory=threading.Event)

    @property
    def due(self) -> float:
        """When its next turn is, on the pool's virtual clock."""
        if self.priority is Priority.IDLE:
            return math.inf
        return self.account.served + (DETAIL_DELAY_SECONDS if self.priority is Priority.DETAIL else 0)

    @property
    def rank(self) -> float:
        """The lowest goes next. A new task borrows against its visitor's share, so previews come first."""
        return self.due - (ADVANCE_SECONDS if self.is_urgent else 0)

    @property
    def is_urgent(self) -> bool:
        """Whether its visitor has seen nothing of it yet, and may soon."""
        return self.priority is Priority.FIRST and not self.is_long

    @property
    def is_large(self) -> bool:
        return self.wanted_bytes > LARGE_BYTES

    @property
    def is_long(self) -> bool:
        return self.spent > LONG_SECONDS or self.is_large

    def book(self, crowded: bool) -> None:
        if self.priority is not Priority.IDLE:
            self.account.served += self.owed * self.account.price / (self.weight if crowded else 1)
        self.owed = 0.0
