"""One cache for the tables that depend on degrees alone. It counts bytes, as they grow like the cube."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache, cached

Function = TypeVar("Function", bound=Callable[..., object])

_MOST_BYTES = 160e6


def _nbytes(table: object) -> int:
    if isinstance(table, tuple):
        return sum(map(_nbytes, table))
    return table.nbytes if isinstance(table, np.ndarray) else 100


_tables: LRUCache[Any, Any] = LRUCache(_MOST_BYTES, getsizeof=_nbytes)
_lock = threading.Lock()


def cached_table(build: Function) -> Function:
    """For a function of hashable, positional arguments that returns an array or a tuple of them."""
    return cast(Function, cached(_tables, key=lambda *sizes: (build, *sizes), lock=_lock)(build))
