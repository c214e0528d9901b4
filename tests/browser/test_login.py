from playwright.sync_api import expect

from benchmarks.classroom_server import farshape_server
from tests.browser.helpers import PATIENCE_MS


def test_a_link_survives_a_mistyped_password(browser):
    with farshape_server("--password", "tulip") as server, browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        page, root, requested = context.new_page(), server.url.removesuffix("app"), []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"{root}?page=learn")
        for password in ("tulpi", "tulip"):
            page.get_by_label("Password").fill(password)
            page.get_by_role("button", name="Log in").click()
            if password == "tulpi":
                expect(page.get_by_role("alert")).to_contain_text("not right")
        page.get_by_role("navigation", name="Pages").wait_for()
        assert page.url == f"{root}?page=learn"
        assert all(url.startswith(root) for url in requested if url.startswith("http"))
