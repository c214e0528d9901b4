import numpy as np
import pytest

from solver import shapes
from solver.sphere import fibonacci_directions


def test_a_stroke_adds_its_bump_about_the_centre():
    centre, directions = np.array([3.0, -1, 2]), fibonacci_directions(50)
    coefficients = shapes.sculpted(shapes.sphere(2).translated(centre), (0, 3, 0), 0.5, 0.45, centre)
    radii = shapes.HarmonicSurface.star(coefficients).radius(directions)
    assert radii == pytest.approx(2 + 0.5 * np.exp((directions[:, 1] - 1) / 0.45**2), abs=1e-4)


def test_a_dent_through_the_centre_is_refused():
    with pytest.raises(ValueError, match="too thin"):
        shapes.sculpted(shapes.sphere(1), (0, 0, 1), -0.99, 0.45)


def test_a_general_surface_is_stretched_where_it_is_held_and_keeps_its_far_side():
    bean, up = shapes.bean(), np.array([0, 0.3, 1]) / np.hypot(0.3, 1)
    pulled = shapes.HarmonicSurface(shapes.sculpted(bean, up, 0.3, 0.45, bean.centroid, star=False))
    gain = pulled.radius([up, -up]) - bean.radius([up, -up], centre=bean.centroid)
    assert gain == pytest.approx([0.3, 0], abs=5e-3)
