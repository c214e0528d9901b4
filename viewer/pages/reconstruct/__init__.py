"""Reconstruct: from far fields back to the obstacle, step by step."""

from viewer.pages.reconstruct.page import ReconstructPage

build = ReconstructPage

__all__ = ["ReconstructPage", "build"]
