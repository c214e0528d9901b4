import re

import pytest
from playwright.sync_api import expect

from tests.browser.helpers import download, ink, pixels, upload

MARKUP = "<img src=x onerror=window.ran=1><b>bold</b>"
OWN = f"""title = "{MARKUP}"
[[step]]
title = "{MARKUP}"
text = "{MARKUP}"
question = "{MARKUP}"
formula = '\\href{{javascript:window.ran=1}}{{x}} \\text{{{MARKUP}}}'
"""


@pytest.fixture(scope="module")
def page(visit):
    return visit("page=learn")


def test_every_formula_is_drawn(page):
    expect(page.get_by_role("heading", name="From Rayleigh to Mie")).to_be_visible()
    expect(page.locator(".formula.drawn").first).to_be_visible()
    assert ink(pixels(page.locator(".formula.drawn").first)) > 0.02
    for button in page.locator(".list button").all()[::-1]:
        button.click()
        expect(page.get_by_role("heading", level=1)).to_have_text(button.locator("span").last.inner_text())
        expect(page.locator(".formula:not(.drawn)")).to_have_count(0)


def test_steps_set_their_experiments_up(page):
    page.get_by_role("button", name="Set it up in Scatter").first.click()
    strip = page.get_by_role("region", name="Lesson step")
    expect(strip).to_contain_text("A small sphere is a dipole")
    expect(page.get_by_text("7.252e−5").first).to_be_visible()
    # The strip leaves no room for the table's small print, which must not show cut in half.
    expect(page.get_by_text("σ is power per incident intensity")).to_be_hidden()
    strip.get_by_role("button", name="Next step").press("Enter")
    expect(strip).to_contain_text("step 2 of 4")
    expect(page.get_by_text(re.compile(r"0\.001163|1\.163e−3")).first).to_be_visible()
    strip.get_by_role("button", name="From Rayleigh to Mie").click()
    expect(strip).to_be_hidden()
    expect(page.locator("li.current")).to_contain_text("The fourth power")


def test_a_line_shows_that_a_page_is_on_its_way(page):
    line = page.get_by_role("progressbar", name="Opening", include_hidden=True)
    expect(line).to_have_js_property("hidden", True)
    # One script clicks and looks, so that no answer can come between.
    hidden = page.get_by_role("button", name="Set it up in Scatter").last.evaluate(
        "(button, line) => { button.click(); return line.hidden }", line.element_handle()
    )
    assert not hidden
    expect(line).to_have_js_property("hidden", True)
    expect(page.get_by_role("region", name="Lesson step")).to_be_visible()


def test_a_teachers_lesson_stays_text(page):
    page.get_by_role("navigation", name="Pages").get_by_text("Learn").click()
    upload(page, "Load a lesson", "bad.toml", OWN.replace("question", "questoin").encode())
    expect(page.get_by_text("Did you mean 'question'?")).to_be_visible()
    upload(page, "Load a lesson", "own.toml", OWN.encode())
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".sheet .text")).to_have_text(MARKUP)
    expect(page.locator(".sheet .formula")).to_be_visible()
    expect(page.locator(".sheet").locator("img, b, a, svg")).to_have_count(0)
    assert page.evaluate("window.ran") is None
    assert download(page, "Save this lesson").read_bytes() == OWN.encode()
