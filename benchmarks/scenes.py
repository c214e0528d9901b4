"""Scenes of several bodies: their accuracy against treams, and their cost.

python -m benchmarks.scenes [accuracy] [gold] [almond] [cost] [slices]
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import lu_factor

from benchmarks import scene_references as treams
from benchmarks.timing import best_seconds, report
from solver import Body, Material, PlaneWave, Scatterer, shapes
from solver.forward import monostatic_rcs
from solver.io import read_material
from solver.sphere import fibonacci_directions, unit_vectors

SAMPLES = Path(__file__).resolve().parents[2] / "shared" / "samples"
OBLIQUE = PlaneWave((0.6, 0, 0.8), (0.8, 1j, -0.6))
WATER = 1.33


def _pair(radius: float, index: complex, gap: float) -> list[Body]:
    centres = [(0, 0, side * (radius + gap / 2)) for side in (-1, 1)]
    return [Body(shapes.sphere(radius).translated(centre), Material(index)) for centre in centres]


def accuracy() -> list[bool]:
    """The scattered field at 50/κ and the cross sections, with tol = 1e-6."""
    coated = [Body(shapes.sphere(2), Material(1.5)), Body(shapes.sphere(1.8), Material(2 + 0.3j))]
    cases = {
        "core of 0.9": (coated, treams.layered_sphere([1.8, 2], [2 + 0.3j, 1.5], 14)),
        "gap of 0.1": (_pair(2, 1.5, 0.2), treams.pair(2, 1.5, 0.2, degree=18, order=7)),
    }
    points, met = 50 * fibonacci_directions(8), []
    for name, (bodies, reference) in cases.items():
        field, areas = (
            treams.scattered_field(reference, OBLIQUE, points),
            treams.cross_sections(reference, OBLIQUE),
        )
        for symmetry in (True, False):
            solution = Scatterer.of(bodies, 1.0, tol=1e-6, symmetry=symmetry).solve(OBLIQUE)
            found = solution.cross_sections()
            error = max(
                float(
                    np.linalg.norm(solution.near_field(points, "scattered") - field) / np.linalg.norm(field)
                ),
                *abs(np.array([found.scattering, found.extinction]) / areas - 1),
            )
            label = f"{name}, symmetry {symmetry}, degree {solution.degree}"
            met.append(report(label, error, "error", at_most=1e-6))
    return met


def gold() -> list[bool]:
    """Two gold spheres of radius 30 nm, 3 nm apart in water, with E along their axis."""
    metal, wave = read_material(SAMPLES / "materials" / "Au_Johnson.yml"), PlaneWave((1, 0, 0), (0, 0, 1))
    met = []
    for nanometres in range(500, 701, 40):
        size, index = 30 * 2 * np.pi * WATER / nanometres, metal.index(nanometres / 1000) / WATER
        solution = Scatterer.of(_pair(size, index, size / 10), 1.0, tol=1e-3).solve(wave)
        found = solution.cross_sections()
        expected = treams.cross_sections(treams.pair(size, index, size / 10, degree=26, order=2), wave)
        error = abs(np.array([found.scattering, found.extinction]) / expected - 1).max()
        met.append(
            report(f"gold dimer at {nanometres} nm, degree {solution.degree}", error, "error", at_most=1e-3)
        )
    return met


def almond() -> list[bool]:
    """The metal almond of the Austin RCS Benchmark Suite: mean gaps to its simulation and its measurement."""
    met = []
    for name, gigahertz, degree in (("fx1", 3.5, 20), ("fx3", 7.0, 30)):
        wavenumber = 2 * np.pi * gigahertz / 0.299792458
        scatterer = Scatterer(shapes.almond(9.936 * 0.0254), Material.conductor(), wavenumber, degree)
        for antenna in "VH":
            for source in ("ref", "meas.m1" if name == "fx1" else "meas"):
                path = SAMPLES / "almond" / f"{source}_rcs.III.A.s1.{name}.{antenna}.txt"
                if not path.exists():
                    continue
                _, theta, phi, decibels = np.loadtxt(path).T
                towards = unit_vectors(np.radians(theta), np.radians(phi))
                along = np.array([0.0, 0, 1]) if antenna == "V" else np.cross((0, 0, 1), towards)
                gap = abs(10 * np.log10(monostatic_rcs(scatterer, towards, along)) - decibels).mean()
                label = f"metal almond, {gigahertz} GHz, {antenna}, degree {degree}, against {source}"
                if (name, source) == ("fx1", "ref"):
                    met.append(report(label, gap, "dB", at_most=0.15))
                else:
                    print(f"{label:<58}{gap:8.3g} dB")
    return met


def cost() -> list[bool]:
    """Two unlike bodies that share no symmetry, at degree 12."""
    other = shapes.ellipsoid(0.8, 1, 0.6).rotated((1, 2, 3), 1).translated((3, 2, 1))
    bodies, order = [Body(shapes.bean(), Material(1.5)), Body(other, Material(2))], 2 * 4 * 12 * 14
    matrix = np.random.default_rng(0).normal(size=(order, 2 * order)).view(complex)
    seconds = best_seconds(lambda: Scatterer.of(bodies, 1.5, 12).solve(OBLIQUE).far_field((0, 0, 1)))
    ratio = seconds / best_seconds(partial(lu_factor, matrix))
    return [report("two bodies at degree 12", ratio, "joint LU", at_most=3)]


def slices() -> list[bool]:
    """256 × 256 points through a large body, with tol = 1e-3."""
    side = np.linspace(-1.9, 1.9, 256)
    points = np.stack(np.broadcast_arrays(side[:, None], 0.0, side), axis=-1).reshape(-1, 3)
    for shape, index in ((shapes.sphere(), 1.46), (shapes.ellipsoid(1, 1, 0.4), 1.05)):
        solution = Scatterer(shape, Material(index), 30.0, tol=1e-3).solve(PlaneWave())
        seconds = best_seconds(partial(solution.near_fields, points, refine=False), repeats=1)
        print(f"slice through the {shape.name} at κa = 30, degree {solution.degree}: {seconds:.1f} s")
    return []


if __name__ == "__main__":
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="treams")
    parts = {part.__name__: part for part in (accuracy, gold, almond, cost, slices)}
    sys.exit(not all([met for name in sys.argv[1:] or parts for met in parts[name]()]))  # noqa: C419
