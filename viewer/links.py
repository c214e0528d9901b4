"""Scenarios as the tokens of a link."""

from functools import lru_cache

from solver.io import Scenario, decode_link, encode_link
from viewer.crowds import MOST_COATINGS


@lru_cache(maxsize=256)
def token_of(scenario: Scenario, trim: bool = False) -> str | None:
    """None if it is too large for a URL."""
    try:
        return encode_link(scenario, trim=trim)
    except ValueError:
        return None


def scenario_in(token: str) -> Scenario:
    return decode_link(token, most_coatings=MOST_COATINGS)
