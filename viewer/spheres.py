"""The sphere that Mie theory compares a scenario with."""

import numpy as np

from solver.forward import MieSphere
from solver.io import Scenario
from viewer.crowds import has_cluster, is_crowd
from viewer.layers.bodies import is_round


def is_sphere(scenario: Scenario) -> bool:
    """Whether all its surfaces are spheres about one centre in free space, so that Mie theory is exact."""
    if scenario.substrate or has_cluster(scenario) or (scenario.others and is_crowd(scenario)):
        return False
    shapes = [surface.shape() for surface in scenario.surfaces]
    centre, near = shapes[0].centroid, 1e-6 * shapes[0].equivalent_radius
    return all(np.linalg.norm(shape.centroid - centre) < near and is_round(shape) for shape in shapes)


def has_equal_sphere(scenario: Scenario) -> bool:
    return not (scenario.others or scenario.substrate) or is_sphere(scenario)


def equal_sphere(scenario: Scenario) -> MieSphere:
    """Each layer has the volume of its own."""
    layers = sorted(scenario.layers, key=lambda layer: layer.shape().volume)
    radii = [layer.shape().equivalent_radius for layer in layers]
    if cluster := scenario.cluster:
        cores = cluster.radii(scenario.obstacle.size)
        radii = [float(np.linalg.norm(cores + layer.geometry.depth, 3)) for layer in layers]
    return MieSphere(
        radii, [scenario.relative_material(each.material) for each in layers], scenario.wavenumber
    )
