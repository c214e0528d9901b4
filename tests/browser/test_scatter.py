"""One visitor works through the Scatter page. Each test sets what it relies on."""

import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from solver.io import Scenario, decode_link, read_scenario
from tests.browser.helpers import (
    choose,
    control,
    difference,
    download,
    drag,
    fill,
    ink,
    next_frame,
    pixels,
    press,
    scene,
    unfold,
    until,
    upload,
)
from viewer.pages.scatter.gallery import examples

QUICK = Scenario().changed({"wave.theta_deg": 90, "accuracy.degree": 10})


@pytest.fixture(scope="module")
def page(visit):
    page = visit(scenario=QUICK)
    at_rest(page)
    return page


def at_rest(page):
    expect(page.locator("dl")).to_contain_text(re.compile(r"\de−"))
    expect(page.locator("[data-state]")).to_have_attribute("data-state", "idle")
    expect(page.locator("[data-dimmed=true]")).to_have_count(0)


def linked_scenario(page):
    return decode_link(re.search(r"[?&]s=([^&]+)", page.url)[1])


def changes(page, view, before, share=0.03):
    return until(page, lambda: difference(before, pixels(view)) > share)


def test_it_opens_on_a_solved_example_that_fits_the_screen(page):
    expect(page.get_by_text("σ is power per incident intensity")).to_be_in_viewport(ratio=1)
    for title in ("Near field", "Far field"):
        until(page, lambda title=title: ink(pixels(scene(page, title))) > 0.15)
    for label in ("Radius a", "Wavelength", "Size κa", "Degree", "Estimated error", "Time"):
        expect(page.locator("dl")).to_contain_text(label)
    expect(page.get_by_role("cell", name="Asymmetry g")).to_be_in_viewport(ratio=1)
    assert ink(pixels(page.locator(".bk-Figure"))) > 0.02


def test_each_kind_of_obstacle_changes_the_pictures(page):
    views = scene(page, "Near field"), scene(page, "Far field"), page.locator(".bk-Figure")
    # Long waves, since a warning about the fixed degree would take a line and resize the views.
    with next_frame(views[1]):
        fill(page, "Wavenumber κ", 0.8)
    for shape in ("Peanut", "Rounded tetrahedron", "Formula r(θ, φ)", "Bean"):
        before = [pixels(view) for view in views]
        with next_frame(views[1]):
            choose(page, "Shape", shape)
        for view, picture in zip(views, before, strict=True):
            changes(page, view, picture, share=0.005)
    fill(page, "Wavenumber κ", 2.5)


def test_a_formula_is_drawn_as_it_is_typed_and_a_bad_one_is_explained(page):
    far = scene(page, "Far field")
    with next_frame(far):
        choose(page, "Shape", "Formula r(θ, φ)")
    box = control(page, "Radius formula")
    box.fill("1 + 0.3*cos(3*phi)")
    expect(page.get_by_role("alert").filter(has_text="pole")).to_be_visible()
    assert ink(pixels(far)) > 0.1
    press(page, "Use 1 + 0.3*sin(theta)^3*cos(3*phi)")
    expect(box).to_have_value("1 + 0.3*sin(theta)^3*cos(3*phi)")
    box.fill("0.8")
    expect(page.locator("dd").first).to_have_text("0.8")
    choose(page, "Shape", "Bean")
    expect(page.locator("dd").first).to_have_text("0.837")


def test_cameras_are_linked_and_stay_where_the_user_put_them(page):
    near, far = scene(page, "Near field"), scene(page, "Far field")
    at_rest(page)

    def axes(view):
        return [line.get_attribute("d") for line in view.locator(".triad path").all()]

    home, picture = axes(far), pixels(far)
    drag(page, near, 70, 30)
    changes(page, far, picture)
    turned = until(page, lambda: axes(near) == axes(far) != home and axes(far))
    with next_frame(far):
        fill(page, "Refractive index", 1.7)
    assert axes(far) == turned
    near.get_by_role("button", name="Look along z").click()
    expect(far.locator(".triad text").last).to_have_attribute("opacity", "0")
    far.get_by_role("button", name="Reset the view").click()
    until(page, lambda: axes(near) == home)


