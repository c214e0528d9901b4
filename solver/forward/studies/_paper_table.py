"""Hohage and Le Louër's Table 2, as printed and as recomputed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver import shapes
from solver._types import Progress
from solver.forward._scatterer import Scatterer
from solver.forward.physics._material import Material
from solver.forward.physics._waves import PlaneWave
from solver.forward.studies._convergence import PAPER_SOURCE, point_source_error

# As printed: degree, point-source error, and p·E∞(d) for the plane wave.
_TABLE_2 = {
    (shapes.peanut, np.pi / 2): [
        (5, 2.0487e-03, 0.932867728 + 0.397947302j),
        (10, 4.2497e-05, 0.928030045 + 0.389280158j),
        (15, 2.5742e-07, 0.928047903 + 0.389255789j),
        (20, 1.9720e-09, 0.928048382 + 0.389255828j),
    ],
    (shapes.bean, np.pi / 2): [
        (10, 2.8156e-03, 1.105343837 + 0.638710973j),
        (15, 3.0993e-04, 1.105314530 + 0.638637998j),
        (20, 4.3103e-05, 1.105314829 + 0.638637840j),
        (25, 9.5110e-06, 1.105314827 + 0.638637840j),
    ],
    (shapes.rounded_tetrahedron, np.pi / 4): [
        (10, 2.7042e-04, 1.279476494 + 0.386849086j),
        (15, 2.7724e-05, 1.287913912 + 0.386574373j),
        (20, 4.8104e-06, 1.287492784 + 0.386693985j),
        (25, 5.1661e-07, 1.287532182 + 0.386615646j),
    ],
}


@dataclass(frozen=True)
class PaperRow:
    """One row of Table 2, as computed and as printed. Its point-source errors are absolute."""

    shape: str
    wavenumber: float
    degree: int
    point_source_error: float
    printed_point_source_error: float
    amplitude: complex
    printed_amplitude: complex


def paper_table(progress: Progress | None = None) -> Iterator[PaperRow]:
    """Recompute the 12 rows of Table 2, for index 2 and μ = 2."""
    for (make_shape, wavenumber), rows in _TABLE_2.items():
        shape = make_shape()
        for degree, printed_error, printed_amplitude in rows:
            scatterer = Scatterer(
                shape, Material(index=2, mu=2), wavenumber, degree, warn=False, progress=progress
            )
            error = point_source_error(scatterer, PAPER_SOURCE) * wavenumber / (4 * np.pi)
            amplitude = complex(scatterer.solve(PlaneWave()).far_field((0, 0, 1))[0])
            del scatterer
            yield PaperRow(shape.name, wavenumber, degree, error, printed_error, amplitude, printed_amplitude)
