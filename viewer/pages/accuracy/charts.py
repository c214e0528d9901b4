"""The Accuracy page's curves and table: data in, series and text out."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from solver.forward import PaperRow
from viewer.controls.wording import differences
from viewer.figures import figure
from viewer.pages.accuracy.work import Study
from viewer.plots.chart import Series
from viewer.scene import colors

ROUNDING = 1e-16
TABLE_COLUMNS = [
    "Obstacle",
    "Degree",
    "Point-source error",
    "as printed",
    "Plane wave, p·E∞(d)",
    "as printed",
    "Difference",
]


def _changes(study: Study) -> tuple[list[int], np.ndarray]:
    """Each degree's distance from the next, which is about its error."""
    pairs = list(pairwise(study.rows))
    return [row.degree for row, _ in pairs], np.maximum([after.change or 0 for _, after in pairs], ROUNDING)


def pin_name(pinned: Study, study: Study) -> str:
    return differences(pinned.scenario.changed({"accuracy": study.scenario.accuracy}), study.scenario)


def convergence(study: Study, pinned: Study | None) -> list[Series]:
    degrees = [row.degree for row in study.rows]
    errors = np.maximum([row.point_source_error for row in study.rows], ROUNDING)
    series = [
        Series("Self-convergence", *_changes(study), markers=True, width=2.5),
        Series("Point-source test", degrees, errors, markers=True, width=2.5),
    ]
    if tol := study.scenario.accuracy.tol:
        series.append(
            Series("Tolerance", [degrees[0], study.highest], [tol, tol], colors.MUTED, "dashed", width=1.5)
        )
    if pinned is not None:
        name = pin_name(pinned, study)
        series.append(Series(f"Pinned: {name}", *_changes(pinned), colors.SERIES[2], "dashed"))
    return series


def decay(study: Study, pinned: Study | None) -> list[Series]:
    def curve(shown: Study, name: str, color: str, dash: str) -> Series:
        sizes = np.maximum(shown.rows[-1].coefficient_decay, ROUNDING)
        return Series(
            name, np.arange(1, len(sizes) + 1), sizes, color, dash, markers=shown is study, legend=False
        )

    ours = curve(study, "Coefficients", colors.SERIES[4], "solid")
    return [ours, curve(pinned, "Pinned", colors.SERIES[2], "dashed")] if pinned else [ours]


def study_figures(study: Study) -> list[tuple[str, str]]:
    degrees, changes = _changes(study)
    last = study.rows[-1]
    return [
        ("Degree", str(last.degree)),
        (
            f"Error at degree {degrees[-1]}" if degrees else "Error",
            figure(changes[-1], 1) if degrees else "…",
        ),
        ("Time", f"{sum(row.seconds for row in study.rows):.1f} s"),
    ]


def table_curves(rows: Sequence[PaperRow]) -> list[Series]:
    """Each obstacle's point-source errors, with the printed ones dashed."""
    series = []
    for color, (shape, group) in zip(colors.SERIES, groupby(rows, lambda row: row.shape), strict=False):
        own = list(group)
        degrees, printed = [row.degree for row in own], [row.printed_point_source_error for row in own]
        series += [
            Series(shape.capitalize(), degrees, [row.point_source_error for row in own], color, markers=True),
            Series(f"{shape.capitalize()}, as printed", degrees, printed, color, "dashed", legend=False),
        ]
    return series


def table_rows(rows: Sequence[PaperRow]) -> list[list[str]]:
    def amplitude(value: complex) -> str:
        return f"{value.real:.9f} {'−' if value.imag < 0 else '+'} {abs(value.imag):.9f}i"

    def small(value: float) -> str:
        return f"{value:.1e}".replace("e-0", "e-").replace("-", "−")

    return [
        [
            ""
            if above and above.shape == row.shape
            else f"{row.shape.capitalize()}, κ = π/{np.pi / row.wavenumber:.0f}",
            str(row.degree),
            small(row.point_source_error),
            small(row.printed_point_source_error),
            amplitude(row.amplitude),
            amplitude(row.printed_amplitude),
            small(abs(row.amplitude - row.printed_amplitude)),
        ]
        for above, row in zip([None, *rows], rows, strict=False)
    ]
