"""A chart whose axes hold still while its curves grow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import BasicTickFormatter, FixedTicker, Range1d

from viewer.plots.chart import Chart, Series


class DecayChart(Chart):
    """Positive values against a count, on a logarithmic axis from one round number to another.

    Its ticks read 0.5, 1, 2, or with `powers`, 10⁻², 10⁻¹.
    """

    def __init__(
        self, x_label: str, y_label: str, *, powers: bool = False, most_ticks: int = 7, **options: Any
    ) -> None:
        super().__init__(x_label, y_label, y_log=True, y_range=Range1d(1, 100), **options)
        self._powers, self._most_ticks = powers, most_ticks
        self._ticker = self.figure.yaxis.ticker = self.figure.ygrid.ticker = FixedTicker(ticks=[1, 10, 100])
        self.figure.xaxis.ticker.update(min_interval=1, num_minor_ticks=0)
        if not powers:
            self.figure.yaxis.formatter = BasicTickFormatter(power_limit_low=-4)

    def show(self, series: Sequence[Series]) -> None:
        super().show(series)
        values = np.concatenate([np.empty(0), *(np.ravel(curve.y) for curve in series)])
        values = values[np.isfinite(values) & (values > 0)]
        if len(values):
            self._span(min(values.min(), values.max() / (80 if self._powers else 2)), values.max())

    def _span(self, low: float, high: float) -> None:
        factors = [1, 1.5, 2, 3, 5, 7] if high < 5 * low else [1, 2, 5]
        decades = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.log10(high) + 2)
        rounds = decades if self._powers or high > 300 * low else np.outer(decades, factors).ravel()
        ticks = rounds[np.searchsorted(rounds, low, "right") - 1 : np.searchsorted(rounds, high) + 1]
        start, end = min(ticks[0], low / 1.15), max(ticks[-1], high * 1.15)
        span = self.figure.y_range
        if (span.reset_start, span.reset_end) != (start, end):
            span.update(start=start, end=end, reset_start=start, reset_end=end)
            self._ticker.ticks = ticks[:: -(-len(ticks) // self._most_ticks)].tolist()
