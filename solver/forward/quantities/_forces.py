"""Optical force and torque, from Maxwell's stress.

A body's scattered field takes momentum from the field that excites it, and carries some away. The first is an
integral over its surface and the second one over its far field, so both are as accurate as far fields.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._beam import GaussianBeam
from solver.forward.physics._dipole import free_power
from solver.forward.physics._waves import PlaneWave, PointSource, Wave
from solver.forward.systems._field import Field
from solver.sphere import SphereGrid
from solver.sphere._series import HarmonicSeries


class Load(NamedTuple):
    """Force·v and torque·ω over the wave's intensity, for the speed v in the medium. Both are areas."""

    force: FloatArray
    torque: FloatArray


def optical_load(field: Field, body: int | None, about: FloatArray | None) -> Load:
    """On one of the outermost bodies, or on all together. The torque is about their centroid by default."""
    system, wave, wavenumber = field.system, field.wave, field.system.wavenumber
    assert wave is not None
    scene = system.scene
    chosen = scene.outermost if body is None else (_outermost(field, body),)
    others = tuple(number for number in scene.outermost if number not in chosen)
    centre = field.centroid(chosen)
    force, torque, taken = np.zeros(3), np.zeros(3), 0.0
    for number, surface, traces in field.outer_traces():
        if number in chosen:
            exciting = np.array(wave.fields(surface.points, wavenumber))
            if others:
                exciting += field.near.scattered(surface.points, others).swapaxes(0, 1)
            pushes, power = _exchange(surface, _scattered(surface, traces, wavenumber), exciting)
            force += pushes.sum(axis=0)
            torque += wavenumber * np.cross(surface.points - centre, pushes).sum(axis=0)
            taken += power
    if others:
        boundary = system.boundaries[chosen[0]]
        far_field = boundary.pattern(system.own(field.sources, chosen[0])).at
        scattered, recoil = _radiated(far_field, boundary.far_grid, wavenumber * centre)
    else:
        scattered, recoil = _radiated(field.far_field, system.far_grid, wavenumber * centre)
    force, torque = force - recoil.force, torque - recoil.torque
    if isinstance(wave, PlaneWave | GaussianBeam) and not others:
        # What a small body takes from the wave is mostly rounding error. The balance of power knows better.
        force += (scattered + field.absorbed().sum() - taken) * np.array(wave.direction)
    if about is not None:
        torque += wavenumber * np.cross(centre - about, force)
    intensity = wave.intensity or 1.0
    return Load(force / intensity, torque / intensity)


def newtons(wave: Wave, wavenumber: float, power: float, medium_index: float) -> float:
    """The force that one unit of area stands for, when the wave carries `power` watts."""
    if isinstance(wave, PlaneWave):
        area = 1.0
    elif isinstance(wave, GaussianBeam):
        area = wave.power(wavenumber)
    elif isinstance(wave, PointSource):
        area = free_power(wave, wavenumber)
    else:
        raise ValueError(f"a {type(wave).__name__} has no one power; leave `power` out, and scale the result")
    return (
        _checks.positive(power, "power")
        / area
        * _checks.positive(medium_index, "medium_index")
        / speed_of_light
    )


def _outermost(field: Field, body: int) -> int:
    parents = field.system.scene.parents
    _checks.count(body, "body", 0, len(parents) - 1)
    if parents[body] is not None:
        raise ValueError(
            f"body {body} lies inside body {parents[body]} and moves with it, and how a force divides "
            f"between two solids depends on their elasticity; ask for one of "
            f"{list(field.system.scene.outermost)}"
        )
    return int(body)


def _scattered(surface: SampledSurface, traces: ComplexArray, wavenumber: float) -> ComplexArray:
    """E and H from their traces, whose divergences give the normal parts: → (E or H, point, 3)."""
    normals, charges = surface.normals, surface.density_divergence(traces)[::-1, :, None] / wavenumber
    fields = (np.cross(surface.density(traces), normals) - charges * normals) / surface.jacobian[:, None]
    return fields * np.array([1, -1j])[:, None, None]


def _exchange(surface: SampledSurface, first: ComplexArray, second: ComplexArray) -> tuple[FloatArray, float]:
    """The mixed terms of two fields: in the stress on each patch, and in the inflow of power."""
    areas, second = surface.normals * (surface.jacobian * surface.grid.weights)[:, None], second.conj()

    def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a * b).sum(axis=-1, keepdims=True)

    stress = first * dot(second, areas) + second * dot(first, areas) - dot(first, second) * areas
    flow = np.cross(first[0], second[1]) + np.cross(second[0], first[1])
    return stress.real.sum(axis=0), -float(dot(flow.real, areas).sum())


def _radiated(
    far_field: Callable[[SphereGrid], ComplexArray], grid: SphereGrid, centre: FloatArray
) -> tuple[float, Load]:
    """The power, momentum and angular momentum, orbital and spin, of a far field. `centre` is times κ."""
    field = np.ascontiguousarray(far_field(grid) * np.exp(1j * grid.points @ centre)[:, None])
    powers = grid.weights * (abs(field) ** 2).sum(axis=1)
    slopes = HarmonicSeries.fit(field.view(float), grid, grid.degree).derivatives_on_grid(grid)
    along_theta, along_phi = (
        (field.conj() * slope.view(complex)).imag.sum(axis=1, keepdims=True) for slope in slopes
    )
    e_theta, e_phi = grid.frame
    spinning = along_theta * e_phi - along_phi * e_theta + np.cross(field.conj(), field).imag
    return float(powers.sum()), Load(powers @ grid.points, grid.weights @ spinning)
