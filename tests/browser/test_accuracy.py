import csv

from playwright.sync_api import expect

from solver.io import Scenario
from tests.browser.helpers import (
    choose,
    difference,
    download,
    fill,
    ink,
    next_frame,
    pixels,
    press,
    scene,
    until,
)


def test_the_error_falls_with_the_degree_and_table_2_is_recomputed(visit):
    page = visit("page=accuracy", Scenario().changed({"wave.wavenumber": 1.0}))
    fill(page, "Highest degree", 12)
    expect(page.get_by_text("Finished", exact=True)).to_be_visible()
    expect(page.get_by_text("Error at degree 10", exact=True)).to_be_visible()
    rows = list(csv.DictReader(download(page, "Save as CSV").read_text().splitlines()))
    assert [row["degree"] for row in rows] == ["2", "4", "6", "8", "10", "12"]
    assert float(rows[-1]["point_source_error"]) < 1e-2 * float(rows[0]["point_source_error"])

    surface = scene(page, "Where the error is")
    until(page, lambda: ink(pixels(surface)) > 0.1)
    bean = pixels(surface)
    with next_frame(surface):
        choose(page, "Shape", "Peanut")
    assert difference(bean, pixels(surface)) > 0.05

    # The solver's tests check all of the table; the peanut's rows show that the page does.
    press(page, "Recompute the paper's Table 2")
    cells = page.get_by_role("row").filter(has_text="0.928048382 + 0.389255828i").get_by_role("cell")
    expect(cells.nth(4)).to_contain_text("0.9280483")
    assert float(cells.last.inner_text().replace("−", "-")) < 2e-8
    page.close()
