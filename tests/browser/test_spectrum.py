import csv

import miepython
import pytest
from playwright.sync_api import expect

from solver.io import Scenario
from tests.browser.helpers import choose, control, download, fill, ink, next_frame, pixels, scene, until

BALL = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "material.index": 1.5,
        "wave.wavenumber": 1.0,
        "sweep": {"variable": "size", "start": 0.5, "stop": 1.5, "points": 5},
    }
)
CURVE = """() => {
    const views = [...Bokeh.index.all_views()]
    const plot = views.find(view => view.model.below?.[0]?.axis_label === "Radius")
    const {x, y} = plot.model.renderers[0].data_source.data
    const corner = plot.el.getBoundingClientRect()
    const {x_scale, y_scale} = plot.frame
    return [...x].map((_, k) => [corner.left + x_scale.compute(x[k]), corner.top + y_scale.compute(y[k])])
}"""


def test_a_spectrum_is_drawn_refined_saved_and_clicked_through_to_scatter(visit):
    page = visit("page=spectrum", BALL)
    expect(page.get_by_text("5 of 5", exact=True)).to_be_visible()
    lobes = scene(page, "Far field")
    until(page, lambda: ink(pixels(lobes)) > 0.05)
    with next_frame(lobes):
        fill(page, "To", 2.5)
    expect(page.get_by_text("0.5 – 2.5", exact=True)).to_be_visible()
    expect(page.get_by_text("Finished", exact=True)).to_be_visible()

    last = list(csv.DictReader(download(page, "Save as CSV").read_text().splitlines()))[-1]
    efficiency = float(last["extinction"]) / float(last["geometric"])
    assert efficiency == pytest.approx(miepython.efficiencies_mx(1.5, 2.5)[0], rel=1e-3)

    points = page.evaluate(CURVE)
    assert [y for _, y in points] == sorted((y for _, y in points), reverse=True)
    page.mouse.click(*points[3])
    expect(page.get_by_text("Cross sections", exact=True)).to_be_visible()
    expect(control(page, "Size").and_(page.locator(":not([type=range])"))).to_have_value("2")
    page.close()


def test_a_click_on_a_mark_shows_its_mode(visit):
    silicon = BALL.changed({"material.index": 3.5, "sweep.start": 0.7, "sweep.stop": 1.0})
    page = visit("page=spectrum&spectrum.resonances=1", silicon)
    expect(page.get_by_text("1 with a Q above 3", exact=False)).to_be_visible()
    expect(page.get_by_text("Finished", exact=True)).to_be_visible()
    marks = CURVE.replace("renderers[0]", "renderers.find(each => each.glyph.type === 'Segment')")
    page.mouse.click(*page.evaluate(marks)[0])
    expect(page.get_by_text("Wavelength 6.283, Q = 11.5", exact=False)).to_be_visible()
    mode = scene(page, "Mode")
    until(page, lambda: ink(pixels(mode)) > 0.05)
    choose(page, "Resonance", "None: show the far field")
    expect(scene(page, "Far field")).to_be_visible()
    page.close()