def test_dragging_the_plane_moves_and_tilts_the_slice(page):
    near = scene(page, "Near field")
    unfold(page, "Slice, camera and force")
    at_rest(page)
    before = pixels(near)
    drag(page, near.get_by_role("button", name="Move the plane"), -30, 10)
    until(page, lambda: float(control(page, "Slice offset").input_value()) > 0.3)
    changes(page, near, before)
    before = pixels(near)
    drag(page, near.get_by_role("button", name="Tilt the plane"), 50, 20)
    expect(control(page, "Slice plane").locator("option:checked")).to_have_text("As dragged")
    changes(page, near, before)
    choose(page, "Slice plane", "Along the wave")
    fill(page, "Slice offset", 0)


def test_the_direction_follows_the_mouse_and_the_keys(page):
    far = scene(page, "Far field")
    handle, before = far.get_by_role("button", name="Incident direction"), pixels(far)
    drag(page, handle, 30, -90)
    # The wave now comes from above, and so travels downwards.
    dragged = until(page, lambda: (theta := linked_scenario(page).wave.theta_deg) > 115 and theta)
    changes(page, far, before)
    for _ in range(5):
        handle.press("ArrowDown")
    until(page, lambda: linked_scenario(page).wave.theta_deg < dragged - 5)
    unfold(page, "Direction and field angle")
    fill(page, "Polar angle θ", 90)
    fill(page, "Azimuth φ", 0)
    until(page, lambda: linked_scenario(page).wave == QUICK.wave)


def test_the_wave_plays_in_the_browser_alone(page):
    near = scene(page, "Near field")
    expect(near).to_contain_text("Error on the surface")
    at_rest(page)
    still = pixels(near)
    press(page, "Play the wave")
    changes(page, near, still, share=0.1)
    frame = near.get_attribute("data-frame")  # The last solve's may have been on its way until now.
    changes(page, near, pixels(near), share=0.1)
    press(page, "Pause the wave")
    until(page, lambda: difference(pixels(near), pixels(near)) == 0)
    assert near.get_attribute("data-frame") == frame


def test_a_click_reads_the_surface_and_a_lobe(page):
    near, far = scene(page, "Near field"), scene(page, "Far field")
    choose(page, "Show", "Electric current")
    expect(near.locator(".quantity")).to_contain_text("Electric current")
    at_rest(page)
    near.click()
    far.click()
    expect(near.locator(".note")).to_contain_text(re.compile(r"Electric current.*: \d"))
    expect(far.locator(".note")).to_contain_text("θ = ")
    text = far.locator(".note").inner_text().replace("−", "-")
    level, theta, phi = map(float, re.search(r": (\S+)\nθ = (\S+)°, φ = (\S+)°", text).groups())
    scenario, (theta, phi) = linked_scenario(page), np.radians([theta, phi])
    direction = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    field = scenario.scatterer().solve(scenario.plane_wave()).far_field([direction])
    assert level == pytest.approx(20 * np.log10(np.linalg.norm(field)), abs=0.05)


def test_a_png_holds_the_picture_and_its_colour_bar(page):
    far = scene(page, "Far field")
    path = download(page, far.get_by_role("button", name="Save as PNG"))
    picture, box = np.asarray(Image.open(path).convert("RGBA"), dtype=int), far.bounding_box()
    assert picture.shape[:2] == pytest.approx((2 * box["height"], 2 * box["width"]), abs=2)
    assert (picture[..., 3] == 255).all()
    assert ink(picture[..., :3]) > 0.15
    ramp = far.locator(".ramp").bounding_box()
    left, row = round(2 * (ramp["x"] - box["x"])), round(2 * (ramp["y"] - box["y"] + ramp["height"] / 2))
    low, high = picture[row, [left + 2, left + round(2 * ramp["width"]) - 3], :3]
    assert low.argmax() == 2 and high.argmin() == 2  # From blue to yellow.


def test_full_screen(page):
    far = scene(page, "Far field")
    for wanted in (True, False):
        far.get_by_role("button", name="Full screen").click()
        until(page, lambda wanted=wanted: (far.bounding_box()["width"] > 1000) == wanted)


