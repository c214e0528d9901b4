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


def test_bodies_are_added_to_a_guess_and_dragged(visit):
    page = visit("page=challenge&challenge.code=1.2.120.m3")
    press(page, "Measure")
    expect(page.locator("dl")).to_contain_text(re.compile(r"Misfit\d.*1 of \?"))
    misfits = [figure(page, "Misfit")]
    press(page, "Add a ball")
    says(page, "2 of ?")
    fill(page, "Radius", 0.45)
    until(page, lambda: figure(page, "Misfit") != misfits[0])
    misfits.append(figure(page, "Misfit"))
    drag(page, page.get_by_role("button", name="Move body 2"), 30, -50)
    until(page, lambda: figure(page, "Misfit") not in misfits)
    press(page, "Remove it")
    until(page, lambda: figure(page, "Misfit") == misfits[0])
    page.close()
