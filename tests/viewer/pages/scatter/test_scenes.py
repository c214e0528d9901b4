"""Several bodies, other waves, averages and holograms, as the page shows them."""

import miepython
import numpy as np
import pytest

from solver.forward import MieSphere
from solver.io import Scenario
from viewer.layers.fields import sample_counts
from viewer.layers.patterns import cut_angles
from viewer.pages.scatter.framing import facing_normal, viewpoint
from viewer.pages.scatter.gallery import examples
from viewer.pages.scatter.near_fields import REFINED_ERROR
from viewer.visit import OPENING

BALL = {"obstacle.kind": "sphere", "material.index": "1.5+0.1i", "wave.wavenumber": 1.0, "wave.theta_deg": 90}
NEIGHBOUR = {"obstacle": {"kind": "sphere", "size": 0.5, "position": [0, 0, 3]}, "material": {"index": 1.3}}


def rows(page):
    return {row[0]: [float(cell.replace("−", "-") or "nan") for cell in row[1:]] for row in page.table.rows}


def drag(page, name, point):
    number = [grip["name"] for grip in page.near.scene.grips].index(name)
    page.near.scene._handle_msg({"type": "grips", "number": number, "point": point, "final": True})
    page.session.jobs.settle()


def test_a_body_is_chosen_by_a_click_dragged_and_refused_where_it_overlaps(open_page):
    page = open_page(BALL | {"others": [NEIGHBOUR]})
    absorption, by_body = page.table.rows[2:4]
    assert by_body[:2] == ["… in body 1 + body 2", f"{absorption[1]} + 0"]
    page.near.scene._handle_msg({"type": "pick", "layer": "obstacle 1", "index": 0, "point": [0, 0, 3]})
    assert page.session.body == 1
    drag(page, "Move body 2", [2.5, 0, 0])
    assert page.solved.scenario.parts[1].obstacle.position == pytest.approx((2.5, 0, 0))
    drag(page, "Move body 2", [1, 0, 0])
    assert page.status.state == "failed"
    drag(page, "Move body 2", [0, 3, 0])
    assert page.status.state == "idle"
    assert page.near.scene.layers["obstacle 1"].mesh.center == pytest.approx((0, 3, 0), abs=0.02)


def test_a_core_shows_through_its_shell_and_goes_with_it(open_page):
    page = open_page(
        BALL | {"coatings": [{"thickness": 0.6, "material": {"index": 1.2}}], "accuracy.tol": 1e-2}
    )
    scene = page.near.scene
    assert scene.layers["obstacle"].opacity == 1 > scene.layers["obstacle 1"].opacity
    page.near.mode.edit("charge")
    page.session.jobs.settle()
    assert scene.layers["obstacle"].scale is scene.layers["obstacle 1"].scale is not None
    page.session.change({"coatings": []})
    page.session.jobs.settle()
    assert "obstacle 1" not in scene.layers


def test_the_force_of_a_plane_wave_is_mie_theorys(open_page):
    page = open_page(BALL)
    page.figures.force.edit(True)
    page.session.jobs.settle()
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(1.5 - 0.1j, 1.0)
    assert rows(page)["Force"][1] == pytest.approx(extinction - asymmetry * scattering, rel=5e-3)
    tip = page.near.scene.layers["force"].mesh.points[-1]
    assert tip / np.linalg.norm(tip) == pytest.approx((1, 0, 0), abs=1e-3)


def test_a_bead_is_drawn_to_the_focus_that_is_dragged(open_page):
    page = open_page(BALL | {"material.index": 1.2, "wave.kind": "beam", "wave.waist": 3})
    for side in (1, -1):
        drag(page, "Move the focus", [0, 0, 1.5 * side])
        assert side * page.near.scene.layers["force"].mesh.points[-1][2] > 0.3


def test_a_dipole_far_away_decays_as_in_empty_space_and_is_quenched_nearby(open_page):
    page = open_page(BALL | {"wave.kind": "dipole", "wave.source": [0, 0, 30]}, show="magnitude")
    assert rows(page)["Total"][0] == pytest.approx(1, abs=1e-2)
    drag(page, "Move the dipole", [0, 0, 1.8])
    assert rows(page)["Quantum efficiency"][0] < 0.99
    assert np.isfinite(page.near.scene.layers["slice"].scalars).all()
    page.switcher.choose("Multipoles")
    page.session.jobs.settle()
    assert "need a plane wave or a beam" in page.status.text


def test_rates_that_have_not_converged_do_not_look_accurate(open_page):
    page = open_page(BALL | {"wave.kind": "dipole", "wave.source": [0, 0, 1.01], "accuracy.max_degree": 12})
    assert page.table.note.endswith(" %.")
    total = rows(page)["Total"][0]
    assert total == float(f"{total:.2g}")


