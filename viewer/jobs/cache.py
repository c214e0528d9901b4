"""A cache of results that is bounded by bytes, and shared fairly."""

from __future__ import annotations

import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

# Charged to every entry for its key and book-keeping, so that tiny results cannot pile up for ever.
ENTRY_BYTES = 4096
# However much room there is, a user keeps this many results, and older ones only within this many bytes.
LATEST_KEPT, SHARE_BYTES = 8, 64 * 2**20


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


@dataclass(eq=False)
class _Entry:
    value: object
    nbytes: int
    users: set[Hashable] = field(default_factory=set)
    shared: bool = False
    """Whether it has served more than one user, and so may serve the next."""


@dataclass(eq=False)
class _Share:
    """The keys that one user has asked for, least recent first, and the bytes behind them."""

    keys: OrderedDict[Hashable, None] = field(default_factory=OrderedDict)
    nbytes: int = 0


class Cache:
    """Keeps immutable results, at most `capacity` bytes of them. Safe to share between threads.

    Room is made first from results whose users have all left, and then at the cost of whoever holds the most,
    so that a visitor who drags a slider pushes out their own results. Everyone's latest result goes last.
    The user None stands for nobody.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.nbytes = 0
        self._lock = threading.Lock()
        self._entries: dict[Hashable, _Entry] = {}
        self._shares: dict[Hashable, _Share] = {}
        self._claims: dict[Hashable, threading.Event] = {}

    def __len__(self) -> int:
        return len(self._entries)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def get(self, key: Hashable, default: Any = None, user: Hashable = None) -> Any:
        with self._lock:
            if key not in self._entries:
                return default
            self._hold(key, user)
            return self._entries[key].value

    def put(self, key: Hashable, value: object, user: Hashable = None) -> None:
        """Keep `value`, dropping others to make room. One larger than the cache is not kept."""
        entry = _Entry(value, size_of(value) + ENTRY_BYTES)
        with self._lock:
            self._drop(key)
            if entry.nbytes <= self.capacity:
                self._entries[key] = entry
                self.nbytes += entry.nbytes
                self._hold(key, user)
                self._trim(user)
                self._make_room()

    def weigh_again(self, key: Hashable) -> None:
        """A scatterer grows with use: it keeps tables, and further systems for near fields."""
        if (entry := self._entries.get(key)) is None:
            return
        nbytes = size_of(entry.value) + ENTRY_BYTES
        with self._lock:
            if self._entries.get(key) is not entry:  # Dropped or replaced while it was weighed.
                return
            if nbytes > self.capacity:
                self._drop(key)
                return
            growth, entry.nbytes = nbytes - entry.nbytes, nbytes
            self.nbytes += growth
            for user in entry.users:
                self._shares[user].nbytes += growth
            self._make_room()

    def discard(self, key: Hashable) -> None:
        with self._lock:
            self._drop(key)

    def forget(self, user: Hashable) -> None:
        """A user has left. Their results stay until the room is needed."""
        with self._lock:
            for key in list(self._shares.get(user, _Share()).keys):
                self._let_go(key, user)
                self._hold(key, None)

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

    def _hold(self, key: Hashable, user: Hashable) -> None:
        entry = self._entries[key]
        if user is None and entry.users - {None}:
            return
        entry.shared |= user is not None and bool(entry.users - {user})
        if user is not None and None in entry.users:
            self._let_go(key, None)
        share = self._shares.setdefault(user, _Share())
        if user not in entry.users:
            entry.users.add(user)
            share.nbytes += entry.nbytes
        share.keys[key] = None
        share.keys.move_to_end(key)

    def _let_go(self, key: Hashable, user: Hashable) -> None:
        entry, share = self._entries[key], self._shares[user]
        entry.users.remove(user)
        del share.keys[key]
        share.nbytes -= entry.nbytes
        if not share.keys:
            del self._shares[user]

    def _drop(self, key: Hashable) -> None:
        if key in self._entries:
            for user in list(self._entries[key].users):
                self._let_go(key, user)
            self.nbytes -= self._entries.pop(key).nbytes

    def _trim(self, user: Hashable) -> None:
        share = self._shares[user]
        while user is not None and len(share.keys) > LATEST_KEPT and share.nbytes > SHARE_BYTES:
            oldest = next(iter(share.keys))
            self._let_go(oldest, user)
            if self._entries[oldest].shared:
                self._hold(oldest, None)
            else:
                self._drop(oldest)

    def _make_room(self) -> None:
        def excess(user: Hashable) -> tuple[bool, bool, int]:
            share = self._shares[user]
            return user is None, len(share.keys) > 1, share.nbytes

        while self.nbytes > self.capacity:
            user = max(self._shares, key=excess)
            oldest = next(iter(self._shares[user].keys))
            self._let_go(oldest, user)
            if not self._entries[oldest].users:
                self._drop(oldest)
