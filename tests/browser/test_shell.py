"""Links, themes, presenting, the keyboard, and a browser without WebGL."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.helpers import control, fill, ink, pixels, press, scene, until
from viewer.visit import OPENING

NO_WEBGL = """
const original = HTMLCanvasElement.prototype.getContext
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.includes("webgl") ? null : original.call(this, kind, ...rest)
}"""


@pytest.fixture(scope="module")
def page(visit):
    return visit("s=1.damaged", script=NO_WEBGL)


def test_a_damaged_link_opens_the_defaults_with_a_message(page):
    expect(page.get_by_role("alert").filter(has_text="The link could not be read")).to_be_visible()
    expect(control(page, "Shape").locator("option:checked")).to_have_text("Bean")
    expect(control(page, "Refractive index")).to_have_value(f"{OPENING.index.real:g}")
    press(page, "Dismiss")


def test_without_webgl_the_page_says_so_and_the_plots_work(page):
    expect(scene(page, "Far field")).to_contain_text("no WebGL")
    expect(page.get_by_role("cell", name="Extinction")).to_be_visible()
    until(page, lambda: ink(pixels(page.locator(".bk-Figure"))) > 0.03)


def test_every_control_has_a_name_and_takes_the_keyboard(page):
    tree = page.locator("body").aria_snapshot()
    assert len(re.findall(r'- (button|slider|textbox|combobox|checkbox|tab) "', tree)) > 35
    assert not re.findall(r"- (?:button|slider|textbox|combobox|checkbox|tab)(?! \")\b.*", tree)
    control(page, "Refractive index").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("dl")).to_contain_text("1.59")


def test_presenting_enlarges_the_type_and_tucks_the_controls_away(page):
    figure = page.locator("dd").first
    small = figure.bounding_box()["height"]
    press(page, "Present")
    expect(control(page, "Shape")).to_have_count(0)
    fill(page, "Refractive index", 1.45)
    expect(page.locator("dl")).to_contain_text("1.45")
    press(page, "Choose sliders")
    page.get_by_label("Keep Bend beside the picture").check()
    expect(control(page, "Bend")).to_be_visible()
    expect(page).to_have_url(re.compile("scatter.sliders=Bend"))
    assert figure.bounding_box()["height"] > 1.2 * small
    page.keyboard.press("Escape")
    expect(control(page, "Shape")).to_be_visible()


def test_the_address_opens_the_same_experiment_in_the_same_theme(page):
    before = page.url
    fill(page, "Wavenumber κ", 0.5)
    until(page, lambda: page.url != before)
    press(page, "Toggle theme")
    expect(page).to_have_url(re.compile("theme=dark"))
    page.reload()
    expect(control(page, "Wavenumber κ")).to_have_value("0.5")
    until(page, lambda: pixels(page.locator(".bk-Figure")).mean() < 60)
