"""Every quantity, on every kind of scene, in every kind of wave: right by an invariant, or refused.

A new kind of scene or wave is a line in its table, and a new quantity a function in QUANTITIES.
"""

from functools import cache

import numpy as np
import pytest

from solver import (
    Body,
    ElectricDipole,
    GaussianBeam,
    HerglotzWave,
    Material,
    PlaneWave,
    PointSource,
    Scatterer,
    orientation_average,
    shapes,
)
from solver.sphere import gauss_grid

pytestmark = pytest.mark.filterwarnings("error::solver.AccuracyWarning")
TOL, WAVENUMBER, AROUND = 1e-4, 1.2, 1.6
LOSSY, GLASS, METAL = Material(1.5 + 0.1j), Material(1.5), Material.conductor()
SCENES = {
    "sphere": [Body(shapes.sphere(), LOSSY)],
    "clear rod": [Body(shapes.ellipsoid(0.6, 0.6, 1).rotated((1, 0, 0), 0.5), GLASS)],
    "magnetic bean": [Body(shapes.bean(), Material(1.4 + 1e-4j, mu=1.2 + 1e-4j))],
    "conductor": [Body(shapes.ellipsoid(0.9, 0.8, 1), METAL)],
    "coated": [
        Body(shapes.sphere(), Material(1.5 + 1e-3j)),
        Body(shapes.sphere(0.4).translated((0, 0, 0.2)), LOSSY),
    ],
    "dimer": [
        Body(shapes.sphere(0.4).translated((0, 0, side)), each)
        for side, each in ((-0.6, LOSSY), (0.6, METAL))
    ],
}
AHEAD, SOURCE, MOMENT = np.array([0, 0.6, 0.8]), np.array([1.5, 0.9, 1.8]), np.array([1, 0.5j, 0.3])
CIRCULAR = np.array([1, 0.8j, -0.6j])
WAVES = {
    "plane": PlaneWave(AHEAD, CIRCULAR),
    "beam": GaussianBeam(2.5, (0.4, -0.2, 0.3), AHEAD, CIRCULAR),
    "Herglotz": HerglotzWave([AHEAD, (1, 0, 0)], [CIRCULAR, (0, 1, 0)]),
    "electric dipole": ElectricDipole(SOURCE, MOMENT),
    "magnetic dipole": PointSource(SOURCE, MOMENT),
}
SPHERE = gauss_grid(34)
AREAS = AROUND**2 * SPHERE.weights


@cache
def scatterer_of(scene):
    return Scatterer.of(SCENES[scene], WAVENUMBER, tol=TOL)


@cache
def solved(scene, wave):
    """The solution, and a finer one's fields on a sphere that holds the bodies and not the source."""
    finer = Scatterer.of(SCENES[scene], WAVENUMBER, degree=18).solve(WAVES[wave])
    return scatterer_of(scene).solve(WAVES[wave]), finer.near_fields(AROUND * SPHERE.points, refine=False)


def scattered(around):
    return around.electric - around.incident_electric, around.magnetic - around.incident_magnetic


def outflow(electric, magnetic):
    return AREAS @ (np.cross(electric, magnetic.conj()).real * SPHERE.points).sum(axis=1)


def stress(around):
    normals = SPHERE.points
    return sum(
        (field * (field.conj() * normals).sum(1)[:, None]).real
        - (abs(field) ** 2).sum(1)[:, None] * normals / 2
        for field in (around.electric, around.magnetic)
    )


def far_field(solution, around):
    """Reciprocity: the wave that a receiver would send, in the bodies, against the incident wave."""
    direction, analyser = np.array([0.8, 0, -0.6]), np.array([0.6, 0, 0.8])
    sent = solution.scatterer.solve(PlaneWave(-direction, analyser)).near_fields(AROUND * SPHERE.points)
    electric, magnetic = scattered(sent)
    flow = np.cross(electric, around.incident_magnetic) - np.cross(around.incident_electric, magnetic)
    expected = 1j * WAVENUMBER / (4 * np.pi) * AREAS @ (flow * SPHERE.points).sum(axis=1)
    return solution.far_field(direction) @ analyser, expected, np.sqrt(outflow(*scattered(around)))


def near_field(solution, around):
    """Huygens: what the incident and the scattered field do on the sphere is all that the far field knows."""
    fields = solution.near_fields(AROUND * SPHERE.points)
    power = SPHERE.weights @ (abs(solution.far_field(SPHERE.points)) ** 2).sum(axis=1)
    return outflow(*scattered(fields)), power, power


