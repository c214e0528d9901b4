"""The Accuracy page: error against degree for the current obstacle, and the paper's Table 2."""

from viewer.pages.accuracy.page import AccuracyPage as build

__all__ = ["build"]
