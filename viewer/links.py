"""Scenarios as the tokens of a link."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

from solver.io import Scenario, decode_link, encode_link
from viewer.crowds import check_coating_count, check_counts

# Coatings, formulas and meshes are built in order to be checked, which takes up to 0.1 s each.
_COSTLY = re.compile(r'"thickness":|"kind": "(?:formula|parametric|mesh)"')
_COSTLY_IN_A_HURRY = 2
_allowance = ContextVar("allowance", default=float("inf"))


class SlowLinkError(Exception):
    """It must be read in the pool."""


@contextmanager
def in_a_hurry() -> Iterator[None]:
    """On the thread that serves every visitor: all tokens together may build only a few surfaces."""
    before = _allowance.set(_COSTLY_IN_A_HURRY)
    try:
        yield
    finally:
        _allowance.reset(before)


@lru_cache(maxsize=256)
def token_of(scenario: Scenario, trim: bool = False) -> str | None:
    """None if it is too large for a URL."""
    try:
        return encode_link(scenario, trim=trim)
    except ValueError:
        return None


def scenario_in(token: str) -> Scenario:
    return check_counts(decode_link(token, check=_count))


def _count(settings: Any) -> None:
    costly = _COSTLY.findall(json.dumps(settings))
    check_coating_count(costly.count('"thickness":'))
    _allowance.set(_allowance.get() - len(costly))
    if _allowance.get() < 0:
        raise SlowLinkError
