"""Fractal aggregates of touching spheres, grown by joining clusters (Filippov, Zurita and Rosner, 2000).

Links hold only the arguments, so a released aggregate must never change. The draws are Python's, which are
promised to stay, and the arithmetic is elementwise + − × ÷ √, which every machine rounds alike.
Lengths here are in radii.
"""

import math
import random

import numpy as np
from scipy.spatial import KDTree

from solver import _checks
from solver._types import FloatArray

MOST_SPHERES = 10_000

# The square of one sphere's radius of gyration.
_OWN = 0.6
_BATCHES, _FRESH_PIECES = (4, 12, 48, 192), 2
# The share of a ball that growth at random can fill, and how far the radius of gyration may be off.
_DENSEST, _WITHIN = 0.52, 0.01


def aggregate(
    count: int, radius: float = 1.0, dimension: float = 1.8, seed: int = 0, *, prefactor: float = 1.3
) -> FloatArray:
    """The centres (count, 3) of equal spheres that touch, about their centre of mass.

    They obey count = prefactor·(R/radius)^dimension to 1 % of R, the radius of gyration of their volume.
    The defaults are those of fresh soot. A seed gives the same aggregate on every machine.

    >>> aggregate(200, radius=15, dimension=1.8, seed=0).shape
    (200, 3)
    """
    _checks.count(count, "count", 1, MOST_SPHERES)
    _checks.count(seed, "seed", 0, 2**63 - 1)
    radius = _checks.positive(radius, "radius")
    growth = _Growth(
        _checks.within(dimension, "dimension", 1, 3),
        _checks.within(prefactor, "prefactor", 0.01, 100),
        int(seed),
    )
    check_law(count, dimension, prefactor)
    centres = growth.grown(count)
    _refuse_unless_near(math.sqrt(_moment(centres) / count + _OWN), count, dimension, prefactor)
    return radius * centres


def check_law(count: int, dimension: float, prefactor: float) -> None:
    """Refuses at once what is more open than a chain, or denser than a heap."""
    heap, chain = math.sqrt(_OWN) * (count / _DENSEST) ** (1 / 3), math.sqrt((count**2 - 1) / 3 + _OWN)
    _refuse_unless_near(
        min(max(_gyration(count, dimension, prefactor), heap), chain), count, dimension, prefactor
    )


def _gyration(count: int, dimension: float, prefactor: float) -> float:
    # A power's last digit differs between machines.
    return float(f"{(count / prefactor) ** (1 / dimension):.7g}")


def _refuse_unless_near(found: float, count: int, dimension: float, prefactor: float) -> None:
    """One or two spheres have no choice, and no dimension."""
    wanted = _gyration(count, dimension, prefactor)
    if count > 2 and abs(found / wanted - 1) > _WITHIN:
        fault, advice = ("dense", "Lower") if found > wanted else ("open", "Raise")
        raise ValueError(
            f"a dimension of {dimension:g} with a prefactor of {prefactor:g} is too {fault} for {count} "
            f"touching spheres: it asks for a radius of gyration of {wanted:.3g} radii, and they come no "
            f"nearer than {found:.3g}. {advice} the dimension or the prefactor"
        )


