"""Data along a cut, such as a radar's sweep: the data and the model as curves, above their difference."""

from collections.abc import Callable, Iterator
from itertools import cycle

import numpy as np

from solver.inverse import MeasuredWave, Measurements
from solver.io import METRES
from solver.sphere import angles, tangent_frame
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.linked import Setting, within
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.samples import Samples, WaveChoice, quantity
from viewer.plots.chart import Chart, Series
from viewer.scene import colors
from viewer.session import Session

# A cut through the poles has two azimuths, and a third at the poles themselves.
_ONE_CUT = 3
*_CURVE_COLOURS, _OUTLIER_COLOUR = colors.SERIES
_EXPLANATION = """Dots are the measurements, and lines are what the current model would give. Below is \
the difference, data minus model: it should look like noise, with no trend. V is the polarisation along θ, \
and H that along φ.

A radar cross section (RCS) is the area that would, spreading its catch evenly, send back as much as the \
obstacle does. In decibels, 10 dB is a factor of 10; dBsm counts from one square metre."""


def _levels(run: Run, data: Measurements) -> tuple[FloatArray, str]:
    """One real number for each sample, and its name."""
    sizes = np.linalg.norm(data.values, axis=1)
    if data.kind != "rcs":
        return sizes, f"Size of {quantity(run, data)}" if data.kind == "field" else quantity(run, data)
    metres = METRES.get(run.length_unit)
    decibels = 10 * np.log10(np.where(sizes > 0, sizes, np.nan) * (metres or 1) ** 2)
    return decibels, "RCS (dBsm)" if metres else "RCS (dB of a unit area)"


def _axes(run: Run, data: Measurements) -> dict[str, FloatArray]:
    """What a sweep may run along, by its label."""
    table = data.columns()
    return {
        "Receiver's θ (°)": table["theta_deg"].round(3),
        "Receiver's φ (°)": table["phi_deg"].round(3),
        f"Wavenumber κ (1/{run.unit_symbol or 'length'})": data.wavenumbers,
    }


def _count(values: FloatArray) -> int:
    return len(np.unique(values))


class Curves:
    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._waves = WaveChoice(session, redraw)
        self._band = Setting(session, "reconstruct.band", 0, check=within(0, 10**6)).on_change(redraw)
        self.wavenumber = self._band.edited_by(fields.select("Wavenumber κ", {}, inline=True))
        self.controls = [self._waves.field, self.wavenumber]
        self.chart, self.difference = Chart("", ""), Chart("", "")
        self.chart.explanation = _EXPLANATION
        for chart in (self.chart, self.difference):
            chart.figure.min_border_left = 64
        self.view = column(self.chart, self.difference, weights=(5, 3), styles={"gap": "0"})

    def wave(self, data: Measurements) -> MeasuredWave | None:
        """A turntable gives each wave one receiver or two, and so one curve for all the waves."""
        return None if len(data) <= 2 * len(data.waves) else self._waves.chosen(data)

    def show(self, run: Run, samples: Samples, magnify: bool, stale: bool) -> str:
        data, wave = samples.data, self.wave(samples.data)
        self._waves.field.visible = wave is not None
        measured, label = _levels(run, data)
        model = _levels(run, samples.model)[0] if samples.model else np.nan * measured
        axes = _axes(run, data)
        rows = np.arange(len(data)) if wave is None else wave.rows
        x_label = max(axes, key=lambda name: _count(axes[name][rows]))
        x = axes.pop(x_label)
        of_angle = x is not data.wavenumbers
        self.wavenumber.visible = of_angle and bool(np.ptp(data.wavenumbers[rows]))
        if self.wavenumber.visible:
            rows = self._at_wavenumber(data)
        along_a_cut = all(_count(other[rows]) <= (_ONE_CUT if of_angle else 1) for other in axes.values())
        curves, differences = [], []
        for (title, own), colour in zip(_groups(data, rows, x), cycle(_CURVE_COLOURS)):
            curves += [
                Series(f"Data {title}", x[own], measured[own], colour, line=False, size=4),
                Series(f"Model {title}", x[own], model[own], colour, line=along_a_cut, size=2),
            ]
            differences.append(
                Series(title, x[own], (measured - model)[own], colour, line=False, size=4, legend=False)
            )
        if len(wild := np.intersect1d(rows, samples.outliers).astype(int)):
            curves.append(Series("Set aside", x[wild], measured[wild], _OUTLIER_COLOUR, line=False, size=9))
        self.chart.set_labels("", label)
        self.difference.set_labels(x_label, "Difference (dB)" if data.kind == "rcs" else "Difference")
        self.chart.show(curves)
        self.difference.show(differences)
        self.difference.dimmed = stale
        gap = np.abs(measured - model)[np.setdiff1d(rows, samples.outliers).astype(int)]
        typical = float(np.median(gap[np.isfinite(gap)])) if np.isfinite(gap).any() else np.nan
        return f"Half of these samples are within {typical:.2g}{' dB' * (data.kind == 'rcs')} of the model."

    def _at_wavenumber(self, data: Measurements) -> np.ndarray:
        distinct = np.unique(data.wavenumbers).tolist()
        band = self._band.value if self._band.value < len(distinct) else 0
        self.wavenumber.param.update(
            options=[[k, f"{each:.5g}"] for k, each in enumerate(distinct)], value=band
        )
        return np.flatnonzero(data.wavenumbers == distinct[band])


def _groups(data: Measurements, rows: np.ndarray, x: FloatArray) -> Iterator[tuple[str, np.ndarray]]:
    """A curve for each polarisation sent and received, in the order of `x`."""
    rows = rows[np.argsort(x[rows], kind="stable")]
    frame = tangent_frame(*angles(data.incident_directions[rows]))
    # A wave's phase changes no size, and a radar's H is −e_φ of the wave that it sends.
    vertical, horizontal = (abs(np.sum(data.polarizations[rows] * unit, axis=1)) for unit in frame)
    sent = np.select([horizontal < 1e-6, vertical < 1e-6], ["V", "H"], "mixed")
    received = np.select(list(~data.channels[rows].T[::-1]), ["V", "H"], "both")
    for first, second in sorted(set(zip(sent, received, strict=True)), reverse=True):
        crossed = len(set(received[sent == first])) > 1 or second not in (first, "both")
        yield f"{first} in, {second} out" if crossed else first, rows[(sent == first) & (received == second)]
