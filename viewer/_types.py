"""Names for the arrays and callbacks that the viewer exchanges with the solver."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
Progress = Callable[[str, float], None]
"""Is told a stage's name, and the share of it that is done."""


def no_progress(stage: str, fraction: float) -> None:
    """For work that nobody watches."""