@pytest.mark.parametrize("tab", ["θ–φ map", "Mueller", "Radar", "Multipoles"])
def test_each_plot_is_drawn(page, tab):
    press(page, tab, role="tab")
    expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
    figure = page.locator(".bk-Figure").filter(visible=True)

    def coloured():
        picture = pixels(figure) if figure.count() == 1 and figure.bounding_box() else np.zeros((1, 1, 3))
        return (np.ptp(picture, axis=-1) > 90).mean()

    until(page, lambda: coloured() > 0.008)


def test_files_go_out_and_come_in_and_their_text_stays_text(page):
    unfold(page, "Open a file")
    title = "<img src=x> **bold** $$x$$"
    text = f"title = '{title}'\n[obstacle]\nkind = 'sphere'\n[accuracy]\ndegree = 6"
    upload(page, "Scenario (TOML)", "a.toml", text.encode())
    expect(page.get_by_text(title, exact=True)).to_be_visible()
    expect(page.get_by_role("columnheader", name="Mie")).to_be_visible()
    upload(page, "Scenario (TOML)", "b.toml", b"[obstacle]\nkind = '<b>cube</b>'")
    expect(page.get_by_role("alert").filter(has_text="<b>cube</b>")).to_be_visible()
    unfold(page, "Save")
    assert read_scenario(download(page, "Scenario").read_bytes()).title == title
    press(page, "Copy as Python")
    expect(page.get_by_text("shapes.sphere(")).to_be_visible()


def test_a_new_user_builds_a_gold_dimer_and_sees_its_hot_spot(visit):
    page = visit(scenario=QUICK.changed({"accuracy.tol": 1e-2}))
    near = scene(page, "Near field")
    choose(page, "Shape", "Sphere")
    choose(page, "Made of", "Gold")
    unfold(page, "Units and medium")
    choose(page, "Unit of length", "nm")
    until(page, lambda: linked_scenario(page).units.length == "nm")
    fill(page, "Size", 30)
    unfold(page, "More bodies and coatings")
    press(page, "Copy")
    fill(page, "Gap", 4)
    expect(near.locator(".pointer")).to_contain_text(re.compile(r"\|E along E₀\| = \d\d E₀"))
    expect(near.locator(".ruler")).to_contain_text("nm")
    before = linked_scenario(page).gap
    drag(page, near.get_by_role("button", name="Move body 2"), 90, 0)
    until(page, lambda: linked_scenario(page).gap > before + 1)
    page.close()


def test_a_sculpture_is_coloured_by_a_gradient_and_climbs(visit):
    page = visit(scenario=QUICK)
    near = scene(page, "Near field")
    press(page, "Sculpt")
    choose(page, "Colour by", "Backward intensity")
    choose(page, "Goal", "Less")
    expect(near).to_contain_text("For less, push red in")
    expect(near).to_contain_text("Change in %")
    press(page, "Climb")
    expect(near).to_contain_text(re.compile(r"Backward intensity: [\d.]+e−.*steps\.", re.S))
    until(page, lambda: linked_scenario(page).obstacle.kind == "mesh")
    press(page, "Undo")
    until(page, lambda: linked_scenario(page).obstacle == QUICK.obstacle)
    page.close()


def test_an_example_opens_with_a_moving_wave_and_can_be_sculpted(visit):
    page = visit(scenario=QUICK, motion=True)
    near = scene(page, "Near field")
    expect(near.get_by_role("button", name="Pause the wave")).to_be_visible()
    near.get_by_role("button", name="What am I seeing?").click()
    expect(page.get_by_text("A snapshot of the wave")).to_be_in_viewport(ratio=1)
    page.keyboard.press("Escape")
    press(page, "Sculpt")
    expect(near).to_have_attribute("data-layers", re.compile("^(?!.*slice)"))
    drag(page, near, 0, -40)
    until(page, lambda: linked_scenario(page).obstacle.kind == "mesh")
    press(page, "Examples")
    pictures = page.get_by_role("dialog").locator("img")
    expect(pictures).to_have_count(len(examples()))
    until(page, lambda: pictures.evaluate_all("all => all.every(picture => picture.naturalWidth)"))
    page.get_by_role("dialog").get_by_text("Raindrop", exact=True).click()
    expect(page.get_by_role("tab", name="Radar")).to_have_attribute("aria-selected", "true")
    expect(page.locator("dl")).to_contain_text("35 GHz")
    page.close()
