"""Changing nested settings by dotted keys."""

from collections.abc import Mapping
from typing import Any

from solver.io._settings import ScenarioError, Settings, entries_of


def edited(old: Any, changes: Mapping[str, Any], path: str = "") -> Any:
    """`old` with new values for dotted keys, not yet validated. The key "" replaces it as a whole."""
    new, grouped = changes.get("", old), dict[str, dict[str, Any]]()
    for key, value in changes.items():
        if key:
            head, _, rest = key.partition(".")
            grouped.setdefault(head, {})[rest] = value
    if not grouped:
        return new
    if new is None and path.endswith("cluster."):
        new = {}
    table = dict(new) if isinstance(new, Settings) else entries_of(new)
    for key in grouped.keys() - table.keys():
        if not isinstance(new, Settings | Mapping):
            raise ScenarioError(path + key, f"unknown key. {path[:-1]} has no such entry.")
    if isinstance(old, Settings) and any(
        grouped.get(key, {}).get("") is not None for key in old.alternatives
    ):
        table |= dict.fromkeys(old.alternatives)
    for key in grouped.keys() & getattr(new, "derived", {}).keys():
        del table[new.derived[key]]
    for key, inner in grouped.items():
        # A kind's parameter is not in the table while it has its default.
        before = (
            getattr(new, key) if isinstance(new, Settings) and key in new.known_keys() else table.get(key)
        )
        table[key] = edited(before, inner, f"{path}{key}.")
    return list(table.values()) if isinstance(new, tuple | list) else table
