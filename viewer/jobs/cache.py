"""A least-recently-used cache that is bounded by bytes."""

from __future__ import annotations

import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from typing import Any

# Charged to every entry for its key and book-keeping, so that tiny results cannot pile up for ever.
ENTRY_BYTES = 4096


def size_of(value: object, seen: set[int] | None = None) -> int:
    """Bytes held by `value`: the sum over what it contains, or its own `nbytes` if that is more."""
    seen = set() if seen is None else seen
    if id(value) in seen:
        return 0
    seen.add(id(value))
    parts: list[object] = []
    if isinstance(value, Mapping):
        parts = list(value.values())
    elif isinstance(value, list | tuple | set | frozenset):
        parts = list(value)
    elif hasattr(value, "__dict__") and not callable(value) and not isinstance(value, type(sys)):
        parts = list(vars(value).values())
    claimed = getattr(value, "nbytes", 0)
    held = sys.getsizeof(value) + sum(size_of(part, seen) for part in parts)
    return max(held, claimed) if isinstance(claimed, int) else held


class Cache:
    """Keeps immutable results, at most `capacity` bytes of them. Safe to share between threads."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.nbytes = 0
        self._lock = threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()
        self._claims: dict[Hashable, threading.Event] = {}

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, key: Hashable, default: Any = None) -> Any:
        with self._lock:
            if key not in self._entries:
                return default
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def weigh_again(self, key: Hashable) -> None:
        """A scatterer grows with use: it keeps tables, and further systems for near fields."""
        if (value := self.get(key)) is not None:
            self.put(key, value)

    def put(self, key: Hashable, value: object) -> None:
        """Keep `value`, dropping the oldest entries to make room. One larger than the cache is not kept."""
        size = size_of(value) + ENTRY_BYTES
        with self._lock:
            self.nbytes -= self._entries.pop(key, (None, 0))[1]
            if size > self.capacity:
                return
            self._entries[key] = (value, size)
            self.nbytes += size
            while self.nbytes > self.capacity:
                self.nbytes -= self._entries.popitem(last=False)[1][1]

    def discard(self, key: Hashable) -> None:
        with self._lock:
            self.nbytes -= self._entries.pop(key, (None, 0))[1]

    def claim(self, key: Hashable) -> threading.Event | None:
        """Take on computing `key`. If somebody else has, return the event that marks the end of their try."""
        with self._lock:
            if key in self._claims:
                return self._claims[key]
            self._claims[key] = threading.Event()
            return None

    def unclaim(self, key: Hashable) -> None:
        with self._lock:
            self._claims.pop(key).set()
