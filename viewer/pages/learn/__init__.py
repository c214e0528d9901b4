"""Learn: short guided lessons, whose steps set experiments up on the other pages."""

from viewer.pages.learn.page import LearnPage as build

__all__ = ["build"]
