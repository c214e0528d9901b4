"""Shape reconstruction from far-field data."""

from solver.inverse._data import FarFieldData, MeasuredWave
from solver.inverse._options import PAPER_OPTIONS, Options

__all__ = ["PAPER_OPTIONS", "FarFieldData", "MeasuredWave", "Options"]
