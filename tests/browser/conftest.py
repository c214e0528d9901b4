"""One server and one Chromium for all browser tests. Console errors and outside requests fail a test."""

import os
import re
import warnings
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from solver.io import encode_link
from tests.browser.harness import NoChromiumError, chromium, serve
from tests.browser.helpers import PATIENCE_MS

OUTSIDE = re.compile(r"^(https?|wss?)://(?!(127\.0\.0\.1|localhost)[:/])")
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture(scope="session")
def browser(playwright):
    with ExitStack() as stack:
        try:
            yield stack.enter_context(chromium(playwright=playwright))
        except NoChromiumError as error:
            if os.environ.get("CI"):
                pytest.fail(str(error), pytrace=False)
            warnings.warn(f"THE BROWSER TESTS WERE NOT RUN. {error}", stacklevel=1)
            pytest.skip(f"THE BROWSER TESTS WERE NOT RUN. {error}")


@pytest.fixture(scope="session")
def server(browser):
    with serve() as address:
        yield address


@pytest.fixture(scope="session")
def complaints():
    return []


@pytest.fixture(autouse=True)
def _no_complaints(complaints):
    yield
    found = list(complaints)
    complaints.clear()
    assert not found


@pytest.fixture(scope="module")
def visit(browser, server, complaints):
    """Opens the dashboard as a new visitor, whose page stays open until the module's tests are done."""
    contexts = []

    def refuse(route):
        complaints.append(f"A request left this machine: {route.request.url}")
        route.abort()

    def open_page(query="", scenario=None, dark=False, size=(1366, 768), script=None, motion=False):
        context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            reduced_motion="no-preference" if motion else "reduce",
        )
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.route(OUTSIDE, refuse)
        if script:
            context.add_init_script(script)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack or error.message))
        arguments = [query, scenario and f"s={encode_link(scenario)}", dark and "theme=dark"]
        page.goto(f"{server}?{'&'.join(filter(None, arguments))}")
        page.get_by_role("navigation", name="Pages").wait_for()
        return page

    yield open_page
    for context in contexts:
        context.close()
    log = server.log.read_text(errors="replace")
    assert "Traceback" not in log, log
