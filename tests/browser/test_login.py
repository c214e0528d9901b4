import numpy as np
from playwright.sync_api import expect

from benchmarks.classroom_server import farshape_server
from solver.io import encode_link
from tests.browser.helpers import PATIENCE_MS, control, press
from tests.proxy import nginx
from viewer.server.addresses import choose_port
from viewer.visit import OPENING

ROUGH = [3.5, *np.random.default_rng(0).normal(0, 1e-5, 31**2 - 1)]


def test_a_long_link_survives_a_mistyped_password_behind_a_proxys_sub_path(browser):
    scenario = OPENING.changed({"obstacle.kind": "mesh", "obstacle.coefficients": ROUGH, "title": "Rough"})
    port, query = choose_port("127.0.0.1", 0), f"?page=learn&s={encode_link(scenario)}"
    assert len(query) > 6000
    with (
        farshape_server("--password", "tulip", "--public-url", f"http://127.0.0.1:{port}") as server,
        nginx(port, server) as proxy,
        browser.new_context(reduced_motion="reduce") as context,
    ):
        context.set_default_timeout(PATIENCE_MS)
        page, root, responses = context.new_page(), proxy.url.removesuffix("app"), []
        page.on("response", lambda response: responses.append(response))
        page.goto(root + query)
        for password in ("tulpi", "tulip"):
            control(page, "Password").fill(password)
            press(page, "Log in")
            if password == "tulpi":
                expect(page.get_by_role("alert")).to_contain_text("not right")
        expect(page.locator(".formula.drawn").first).to_be_visible()
        expect(page).to_have_title("Rough · Farshape")
        assert page.url == root + query
        fetched = [response for response in responses if response.url.startswith("http")]
        assert [
            each.url[:100] for each in fetched if each.status >= 400 or not each.url.startswith(root)
        ] == []
