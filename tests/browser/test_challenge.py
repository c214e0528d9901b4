import re

from playwright.sync_api import expect

from tests.browser.helpers import drag, figure, fill, press, says, scene, until

TWO_WAVES = "1.2.120.r7"


def test_a_linked_challenge_is_measured_sculpted_fitted_and_scored(visit):
    page = visit(f"page=challenge&challenge.code={TWO_WAVES}")
    guess, figures = scene(page, "Your guess"), page.locator("dl")
    press(page, "Measure")
    expect(figures).to_contain_text(re.compile(r"1 of 2.*70 of 120Misfit\d"))
    of_ball = figure(page, "Misfit")
    drag(page, guess, 0, -50)
    until(page, lambda: abs(figure(page, "Misfit") - of_ball) > 0.5)

    fill(page, "Direction φ", 300)
    press(page, "Measure")
    expect(figures).to_contain_text("0 of 2")
    expect(page.get_by_role("button", name="Measure", exact=True)).to_be_disabled()
    press(page, "Run the IRGNM")
    says(page, "The IRGNM's shape fits your data")
    assert "truth" not in guess.get_attribute("data-layers")

    press(page, "Reveal")
    says(page, "You scored")
    assert 50 < figure(page, "Score") < 100
    expect(guess).to_have_attribute("data-layers", re.compile("truth"))
    assert TWO_WAVES in page.url
    page.close()
