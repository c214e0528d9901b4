"""A T-matrix in the frame that suits the body, in bands that each have one change of the order m."""

import math
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, IntArray, Progress
from solver.forward._scatterer import Scatterer
from solver.forward.studies._axial_t_matrix import axial_t_matrix, shared_axis_t_matrix, with_negative_orders
from solver.forward.studies._t_matrix import bare_t_matrix, of_revolution
from solver.sphere._bessel import spherical_bessel


class Band(NamedTuple):
    """The blocks from the orders `incident` to `incident + change`."""

    change: int
    incident: IntArray
    blocks: ComplexArray
    """Over (order, outgoing l − 1 and electric or magnetic, the same incident); zero where l < |m|."""


def t_matrix_bands(scatterer: Scatterer, negligible: float, progress: Progress) -> list[Band]:
    """Without the degrees and bands that hold a `negligible` share of the norm. No change comes first."""
    if scatterer.system.space.symmetries[0].axial:
        if of_revolution(scatterer):
            blocks = axial_t_matrix(scatterer.system, _reached_degree(scatterer, negligible), progress)
        else:
            blocks = shared_axis_t_matrix(scatterer.system, progress)
        squares = (
            np.einsum("mij,mij->ij", *2 * [blocks.view(float)]).reshape(*blocks.shape[1:], 2).sum(axis=2)
        )
        degree = _significant_degree(squares, np.arange(blocks.shape[1]) // 2 + 1, negligible)
        blocks = with_negative_orders(blocks[: degree + 1, : 2 * degree, : 2 * degree])
        return [Band(0, np.arange(len(blocks)) - len(blocks) // 2, blocks)]
    whole = bare_t_matrix(scatterer, None, scatterer.scene.centre, progress)
    squares = abs(whole.matrix) ** 2
    degree, least = _significant_degree(squares, whole.l, negligible), negligible**2 * squares.sum()
    # Over (m + degree, l − 1 and electric or magnetic). Modes that do not exist point at a row of zeros.
    places = np.full((2 * degree + 1, 2 * degree), -1)
    modes = np.arange(2 * degree * (degree + 2))
    places[whole.m[modes] + degree, 2 * whole.l[modes] - 2 + modes % 2] = modes
    padded, bands = np.pad(whole.matrix[: modes.size, : modes.size], (0, 1)), []
    for change in sorted(range(-2 * degree, 2 * degree + 1), key=abs):
        orders = np.arange(max(-degree, -degree - change), min(degree, degree - change) + 1)
        blocks = padded[places[degree + orders + change, :, None], places[degree + orders, None]]
        if not change or np.vdot(blocks, blocks).real > least:
            bands.append(Band(change, orders, blocks))
    return bands


def _reached_degree(scatterer: Scatterer, negligible: float) -> int:
    """Higher waves are negligible on the surface, unless they can resonate."""
    shape, centre = scatterer.shape, scatterer.system.space.symmetries[0].centre
    size = 1.01 * scatterer.wavenumber * (shape.bounding_radius + math.dist(centre, shape.centroid))
    terms = spherical_bessel(int(2 * size) + 30, np.array([size]))[:, 0]
    reached = np.flatnonzero(abs(terms) * np.arange(1, 2 * len(terms), 2) > negligible * min(size, 1))[-1]
    return max(int(reached) + 1, min(scatterer.degree, int(size * abs(scatterer.material.index.real))))


def _significant_degree(squares: np.ndarray, degrees: IntArray, negligible: float) -> int:
    tails = np.cumsum(np.bincount(degrees, squares.sum(axis=0) + squares.sum(axis=1))[::-1])[::-1]
    return int(np.flatnonzero(tails > negligible**2 * squares.sum()).max(initial=1))
