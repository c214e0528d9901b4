"""Zooming charts, and charts and tables on a phone."""

from itertools import pairwise

from playwright.sync_api import expect

from solver.io import Scenario, encode_link
from tests.browser.helpers import PATIENCE_MS, fill, until

BEAD = Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 1, "accuracy.degree": 5})
RANGE = """(figure) => {
  const {model} = [...Bokeh.index.query((view) => view.el === figure)][0]
  return [model.x_range.start, model.x_range.end].map(Math.round)
}"""


def drawn_chart(page):
    expect(page.get_by_text("S34", exact=True)).to_be_visible()
    return page.locator(".bk-Figure").filter(visible=True)


def test_a_zoom_ends_with_its_curve(visit):
    page = visit("scatter.tab=Mueller&scatter.show=none", BEAD)
    chart = drawn_chart(page)
    mouse = page.context.new_cdp_session(page)

    def zoomed():
        """On a slow machine Bokeh may take a drag for a long press, so it is tried until it works."""
        if chart.evaluate(RANGE)[1] < 150:
            return True
        box = chart.bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] - 20)
        page.mouse.move(box["x"] + 200, box["y"] + 50, steps=5)
        for step, kind in enumerate(["mousePressed", *["mouseMoved"] * 4, "mouseReleased"]):
            place = {"x": box["x"] + 200 + 20 * step, "y": box["y"] + 50 + 10 * step}
            mouse.send("Input.dispatchMouseEvent", {"type": kind, "button": "left", "clickCount": 1, **place})
        return False

    until(page, zoomed)
    fill(page, "Refractive index", 2)
    until(page, lambda: chart.evaluate(RANGE) == [0, 180])


def test_a_swipe_over_a_chart_scrolls_the_page(browser, server):
    with browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True) as phone:
        phone.set_default_timeout(PATIENCE_MS)
        page = phone.new_page()
        page.goto(f"{server}?scatter.tab=Mueller&scatter.show=none&s={encode_link(BEAD)}")
        chart = drawn_chart(page)
        chart.evaluate("(figure) => figure.scrollIntoView({block: 'center'})")
        box, screen = chart.bounding_box(), phone.new_cdp_session(page)
        for step, kind in enumerate(["touchStart", *["touchMove"] * 8, "touchEnd"]):
            finger = [{"x": box["x"] + 130 + 4 * step, "y": box["y"] + 50 + 14 * step}]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": finger[: 9 - step]})
        until(page, lambda: chart.bounding_box()["y"] > box["y"] + 50)
        assert chart.evaluate(RANGE) == [0, 180]


def test_table_2_fits_a_phone(visit):
    page = visit("page=accuracy", BEAD, size=(390, 844))
    page.get_by_role("tab", name="Table 2").click()
    printed = page.get_by_text("0.932867728 + 0.397947302i")

    def fits():
        box = printed.bounding_box()  # None while the table is laid out anew
        return box and box["x"] + box["width"] < 390 and box["height"] < 30

    until(page, fits)
    page.close()


def test_a_colour_bars_long_labels_do_not_run_together(visit):
    page = visit("page=reconstruct", Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 1}))
    labels = page.locator(".ticks span").filter(visible=True)
    expect(labels.first).to_contain_text("−")
    boxes = [label.bounding_box() for label in labels.all()]
    assert len(boxes) >= 3
    assert all(left["x"] + left["width"] < right["x"] for left, right in pairwise(boxes))
    page.close()
