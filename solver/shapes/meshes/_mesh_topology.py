"""Make a soup of triangles into closed, outward-wound surfaces, or say why it is none."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from solver._types import FloatArray, IntArray

# Points closer than this share of the mesh's extent are one point.
_WELD = 2e-6


def connected_parts(points: FloatArray, triangles: IntArray, most: int) -> list[tuple[FloatArray, IntArray]]:
    """The points and triangles of each separate part, with seams welded; the widest part first."""
    points, triangles = _welded(points, triangles)
    if len(triangles) == 0:
        raise ValueError("The mesh has no triangle of any area.")
    labels = _components(len(points), triangles.ravel(), triangles[:, [1, 2, 0]].ravel())
    if labels.max() >= most:
        raise ValueError(
            f"The mesh has {labels.max() + 1:,} separate parts, and the limit is {most}. "
            "Remove stray pieces, or merge the vertices that should be shared."
        )
    parts = [_used(points, triangles[labels[triangles[:, 0]] == label]) for label in range(labels.max() + 1)]
    return sorted(parts, key=lambda part: -np.linalg.norm(np.ptp(part[0], axis=0)))


def closed_surface(points: FloatArray, triangles: IntArray) -> tuple[IntArray, IntArray]:
    """One part's triangles wound outwards, and for each edge the two triangles that share it."""
    keys = _edge_keys(triangles)
    sharing = np.unique(keys, return_counts=True)[1]
    if (sharing == 1).any():
        raise ValueError(
            f"The mesh is open: {np.sum(sharing == 1):,} edges border a hole. "
            "An obstacle needs a closed, watertight surface; fill the holes."
        )
    if (sharing > 2).any():
        raise ValueError(
            f"The mesh is not a simple closed surface: {np.sum(sharing > 2):,} edges belong to more than two "
            "faces, as where several parts touch. Remove the inner faces, or keep one part."
        )
    halves = np.argsort(keys, kind="stable").reshape(-1, 2)  # (edge, side): numbers of half-edges
    neighbours = halves // 3
    if _components(len(triangles), *neighbours.T).max():
        raise ValueError("The mesh has separate parts that touch only at points. Keep one part.")
    genus = (2 - len(points) + len(halves) - len(triangles) + 1) // 2
    if genus > 0:
        raise ValueError(
            f"The mesh has genus {genus}: like a torus, it has {'a hole' if genus == 1 else 'holes'} right "
            "through it. Only bodies with the topology of a sphere can be solved."
        )
    starts = triangles.ravel()[halves]
    return _outward(points, triangles, neighbours, starts[:, 0] == starts[:, 1]), neighbours


def _edge_keys(triangles: IntArray) -> IntArray:
    starts, ends = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    return np.minimum(starts, ends) * (triangles.max(initial=0) + 1) + np.maximum(starts, ends)


def _components(count: int, first: IntArray, second: IntArray) -> IntArray:
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.intp)


def _welded(points: FloatArray, triangles: IntArray) -> tuple[FloatArray, IntArray]:
    """Join the seams that files leave, and drop repeated and collapsed triangles and unused points."""
    points, numbers = _distinct_rows(points + 0.0)
    triangles = _without_repeats(numbers[triangles])
    keys, sharing = np.unique(_edge_keys(triangles), return_counts=True)
    rim = np.unique(np.divmod(keys[sharing == 1], triangles.max(initial=0) + 1))
    if len(rim):
        # Cells of the welding distance bound the number of pairs, however crowded the points are.
        reach = _WELD * np.ptp(points[rim], axis=0).max()
        cells, cell_of = _distinct_rows(np.round((points[rim] - points[rim[0]]) / reach))
        groups = _components(len(cells), *KDTree(cells).query_pairs(1.8, output_type="ndarray").T)[cell_of]
        numbers = np.arange(len(points))
        numbers[rim] = rim[np.unique(groups, return_index=True)[1]][groups]
        triangles = _without_repeats(numbers[triangles])
    return _used(points, triangles)


def _used(points: FloatArray, triangles: IntArray) -> tuple[FloatArray, IntArray]:
    used, renumbered = np.unique(triangles, return_inverse=True)
    return points[used], renumbered.reshape(-1, 3)


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, IntArray]:
    """As np.unique(rows, axis=0, return_inverse=True), which is several times slower."""
    order = np.lexsort(rows.T)
    new = np.concatenate([[True], (rows[order[1:]] != rows[order[:-1]]).any(axis=1)])
    numbers = np.empty(len(rows), dtype=np.intp)
    numbers[order] = np.cumsum(new) - 1
    return rows[order[new]], numbers


def _without_repeats(triangles: IntArray) -> IntArray:
    triangles = np.sort(triangles, axis=1)
    triangles = triangles[(np.diff(triangles, axis=1) > 0).all(axis=1)]
    return _distinct_rows(triangles)[0] if len(triangles) else triangles


def _outward(points: FloatArray, triangles: IntArray, neighbours: IntArray, clashing: np.ndarray) -> IntArray:
    """Of all triangles' two sides, those that join the first one's front are one side of the surface."""
    count = len(triangles)
    first, second = neighbours.T
    sides = _components(
        2 * count,
        np.concatenate([first, first + count]),
        np.concatenate([second + count * clashing, second + count * ~clashing]),
    )
    triangles = np.where((sides[:count] == sides[0])[:, None], triangles, triangles[:, ::-1])
    a, b, c = (points - points.mean(axis=0))[triangles.T]
    return triangles if np.sum(a * np.cross(b, c)) > 0 else triangles[:, ::-1]
