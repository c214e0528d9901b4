"""Back and Forward, reloads, dropped connections and slow lines."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.harness import ROOT, serve
from tests.browser.helpers import PATIENCE_MS, control, press, upload
from viewer.visit import OPENING

QUICK = OPENING.changed({"obstacle.kind": "sphere", "wave.wavenumber": 1.0})
# Lets a test cut the connection, as a network would.
SOCKETS = """
const send = WebSocket.prototype.send
WebSocket.prototype.send = function (data) { window.socket = this; send.call(this, data) }"""


def open_page(page):
    return page.get_by_role("navigation", name="Pages").locator("[aria-current=page]")


def test_back_and_forward_move_through_pages_and_lesson_steps(visit):
    page = visit("page=learn")
    strip = page.get_by_role("region", name="Lesson step")
    page.get_by_role("button", name="Set it up in Scatter").first.click()
    press(page, "Next step")
    expect(page).to_have_url(re.compile(r"lesson=rayleigh-to-mie\.2"))
    second = control(page, "Wavenumber κ").input_value()
    page.go_back()
    expect(strip).to_contain_text("step 1 of")
    expect(control(page, "Wavenumber κ")).not_to_have_value(second)
    page.go_back()
    expect(open_page(page)).to_have_text("Learn")
    page.go_forward()
    page.go_forward()
    expect(strip).to_contain_text("step 2 of")
    expect(control(page, "Wavenumber κ")).to_have_value(second)
    press(page, "Leave the lesson")
    expect(page).to_have_title("Farshape")
    page.close()


def test_back_closes_what_lies_over_the_page_that_is_left(visit):
    page = visit("page=learn", QUICK)
    for cover in ("Examples", "Full screen"):
        press(page, "Scatter")
        expect(page).not_to_have_url(re.compile("page=learn"))
        page.get_by_role("button", name=cover, exact=True).first.click()
        expect(page.locator(":modal")).to_have_count(1)
        page.go_back()
        expect(open_page(page)).to_have_text("Learn")
        expect(page.locator(":modal")).to_have_count(0)
    page.close()


@pytest.fixture(scope="module")
def page(visit):
    return visit("page=reconstruct", QUICK, script=SOCKETS)


def test_an_upload_outlives_a_reload_and_is_for_that_tab_alone(page, visit):
    table = (ROOT / "tests" / "data" / "cushion_far_field.csv").read_bytes()
    upload(page, "Upload your data", "mine.csv", table)
    expect(page.get_by_text("mine.csv").first).to_be_visible()
    page.reload()
    expect(page.get_by_text("mine.csv").first).to_be_visible()
    stranger = visit(page.url.partition("?")[2])
    expect(control(stranger, "Measured")).to_be_visible()
    expect(stranger.get_by_text("mine.csv")).to_have_count(0)
    stranger.close()


def test_a_dead_page_looks_dead_and_comes_back_by_itself(page):
    notice = page.get_by_role("alert").filter(has_text="connection to the server is lost")
    page.route(re.compile(r"\.js"), lambda route: route.fulfill(status=304))
    page.evaluate("socket.close()")
    expect(notice).to_be_visible()
    press(page, "Copy link")
    expect(page.get_by_text("Link copied")).to_be_visible()
    expect(notice).to_be_visible()
    expect(page.get_by_role("button", name="Reset", exact=True)).to_be_disabled()
    with page.expect_event("load"):
        page.unroute_all()
    expect(page.get_by_text("mine.csv").first).to_be_visible()
    expect(notice).to_have_count(0)
    page.close()


def test_a_page_whose_session_expired_while_it_loaded_asks_nothing_outside(browser):
    hasty = ["--unused-session-lifetime", "1", "--check-unused-sessions", "200"]
    with serve(options=hasty) as server, browser.new_context(reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        page, outside = context.new_page(), []
        context.route(
            re.compile(r"^https?://(?!127\.0\.0\.1)"),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        page.route("**/bokeh.min.js*", lambda route: (page.wait_for_timeout(2500), route.continue_()))
        page.goto(f"{server}?page=accuracy")
        expect(page.locator(".bk-Figure").first).to_be_visible()
        assert not outside
