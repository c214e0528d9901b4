import hashlib

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from solver import shapes


@pytest.mark.parametrize(
    ("count", "dimension", "prefactor"),
    [(3, 1.8, 1.3), (13, 1.8, 1.3), (200, 1.8, 2.4), (60, 1.0, 1.8), (150, 2.7, 1.3), (1000, 1.8, 1.3)],
)
def test_the_spheres_hang_together_and_obey_the_law(count, dimension, prefactor):
    centres = shapes.aggregate(count, 15, dimension, seed=count, prefactor=prefactor) / 15
    distances = pdist(centres)
    assert distances.min() == pytest.approx(2, abs=1e-11)
    assert connected_components(squareform(distances < 2 + 1e-11))[0] == 1
    assert abs(centres.mean(axis=0)).max() < 1e-12
    gyration = np.sqrt((centres**2).sum(axis=1).mean() + 0.6)
    assert prefactor * gyration**dimension == pytest.approx(count, rel=1e-3)


@pytest.mark.parametrize("dimension", [1.5, 2.2])
def test_it_has_its_dimension_within_too(dimension):
    distances = pdist(shapes.aggregate(1000, dimension=dimension))
    assert np.log2((distances < 16).sum() / (distances < 4).sum()) / 2 == pytest.approx(dimension, abs=0.2)


def test_one_sphere_and_two():
    assert shapes.aggregate(1).tolist() == [[0, 0, 0]]
    assert pdist(shapes.aggregate(2, radius=3)) == pytest.approx([6])


def test_a_released_aggregate_never_changes():
    """Links hold only the arguments."""
    soot, dense, other = (shapes.aggregate(200, 15, *each) for each in ((1.8, 0), (2.7, 0), (1.8, 1)))
    assert hashlib.sha256(np.array([soot, dense], "<f8").tobytes()).hexdigest()[:16] == "82091d46ba2784a3"
    assert not np.allclose(soot, other)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"dimension": 3}, "too dense"),
        ({"dimension": 1}, "too open"),
        ({"dimension": 0.5}, "between 1 and 3"),
        ({"count": 10**6}, "count"),
        ({"radius": 0}, "radius"),
        ({"seed": -1}, "seed"),
    ],
)
def test_what_cannot_be_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        shapes.aggregate(**{"count": 200, **arguments})