def surface_field(solution, around):
    """Poynting: what enters the outermost surfaces has come through the sphere."""
    entering = 0.0
    for number in solution.scatterer.scene.outermost:
        _, first, second = solution.scatterer.bodies[number].shape.frame(SPHERE.points)
        fields = solution.surface_fields(SPHERE.points, body=number)
        flow = np.cross(fields.electric, fields.magnetic.conj()).real
        entering -= SPHERE.weights @ (flow * np.cross(first, second)).sum(axis=1)
    return entering, -outflow(around.electric, around.magnetic), 10 * outflow(*scattered(around))


def scattering(solution, around):
    found = solution.cross_sections().scattering
    return found, outflow(*scattered(around)) / solution.wave.intensity, found


def absorption(solution, around):
    found = solution.cross_sections()
    inflow = -outflow(around.electric, around.magnetic) / solution.wave.intensity
    return found.absorption, inflow, found.absorption + 1e-2 * found.scattering


def multipoles(solution, around):
    found = sum(map(sum, solution.multipoles()))
    return found, outflow(*scattered(around)) / solution.wave.intensity, found


def force(solution, around):
    expected = AREAS @ stress(around) / (solution.wave.intensity or 1)
    return solution.force(), expected, np.linalg.norm(expected)


def torque(solution, around):
    expected = WAVENUMBER * AROUND * AREAS @ np.cross(SPHERE.points, stress(around))
    intensity = solution.wave.intensity or 1
    scale = np.linalg.norm(expected) + outflow(*scattered(around))
    return solution.torque(about=(0, 0, 0)), expected / intensity, scale / intensity


def decay_rates(solution, around):
    """The work against the field that returns to the source, which the sphere's fields give by Huygens."""
    rates, wave = solution.decay_rates(), solution.wave
    own = SPHERE.weights @ (abs(wave.far_field(SPHERE.points, WAVENUMBER)) ** 2).sum(axis=1)
    electric, magnetic = type(wave)(wave.position, np.conj(wave.polarization)).fields(
        AROUND * SPHERE.points, WAVENUMBER
    )
    flow = np.cross(scattered(around)[0], magnetic) - np.cross(electric, scattered(around)[1])
    total = 1 + AREAS @ (flow * SPHERE.points).sum(axis=1).real / own
    absorbed = -outflow(around.electric, around.magnetic) / own
    return (rates.total, rates.radiative), (total, total - absorbed), total


QUANTITIES = [
    far_field,
    near_field,
    surface_field,
    scattering,
    absorption,
    multipoles,
    force,
    torque,
    decay_rates,
]
TRAVELLING, SOURCES = ("plane", "beam"), ("electric dipole", "magnetic dipole")
REFUSED = {
    **dict.fromkeys((scattering, absorption, multipoles), (TRAVELLING, "GaussianBeam or a PlaneWave only")),
    decay_rates: (SOURCES, "ElectricDipole or a PointSource"),
}
"""For a quantity, the only waves that have it, and what the others are told."""


@pytest.mark.parametrize("wave", WAVES)
@pytest.mark.parametrize("scene", SCENES)
def test_every_quantity_is_right_or_refused(scene, wave):
    errors = {}
    for quantity in QUANTITIES:
        having, reason = REFUSED.get(quantity, (WAVES, ""))
        if wave in having:
            found, expected, scale = quantity(*solved(scene, wave))
            errors[quantity.__name__] = np.linalg.norm(np.subtract(found, expected)) / scale
        else:
            with pytest.raises(ValueError, match=reason):
                quantity(*solved(scene, wave))
    assert {name: error for name, error in errors.items() if not error < 2 * TOL} == {}


@pytest.mark.parametrize("scene", SCENES)
def test_the_orientation_average_is_the_mean_over_waves(scene):
    scatterer, grid = scatterer_of(scene), gauss_grid(4)
    sections = [
        scatterer.solve(PlaneWave(*wave)).cross_sections()
        for polarizations in grid.frame
        for wave in zip(grid.points, polarizations, strict=True)
    ]
    average = orientation_average(scatterer, angles=[])
    for name in ("scattering", "absorption"):
        mean = np.average([getattr(each, name) for each in sections], weights=np.tile(grid.weights, 2))
        assert getattr(average, name) == pytest.approx(mean, rel=TOL)
    assert average.converged
