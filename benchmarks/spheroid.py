"""A 2:1 prolate spheroid of index 1.33, against rustmatrix on one thread; and a 10:1 rod, against SMARTIES.

    pip install --no-deps --target PEERS rustmatrix
    FARSHAPE_THREADS=1 python -m benchmarks.spheroid PEERS

Both codes give the extinction to 1e-4, from nothing but the spheroid's axes. rustmatrix gets the cheapest of
its settings that is so accurate. Averaged, Farshape also gives the asymmetry and the whole scattering matrix.
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from itertools import product

import click
import numpy as np

from benchmarks.timing import best_seconds, report
from solver import Material, PlaneWave, Scatterer, shapes
from solver.forward import orientation_average

INDEX, TOL = 1.33, 1e-4
BROADSIDE = PlaneWave(direction=(1, 0, 0), polarization=(0, 0, 1))
# (the radius of equal volume, whether averaged): the most times rustmatrix's time
TARGETS = {(5, False): 2, (20, False): 1, (5, True): 4, (20, True): 1}
SMARTIES = 18.737732166


def ours(size: float, averaged: bool, tol: float = TOL) -> float:
    width = size / 2 ** (1 / 3)
    scatterer = Scatterer(shapes.ellipsoid(width, width, 2 * width), Material(INDEX), 1.0, tol=tol)
    return (
        orientation_average(scatterer) if averaged else scatterer.solve(BROADSIDE).cross_sections()
    ).extinction


def theirs(size: float, tolerance: float, tilts: int | None) -> float:
    """By the optical theorem: broadside, or averaged by Gauss's rule over so many tilts of the axis."""
    from rustmatrix import Scatterer as Spheroid

    spheroid = Spheroid(radius=size, wavelength=2 * np.pi, m=complex(INDEX), axis_ratio=0.5, ddelt=tolerance)
    spheroid.set_geometry((90.0, 90.0, 0.0, 0.0, 0.0, 0.0))
    if tilts is None:
        return float(4 * np.pi * spheroid.get_S()[0, 0].imag)
    extinction = 0.0
    for cosine, weight in zip(
        *(half[tilts:] for half in np.polynomial.legendre.leggauss(2 * tilts)), strict=True
    ):
        tilt = float(np.degrees(np.arccos(cosine)))
        spheroid.set_geometry((tilt, tilt, 0.0, 0.0, 0.0, 0.0))
        extinction += weight * 2 * np.pi * spheroid.get_S().trace().imag
    return float(extinction)


def cheapest_peer(size: float, averaged: bool, exact: float) -> Callable[[], float]:
    for tolerance, tilts in product(
        (1e-2, 1e-3, 1e-4, 1e-5, 1e-6), (3, 4, 6, 8, 12, 16) if averaged else (None,)
    ):
        if abs((peer := partial(theirs, size, tolerance, tilts))() / exact - 1) <= TOL:
            return peer
    raise click.ClickException(f"rustmatrix does not reach {TOL:g} at size {size}.")


@click.command(help=__doc__)
@click.argument("peers", type=click.Path(exists=True, file_okay=False))
def main(peers: str) -> None:
    sys.path.append(peers)
    os.environ["RAYON_NUM_THREADS"] = "1"
    met = []
    for (size, averaged), most in TARGETS.items():
        exact = ours(size, averaged, 1e-8)
        peer, error = cheapest_peer(size, averaged, exact), abs(ours(size, averaged) / exact - 1)
        mine, other = (best_seconds(work, 7) for work in (partial(ours, size, averaged), peer))
        name = f"Size {size}, {'averaged' if averaged else 'fixed'}: {1e3 * mine:.3g} / {1e3 * other:.3g} ms"
        met += [report(f"{name}, error {error:.0e}", mine / other, "× its time", at_most=most), error <= TOL]
    rod = Scatterer(shapes.ellipsoid(1, 1, 10), Material(1.5 + 0.02j), 1.0, tol=1e-7)
    extinction = orientation_average(rod).extinction
    met.append(
        report(f"10:1 rod, averaged: {extinction:.9f}", abs(extinction / SMARTIES - 1), "", at_most=1e-7)
    )
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
