"""Type names shared by the whole solver."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

Progress = Callable[[str, float], None]
"""Told the stage's name and the fraction of it that is done. It cancels the work by raising."""


def no_progress(stage: str, fraction: float) -> None:
    """The `Progress` of a caller who is not watching."""
