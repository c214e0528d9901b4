import numpy as np

from viewer.plots.chart import Chart, Series
from viewer.plots.heatmap import Heatmap
from viewer.plots.polar import PolarCuts
from viewer.scene import ColorScale


def test_a_chart_changes_in_place():
    chart = Chart("x", "y")
    chart.show([Series("a", [0, 1], [1, 2]), Series("b", [0], [3], line=False)])
    renderers = list(chart.figure.renderers)
    chart.show([Series("c", [0, 1], [5, 6])])
    assert chart.figure.renderers == renderers
    assert [list(renderer.data_source.data["y"]) for renderer in renderers if renderer.visible] == [[5, 6]]
    assert [item.label.value for item in chart.figure.legend.items] == ["c"]


def test_polar_values_lie_between_centre_and_rim():
    plot = PolarCuts(["One"], "Angle")
    plot.show([Series("cut", [0, 90, 180], [[0, -15, -99]])], ColorScale("dB", -30, 0))
    data = plot.figure.select(name="cut")[0].data_source.data
    assert np.allclose(np.c_[data["x"], data["y"]][:3], [[1, 0], [0, 0.5], [0, 0]])


def test_a_heatmap_takes_its_bar_from_the_scale():
    plot = Heatmap("φ", "θ", (0, 0, 360, 180))
    plot.show(np.eye(3), ColorScale("Phase (°)", -180, 180, "cyclic"))
    (bar,) = plot.figure.right
    assert (bar.title, bar.color_mapper.low, bar.color_mapper.high) == ("Phase (°)", -180, 180)


def test_a_zoom_lasts_while_its_curve_stays_or_grows():
    chart = Chart("x", "y")

    def unzoomed_by(*series):
        before = list(chart.figure.tags)
        chart.show(series)
        return chart.figure.tags != before

    chart.show([Series("a", [1, 3], [5, float("nan")])])
    assert not unzoomed_by(grown := Series("a", [1, 2, 3], [5, 6, float("nan")]))
    assert not unzoomed_by(grown, Series("pinned", [7], [8]))
    assert unzoomed_by(Series("a", [1, 2, 3], [50, 60, 70]))
    assert unzoomed_by(Series("a", [10, 20, 30], [50, 60, 70]))
    assert unzoomed_by()
