"""What only a browser can show of the sidebar."""

from playwright.sync_api import expect

from solver.io import Scenario
from tests.browser.helpers import choose, control, unfold

QUICK = Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 1, "accuracy.degree": 4})


def test_a_choice_that_needs_a_file_opens_the_browsers_chooser(visit):
    page = visit(scenario=QUICK)
    # A browser opens the chooser only just after a true click, which Playwright's choice is not.
    unfold(page, "Permeability and gain")
    with page.expect_file_chooser() as chooser:
        choose(page, "Made of", "From a file")
    chooser.value.set_files({"name": "glass.txt", "mimeType": "text/plain", "buffer": b"0.4 1.5\n0.7 1.7"})
    expect(page.get_by_text("Index 1.6 at this wavelength. glass")).to_be_visible()
    expect(control(page, "Wavelength")).to_have_value("0.55")
