import numpy as np
import pytest

from solver import shapes


@pytest.mark.parametrize("turn", [0, 1])
def test_points_beyond_a_sharp_tip_are_outside(turn):
    upright = shapes.almond()
    tip = upright.points([(1, 0, 0), (0, 0, 1), (-1, 0, 0), (0, 0, -1)])
    tip = tip[tip[:, 0].argmax()]
    beyond = tip + tip[0] * np.random.default_rng(0).uniform((0.01, -0.3, -0.3), 0.3, (2000, 3))
    cos, sin = np.cos(turn), np.sin(turn)
    rotation = np.array([(cos, -sin, 0), (sin, cos, 0), (0, 0, 1)])
    almond = upright.rotated(rotation)
    assert (almond.closest(beyond @ rotation.T)[1] > 0).all()
    assert almond.closest([0.98 * tip @ rotation.T])[1] < 0
