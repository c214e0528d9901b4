from unittest.mock import Mock

import numpy as np
import pytest

from solver import shapes
from viewer.scene import ColorScale, Layer, Scene, meshes
from viewer.scene.sculptor import Sculptor

BALL = meshes.radial(np.ones(162))
HEIGHT = BALL.points[:, 2]


def coloured(factor):
    return Layer(BALL, scalars=factor * HEIGHT, scale=ColorScale("Height (m)", -4, 4), pickable=True)


@pytest.fixture
def watched(monkeypatch):
    """A scene that believes a browser holds it."""
    monkeypatch.setattr(Scene, "_watched", True)
    scene = Scene()
    scene._document = Mock()
    return scene


def acknowledge(scene):
    scene._handle_msg({"type": "drawn", "serial": scene.frame["serial"]})


def test_only_what_changed_is_sent(watched):
    watched.show(ball=coloured(1), other=Layer(BALL))
    assert {"points", "normals", "triangles", "values"} <= watched.frame["layers"]["ball"].keys()
    acknowledge(watched)
    watched.show(ball=coloured(2))
    assert {name: set(change) for name, change in watched.frame["layers"].items()} == {
        "ball": {"style", "values"}
    }
    acknowledge(watched)
    watched.show(other=None)
    assert watched.frame["layers"] == {"other": None}


def test_one_frame_is_in_flight_and_the_newest_follows(watched):
    for factor in (1, 2, 3, 4):
        watched.show(ball=coloured(factor))
    assert watched.frame["serial"] == 1
    acknowledge(watched)
    assert watched.frame["serial"] == 2
    assert np.allclose(watched.frame["layers"]["ball"]["values"], (HEIGHT + 1) / 2)


def test_a_silent_browser_still_gets_the_last_frame(watched):
    watched.show(ball=coloured(1))
    watched.show(ball=coloured(2))
    time_out, milliseconds = watched._document.add_timeout_callback.call_args.args
    time_out()
    assert (watched.frame["serial"], milliseconds) == (2, 2000)


def test_a_browser_that_lost_track_gets_everything(watched):
    watched.show(ball=coloured(1))
    acknowledge(watched)
    watched.show(other=Layer(BALL))
    watched._handle_msg({"type": "resend"})
    assert watched.frame["base"] == 0
    assert all("points" in watched.frame["layers"][name] for name in ("ball", "other"))


def test_values_too_small_for_single_precision_keep_their_colours():
    values = 1e-60 * (1 + HEIGHT)
    sent = Layer(BALL, scalars=values, scale=ColorScale.sequential("Area (m²)", values)).changes_from(None)[
        "values"
    ]
    assert sent.max() == 1
    assert np.allclose(sent, values / values.max())


def test_scalars_need_a_scale_and_one_value_a_vertex():
    with pytest.raises(ValueError, match="needs a scale"):
        Layer(BALL, scalars=HEIGHT)
    with pytest.raises(ValueError, match="162 vertices"):
        Layer(BALL, scalars=HEIGHT[:5], scale=ColorScale("Height", 0, 1))


def test_a_pick_shows_the_value_and_a_stale_one_is_ignored():
    scene, top = Scene(), int(HEIGHT.argmax())
    scene.show(ball=coloured(3))
    scene._handle_msg({"type": "pick", "layer": "ball", "index": 9999, "point": [0, 0, 1]})
    assert scene.note is None
    scene._handle_msg({"type": "pick", "layer": "ball", "index": top, "point": [0, 0, 1]})
    assert scene.note["text"].startswith("Height (m): 3\n")


def test_a_layer_that_only_moves_sends_no_arrays():
    before, after = (Layer(BALL, placement=size * np.eye(4, 3)) for size in (1, 2))
    assert after.changes_from(before) == {"style": after.style}
    assert after.style["placement"][0] == [2, 0, 0]


def test_new_lobes_keep_their_triangles_unless_their_level_changes():
    before = Layer(BALL)
    assert set(Layer(meshes.radial(2 + HEIGHT)).changes_from(before)) == {"style", "points", "normals"}
    assert "triangles" in Layer(meshes.radial(np.ones(642))).changes_from(before)


def test_a_locked_colour_range_stays_until_it_is_released_or_unlocked():
    scene = Scene()

    def drawn(factor):
        values = factor * HEIGHT
        scene.show(ball=Layer(BALL, scalars=values, scale=ColorScale.diverging("Height", values)))
        return scene.frame["layers"]["ball"]["style"]["scale"]["high"]

    assert drawn(2) == 2
    scene.locked = True
    assert drawn(1) == 2
    assert scene.frame["layers"]["ball"]["values"].max() == 0.75
    scene.release()
    assert (drawn(3), drawn(5)) == (3, 3)
    scene.locked = False
    assert scene.layers["ball"].scale.high == 5


@pytest.mark.parametrize(
    ("pose", "vector", "degrees"),
    [("", (0, 1, 0), 0), ("", (0, 0, 1), 90), ("180,0,1", (0, -1, 0), 0), ("-90,90,2", (0, -1, 0), -90)],
)
def test_the_heading_on_screen_follows_the_camera(pose, vector, degrees):
    assert Scene(home_azimuth=0, pose=pose).heading(vector) == pytest.approx(degrees, abs=1e-9)


def test_a_drag_sculpts_from_where_it_began():
    scene, made = Scene(), [shapes.sphere(1)]
    sculptor = Sculptor(
        scene, "ball", lambda: made[-1], lambda new: made.append(shapes.HarmonicSurface.star(new))
    )
    sculptor.active = True
    for height, final in ((0.1, False), (0.3, True), (0.2, True)):
        scene._handle_msg({"type": "stroke", "direction": [0, 0, 1], "height": height, "final": final})
    assert [shape.radius([(0, 0, 1)])[0] for shape in made] == pytest.approx([1, 1.1, 1.3, 1.5], abs=1e-3)