def test_the_microscope_appears_when_chosen_and_follows_its_focus(open_page):
    page = open_page(BALL)
    near, session = page.near, page.session

    def picture(edit, value):
        edit(value)
        session.jobs.settle()
        drawn = near.scene.layers["slice"].scalars
        assert page.tabs["Hologram"].plot.images[0].ravel() == pytest.approx(drawn, abs=1e-5)
        return drawn

    assert not near.camera.knobs.visible
    bright, dark = picture(near.mode.edit, "bright"), picture(near.mode.edit, "dark")
    assert near.camera.knobs.visible
    assert (np.median(bright), np.median(dark)) == pytest.approx((1, 0), abs=0.01)
    blurred = picture(near.camera.focus.edit, -4.0)
    assert blurred.max() < dark.max() / 5
    assert "before the centre" in near.scene.caption
    assert session.visit.view["scatter.focus"] == "-4"
    assert picture(lambda _: session.undo(), None) == pytest.approx(dark)
    session.change({"wave.kind": "beam"})
    session.jobs.settle()
    assert page.status.state == "failed"


def test_the_hologram_is_the_interference_of_both_waves(open_page):
    page = open_page(BALL | {"wave.theta_deg": 0, "obstacle.position": [5, 0, 0]}, show="hologram")
    page.switcher.choose("Hologram")
    page.session.jobs.settle()
    camera, scenario = page.near.scene.layers["slice"], page.session.scenario
    points = np.array(camera.mesh.points)[::401]
    assert camera.mesh.center == pytest.approx((5, 0, 8), abs=0.05)
    field = scenario.scatterer().solve(scenario.plane_wave()).near_field(points)
    assert camera.scalars[::401] == pytest.approx((abs(field[:, :2]) ** 2).sum(axis=1), abs=1e-4)
    assert page.tabs["Hologram"].plot.images[0].ravel() == pytest.approx(camera.scalars, abs=1e-6)


def test_the_multipoles_add_up_to_the_scattering(open_page):
    page = open_page(BALL)
    page.switcher.choose("Multipoles")
    page.session.jobs.settle()
    columns = page.tabs["Multipoles"].columns
    assert sum(columns["electric"] + columns["magnetic"]) == pytest.approx(
        rows(page)["Scattering"][0], rel=1e-3
    )


def test_averaged_over_orientation_a_turned_body_is_the_same(open_page):
    page = open_page({"average.orientation": True, "wave.wavenumber": 0.8})
    _, fixed, average = rows(page)["Extinction"]
    page.session.change({"obstacle.rotation_deg": [0, 90, 0]})
    page.switcher.choose("Mueller")
    page.session.jobs.settle()
    assert rows(page)["Extinction"][2] == pytest.approx(average, rel=2e-3)
    assert rows(page)["Extinction"][1] != pytest.approx(fixed, rel=0.05)
    assert abs(page.tabs["Mueller"].columns["S13"]).max() < 1e-6


def test_the_size_average_is_mie_theorys_and_a_dipole_is_told_why_it_has_none(open_page):
    page = open_page(BALL | {"average": {"distribution": "table", "scales": [0.5, 1.5], "weights": [1, 1]}})
    radii = np.array([0.5, 1.5])
    expected = np.average(miepython.efficiencies_mx(1.5 - 0.1j, radii)[0], weights=radii**2)
    assert rows(page)["Extinction"][2] == pytest.approx(expected, rel=1e-3)
    assert "over the table's sizes" in page.table.note
    page.session.change({"wave.kind": "dipole", "wave.source": [0, 0, 3]})
    page.session.jobs.settle()
    assert "averages are taken in a plane wave" in page.status.text


def test_an_idle_server_refines_the_slice(open_page):
    page = open_page({"accuracy.tol": 0.05, "obstacle.kind": "bean"}, show="wave")
    solution = page.solved.scenario.scatterer().solve(page.solved.scenario.plane_wave())
    assert solution.near_fields([(0, 0, 0)], refine=False).error_estimate > REFINED_ERROR
    assert page.near._data.error <= REFINED_ERROR


def test_a_stroke_changes_the_obstacle_and_its_far_field(open_page):
    page = open_page(BALL | {"obstacle.size": 0.8, "obstacle.position": [1, 2, 3], "accuracy.tol": 1e-2})
    before = page.solved.cross_sections.extinction
    page.sculpt.click()
    page.near.scene._handle_msg({"type": "stroke", "direction": [0, 1, 0], "height": 0.4, "final": True})
    page.session.jobs.settle()
    radii = page.solved.scenario.shape().radius([(0, 1, 0), (0, -1, 0)], centre=(1, 2, 3))
    assert radii == pytest.approx([1.2, 0.8], abs=1e-3)
    assert page.solved.cross_sections.extinction > 1.05 * before


def test_a_link_keeps_the_view(open_page):
    page, other = open_page(), open_page()
    page.near.cutter.offset.edit(0.4)
    page.near.part.edit("scattered")
    page.switcher.choose("Radar")
    other.session.look(page.session.visit.view)
    assert (other.near.cutter.offset.value, other.near.part.value, other.switcher.active) == (
        0.4,
        "scattered",
        "Radar",
    )
    other.session.look({"scatter.slice": "x,1,0,0,nan,1e99"})
    assert other.near.cutter.offset.value == 0
    assert "scatter.slice cannot be" in other.session.notice["text"]


