"""Challenge: find a hidden obstacle with a budget of waves and receivers."""

from viewer.pages.challenge.page import ChallengePage

build = ChallengePage

__all__ = ["ChallengePage", "build"]