class _Growth:
    def __init__(self, dimension: float, prefactor: float, seed: int) -> None:
        self.dimension, self.prefactor, self.random = dimension, prefactor, random.Random(seed)

    def grown(self, count: int) -> FloatArray:
        """By pieces as large as itself, and by smaller ones once those no longer fit."""
        cluster, largest, failures = np.zeros((1, 3)), count, 0
        while len(cluster) < count:
            piece = self.grown(min(len(cluster), largest, count - len(cluster)))
            if (joined := self._joined(cluster, piece)) is not None:
                cluster, failures = joined - [math.fsum(each) / len(joined) for each in joined.T], 0
            elif (failures := failures + 1) == _FRESH_PIECES:
                largest, failures = max(len(piece) // 2, 1), 0
        return cluster

    def _joined(self, cluster: FloatArray, piece: FloatArray) -> FloatArray | None:
        """With their centres as far apart as the law asks. A single sphere goes as near to that as it can."""
        count = len(cluster) + len(piece)
        gyration = _gyration(count, self.dimension, self.prefactor)
        missing = count * (gyration * gyration - _OWN) - _moment(cluster) - _moment(piece)
        apart = math.sqrt(max(missing * count / (len(cluster) * len(piece)), 1))
        tree = KDTree(cluster)
        if len(piece) > 1:
            return self._placed(cluster, tree, piece, apart)
        reach = float(_lengths(cluster).max()) + 2
        while apart < reach and len(cluster) > 1:
            if (joined := self._placed(cluster, tree, piece, apart)) is not None:
                return joined
            apart += 0.25
        # Straight out from the outermost there is always room.
        outermost = cluster[_lengths(cluster).argmax()]
        outward = outermost[None] if len(cluster) > 1 else self._directions(1)
        return np.concatenate([cluster, outermost + 2 * _unit(outward)])

    def _placed(
        self, cluster: FloatArray, tree: KDTree, piece: FloatArray, apart: float
    ) -> FloatArray | None:
        """Tries pairs of spheres as the contact, and turns about it, until nothing overlaps."""
        arms, piece_arms = _lengths(cluster), _lengths(piece)
        hosts = np.flatnonzero((abs(arms - apart) < piece_arms.max() + 2) & (arms > 1e-6))
        if not hosts.size:
            return None
        order = np.argsort(-piece_arms.round(9), kind="stable")
        for tries in _BATCHES:
            draws = self._uniform(3 * tries).reshape(3, tries)
            host = hosts[(draws[0] * len(hosts)).astype(int)]
            nearest, farthest = abs(arms[host] - apart), arms[host] + apart
            long_enough = (piece_arms + 2 > nearest[:, None]).sum(axis=1)
            guest = order[(draws[1] * long_enough).astype(int)]
            # From the host to the piece's centre.
            low, high = (
                np.maximum(nearest, abs(piece_arms[guest] - 2)),
                np.minimum(farthest, piece_arms[guest] + 2),
            )
            span = low + draws[2] * (high - low)
            centre = self._apex(cluster[host], apart, span)
            contact = self._apex(centre - cluster[host], 2.0, piece_arms[guest])
            moved = (cluster[host] + contact)[:, None]
            if len(piece) > 1:
                own, turned = self._frame(piece[guest]), self._frame(cluster[host] + contact - centre)
                for before, after in zip(own, turned, strict=True):
                    along = _dot(piece - piece[guest, None], before[:, None])
                    moved = moved + along[..., None] * after[:, None]
            clear = (tree.query(moved, distance_upper_bound=2 - 1e-12)[1] == len(cluster)).all(axis=1)
            if (fitting := np.flatnonzero(clear & (low <= high))).size:
                return np.concatenate([cluster, moved[fitting[0]]])
        return None

    def _apex(self, base: FloatArray, side: float, other_side: FloatArray) -> FloatArray:
        """Random points at the distance `side` from the origin, and `other_side` from each `base`."""
        length, (axis, across, _) = np.maximum(_lengths(base), 1e-9), self._frame(base)
        along = np.clip((side * side - other_side * other_side + length * length) / (2 * length), -side, side)
        return along[:, None] * axis + np.sqrt(side * side - along * along)[:, None] * across

    def _frame(self, vectors: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Right-handed, along each vector, and turned about it at random."""
        axis = _unit(np.where(_lengths(vectors)[:, None] > 1e-9, vectors, 1.0))
        across = _unit(_cross(axis, self._directions(len(vectors))))
        return axis, across, _cross(axis, across)

    def _directions(self, count: int) -> FloatArray:
        """Uniform, and not of length one."""
        points = 2 * self._uniform(6 * count + 30).reshape(-1, 3) - 1
        points = points[abs(_lengths(points) - 0.6) < 0.4][:count]
        return (
            points
            if len(points) == count
            else np.concatenate([points, self._directions(count - len(points))])
        )

    def _uniform(self, count: int) -> FloatArray:
        draw = self.random.random
        return np.array([draw() for _ in range(count)])


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    products = first * second
    return products[..., 0] + products[..., 1] + products[..., 2]


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return first[:, [1, 2, 0]] * second[:, [2, 0, 1]] - first[:, [2, 0, 1]] * second[:, [1, 2, 0]]


def _lengths(vectors: FloatArray) -> FloatArray:
    return np.sqrt(_dot(vectors, vectors))


def _unit(vectors: FloatArray) -> FloatArray:
    return vectors / _lengths(vectors)[:, None]


def _moment(centres: FloatArray) -> float:
    return math.fsum(_dot(centres, centres))
