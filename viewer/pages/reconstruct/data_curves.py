"""Data along a cut, such as a radar's sweep: the data and the model as curves, above their difference."""

from collections.abc import Callable, Iterator

import numpy as np

from solver.inverse import MeasuredWave, Measurements
from solver.io import METRES
from viewer._types import FloatArray
from viewer.controls.layout import column
from viewer.figures import unit_symbol
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.samples import Samples, WaveChoice, quantity
from viewer.plots.chart import Chart, Series
from viewer.scene import colors

_MOST_CURVES = 4
_POLARISATIONS = {"theta": "V", "phi": "H", "general": "Other"}
_EXPLANATION = """Dots are the measurements, and lines are what the current model would give. Below is \
the difference, data minus model: it should look like noise, with no trend.

A radar cross section (RCS) is the area that would, spreading its catch evenly, send back as much as the \
obstacle does. In decibels, 10 dB is a factor of 10; dBsm counts from one square metre."""


def _levels(run: Run, data: Measurements) -> tuple[FloatArray, str]:
    """One real number for each sample, and its name."""
    sizes = np.linalg.norm(data.values, axis=1)
    if data.kind != "rcs":
        return sizes, f"Size of {quantity(run, data)}" if data.kind == "field" else quantity(run, data)
    metres = METRES[run.scenario.units.length] if unit_symbol(run.scenario) else None
    decibels = 10 * np.log10(np.where(sizes > 0, sizes, np.nan) * (metres or 1) ** 2)
    return decibels, "RCS (dBsm)" if metres else "RCS (dB of a unit area)"


class Curves:
    def __init__(self, redraw: Callable[[], None]) -> None:
        self._waves = WaveChoice(redraw)
        self.controls = [self._waves.field]
        self.chart, self.difference = Chart("", ""), Chart("", "")
        self.chart.explanation = _EXPLANATION
        for chart in (self.chart, self.difference):
            chart.figure.min_border_left = 64
        self.view = column(self.chart, self.difference, weights=(5, 3), styles={"gap": "0"})

    def wave(self, data: Measurements) -> MeasuredWave | None:
        """A turntable gives each wave one receiver or two, and so one curve for all the waves."""
        return None if len(data) <= 2 * len(data.waves) else self._waves.chosen(data)

    def show(self, run: Run, samples: Samples, magnify: bool, stale: bool) -> str:
        data, table = samples.data, samples.data.columns()
        wave = self.wave(data)
        self._waves.field.visible = wave is not None
        measured, label = _levels(run, data)
        model = _levels(run, samples.model)[0] if samples.model else np.nan * measured
        rows = np.arange(len(data)) if wave is None else wave.rows
        angles = {"θ": table["theta_deg"], "φ": table["phi_deg"]}
        name = max(angles, key=lambda name: len(np.unique(angles[name][rows].round(3))))
        x, along_a_cut = angles[name], len(np.unique(angles["θφ".replace(name, "")][rows].round(3))) <= 3
        curves, differences = [], []
        for (title, own), colour in zip(_groups(table, rows, x), colors.SERIES[:_MOST_CURVES], strict=False):
            curves += [
                Series(f"Data {title}", x[own], measured[own], colour, line=False, size=4),
                Series(f"Model {title}", x[own], model[own], colour, line=along_a_cut, size=2),
            ]
            differences.append(
                Series(title, x[own], (measured - model)[own], colour, line=False, size=4, legend=False)
            )
        if len(wild := np.intersect1d(rows, samples.outliers).astype(int)):
            curves.append(Series("Set aside", x[wild], measured[wild], colors.SERIES[7], line=False, size=9))
        self.chart.set_labels("", label)
        self.difference.set_labels(
            f"Receiver's {name} (°)", "Difference (dB)" if data.kind == "rcs" else "Difference"
        )
        self.chart.show(curves)
        self.difference.show(differences)
        self.difference.dimmed = stale
        gap = np.abs(measured - model)[np.setdiff1d(rows, samples.outliers).astype(int)]
        typical = float(np.median(gap[np.isfinite(gap)])) if np.isfinite(gap).any() else np.nan
        return f"Half of these samples are within {typical:.2g}{' dB' * (data.kind == 'rcs')} of the model."


def _groups(
    table: dict[str, np.ndarray], rows: np.ndarray, x: FloatArray
) -> Iterator[tuple[str, np.ndarray]]:
    """A curve for each wavenumber and polarisation, in the order of `x`."""
    rows = rows[np.argsort(x[rows], kind="stable")]
    wavenumbers, polarisations = table["wavenumber"][rows], table["pol"][rows]
    for wavenumber, polarisation in sorted(set(zip(wavenumbers, polarisations, strict=True))):
        title = _POLARISATIONS[polarisation] + (f", κ {wavenumber:.3g}" if np.ptp(wavenumbers) else "")
        yield title, rows[(wavenumbers == wavenumber) & (polarisations == polarisation)]
