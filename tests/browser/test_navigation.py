from playwright.sync_api import expect

from solver.io import Scenario
from tests.browser.helpers import scene, until


def test_pages_still_fit_the_screen_after_all_have_been_opened(visit):
    page = visit(scenario=Scenario().changed({"obstacle.kind": "sphere", "accuracy.degree": 6}))
    pages = page.get_by_role("navigation", name="Pages")
    for name, landmark in (
        ("Spectrum", "Click the curve"),
        ("Accuracy", "Self-convergence is"),
        ("Learn", "A small sphere is a dipole"),
        ("Reconstruct", "Timeline: step"),
    ):
        pages.get_by_text(name).click()
        expect(page.get_by_text(landmark).first).to_be_visible()

    def fits(locator):
        box = locator.bounding_box()
        return box is not None and box["y"] + box["height"] <= 768

    until(page, lambda: fits(scene(page, "Reconstruction")))
    pages.get_by_text("Scatter").click()
    until(page, lambda: fits(page.get_by_text("Asymmetry g")))
