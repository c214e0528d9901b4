from playwright.sync_api import expect

from solver.io import Scenario
from tests.browser.helpers import control, press, scene, until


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
    until(page, lambda: fits(page.get_by_role("cell", name="Asymmetry g")))


def test_a_phone_shows_every_button_and_keeps_the_picture_in_sight(visit):
    page = visit(
        scenario=Scenario().changed({"obstacle.kind": "sphere", "accuracy.degree": 6}), size=(390, 844)
    )
    picture = scene(page, "Near field")
    expect(control(page, "Refractive index")).to_be_in_viewport()
    for name in ("Scatter", "Learn", "Challenge", "Undo", "Reset", "Copy link", "Present", "Toggle theme"):
        expect(page.get_by_role("button", name=name, exact=True)).to_be_in_viewport(ratio=1)
    expect(control(page, "Shape")).to_have_count(0)
    press(page, "Open the controls")
    expect(control(page, "Shape")).to_be_in_viewport()
    expect(picture).to_be_in_viewport(ratio=0.7)
    press(page, "Close the controls")
    page.get_by_role("cell", name="Asymmetry g").scroll_into_view_if_needed()
    press(page, "Accuracy")
    expect(page.locator(".farshape-main")).to_have_js_property("scrollTop", 0)


def test_a_phone_goes_from_an_example_to_a_lesson_with_other_sliders(visit):
    page = visit(size=(390, 844))
    press(page, "Examples")
    page.get_by_role("dialog").get_by_text("Gold nanorod", exact=True).click()
    expect(page).to_have_title("Gold nanorod · Farshape")
    press(page, "Learn")
    page.get_by_role("button", name="Set it up in Scatter").first.click()
    expect(page.get_by_role("region", name="Lesson step")).to_contain_text("A small sphere is a dipole")
    expect(control(page, "Wavenumber κ")).to_have_value("0.1")
    page.close()


def test_a_child_that_is_named_twice_while_it_is_built_is_drawn_once(visit):
    page = visit("page=learn")
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    page.evaluate(
        """() => {
            const models = [...Bokeh.documents[0].all_models]
            const column = models.find((model) => model.css_classes?.includes?.("farshape-main"))
            const {Spacer} = Bokeh.require("models/layouts/spacer")
            const spacer = (name) => new Spacer({css_classes: [name]})
            const [before, first] = [column.children, spacer("first-probe")]
            const others = Array.from({length: 20}, () => spacer("other-probe"))
            column.setv({children: [...before, first]}, {sync: false})
            column.setv({children: [...before, ...others, first]}, {sync: false})
        }"""
    )
    expect(page.locator(".other-probe")).to_have_count(20)
    assert page.locator(".first-probe").count() == 1
    page.close()
