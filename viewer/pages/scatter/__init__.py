"""Scatter: one wave on one obstacle, and everything that can be read from it."""

from viewer.pages.scatter.page import ScatterPage

build = ScatterPage

__all__ = ["ScatterPage", "build"]
