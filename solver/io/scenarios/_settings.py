"""The former place of `solver.io._settings`."""

from solver.io._settings import Positive, ScenarioError, Settings, nearest, quote

__all__ = ["Positive", "ScenarioError", "Settings", "nearest", "quote"]
