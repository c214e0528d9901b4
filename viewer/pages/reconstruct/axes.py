"""Axes that hold still while their curves grow."""

import numpy as np
from bokeh.models import BasicTickFormatter, FixedTicker, LogTicker

from viewer.plots.chart import Chart


def whole_ticks(chart: Chart) -> None:
    """For an x axis that counts."""
    chart.figure.xaxis.ticker.update(min_interval=1, num_minor_ticks=0)


def log_range(chart: Chart, plain: bool = True, most_ticks: int = 7) -> None:
    """Span the chart's curves from one round number to another. `plain` ticks read 0.5, 1, 2, not 10⁰."""
    values = np.concatenate([np.empty(0), *(np.ravel(series.y) for series in chart.series)])
    values = values[np.isfinite(values) & (values > 0)]
    if not len(values):
        return
    low, high = values.min(), values.max()
    low = min(low, high / (2 if plain else 80))
    decades = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.log10(high) + 2)
    factors = (1, 1.5, 2, 3, 5, 7) if high < 5 * low else (1, 2, 5) if plain and high < 300 * low else (1,)
    rounds = np.outer(decades, factors).ravel()
    ticks = rounds[np.searchsorted(rounds, low, "right") - 1 : np.searchsorted(rounds, high) + 1]
    start, end = min(ticks[0], low / 1.15), max(ticks[-1], high * 1.15)
    figure = chart.figure
    if figure.y_range.reset_start == start and figure.y_range.reset_end == end:
        return
    figure.y_range.update(start=start, end=end, reset_start=start, reset_end=end)
    axis, spaced = figure.yaxis[0], ticks[:: -(-len(ticks) // most_ticks)].tolist()
    if isinstance(axis.ticker, LogTicker):
        axis.ticker = figure.ygrid[0].ticker = FixedTicker(ticks=spaced)
        if plain:
            axis.formatter = BasicTickFormatter(power_limit_low=-4)
    axis.ticker.ticks = spaced