def test_a_large_body_is_sampled_finely_enough():
    scenario = Scenario().changed(BALL | {"material.index": 1.4, "wave.wavenumber": 30})
    _, samples = sample_counts(scenario.bodies(), 30, size=1.9)
    assert 2 * 1.9 / samples < 2 * np.pi / (30 * 1.4) / 7
    mie, wave = MieSphere(1, scenario.relative_material(), 30), scenario.plane_wave()
    drawn, dense = cut_angles(30), np.linspace(0, 360, 7201)

    def amplitude(degrees):
        turn = np.radians(degrees)
        return np.linalg.norm(mie.far_field(wave, np.c_[np.cos(turn), np.sin(turn), 0 * turn]), axis=1)

    assert (
        abs(np.interp(dense, drawn, amplitude(drawn)) - amplitude(dense)).mean()
        < 0.01 * amplitude(dense).mean()
    )


def test_a_flat_body_is_cut_across_its_width_and_a_peanut_shows_its_waist():
    level = Scenario().changed({"wave.theta_deg": 90, "wave.phi_deg": 90})
    assert facing_normal(level.changed({"obstacle.kind": "almond"})) == pytest.approx((0, 0, 1))
    turns = [
        viewpoint(level.changed({"obstacle.kind": kind}), np.array([1, 0, 0]))[0]
        for kind in ("sphere", "peanut")
    ]
    assert turns[0] == 24 < abs(turns[1])


def test_the_opening_bean_is_cut_through_its_bend():
    assert abs(facing_normal(Scenario())) == pytest.approx((1, 0, 0))


def test_every_example_is_within_the_limits_and_has_its_picture(open_page):
    page = open_page()
    for example in examples():
        example.scenario.check_size()
        assert example.picture.stat().st_size < 40_000
    page.gallery._handle_msg({"type": "choose", "number": [e.name for e in examples()].index("raindrop")})
    page.session.jobs.settle()
    assert (page.solved.scenario.title, page.switcher.active, page.near.mode.value) == (
        "Raindrop",
        "Radar",
        "wave",
    )


def test_the_chosen_body_is_sculpted_and_keeps_its_size_for_the_next_shape(open_page):
    rod = {"obstacle": {"kind": "capsule", "length": 0.6, "width": 0.3, "position": [0, 0, 3]}}
    page = open_page(BALL | {"others": [rod], "accuracy.degree": 3, "accuracy.tol": None})
    before = page.session.scenario
    page.near.editor.choose(1)
    page.sculpt.click()
    assert page.near.scene.brush["layer"] == "obstacle 1"
    page.near.scene._handle_msg({"type": "stroke", "direction": [0, 1, 0], "height": 0.05, "final": True})
    after = page.session.scenario
    assert [part.obstacle.kind for part in after.parts] == ["sphere", "mesh"]
    assert after.with_shape("sphere", 1).geometry[1].size == before.with_shape("sphere", 1).geometry[1].size


def test_reset_leads_back_to_every_example_and_from_there_to_the_default(open_page):
    page = open_page()
    (session := page.session).jobs.close()
    for example in examples():
        page.gallery._handle_msg({"type": "choose", "number": examples().index(example)})
        opened = session.visit, page.near.cutter.placement
        session.change({"wave.theta_deg": 50})
        page.near.cutter.offset.edit(0.3)
        session.reset()
        assert (session.visit, page.near.cutter.placement) == opened
        session.reset()
        assert (session.scenario, session.visit.view) == (OPENING, {})


def test_a_coated_sphere_is_compared_with_mie_theory(open_page):
    page = open_page(BALL | {"coatings": [{"thickness": 0.5, "material": {"index": 1.2}}]})
    assert page.table.columns[-1] == "Mie"
    _, ours, mie = map(float, page.table.rows[0][1:])
    assert ours == pytest.approx(mie, rel=1e-3)


def test_a_cluster_is_one_mesh_and_one_row(open_page):
    soot = {"obstacle.size": 0.1, "cluster.count": 12, "accuracy.tol": 1e-2}
    page = open_page(BALL | soot | {"others": [NEIGHBOUR]})
    layers = page.near.scene.layers
    assert [name for name in layers if name.startswith("obstacle")] == ["obstacle", "obstacle 1"]
    absorption, by_body = page.table.rows[2:4]
    assert by_body[:2] == ["… in body 1 + body 2", f"{absorption[1]} + 0"]
    page.near.mode.edit("charge")
    page.figures.force.edit(True)
    page.session.jobs.settle()
    cluster = page.near.scene.layers["obstacle"]
    assert len(cluster.scalars) == cluster.mesh.n_points == 12 * 642
    assert "Force on all" in [row[0] for row in page.table.rows]
    with pytest.raises(ValueError, match="dashboard takes 500"):
        page.session.change({"cluster.count": 5000})
