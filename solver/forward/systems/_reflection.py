"""The substrate's term of the joint matrix: the traces of what it reflects of each body's traces.

    K u − 2·R u = 2·u_incident
    R = i/4π ∫ Σ ±r·(−1)^m·(the traces of the wave m)·(what the wave −m reads) u du/w

for the cylindrical waves about each body's own axis, in units of 1/κe. Bodies that share a vertical axis keep
the orders apart. On any other, a few nodes of each order span the waves of all the rest.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward.fields._layered_space import LayeredSpace
from solver.forward.operators._cylinder import azimuths, orders_within, parts, radial_table, rings, shifts
from solver.forward.operators._sommerfeld import Path, path_for
from solver.forward.systems._joint_assembly import JointAssembly, electric_weight
from solver.sphere import SphereGrid
from solver.sphere._harmonics import grid_legendre, harmonic_degrees, harmonic_orders
from solver.sphere._tangential import project, quarter_turn

_SAMPLES = 120
_FINEST = 1e-13


class _Sampled(NamedTuple):
    """A surface about its own axis, with the parameters of its symmetry."""

    axis: FloatArray
    grid: SphereGrid
    points: FloatArray
    tests: FloatArray
    """−t_φ and t_θ, which take a field to its trace's components: (point, component, axis)."""


def add_reflection(joint: JointAssembly, space: LayeredSpace, report: Callable[[float], None]) -> None:
    outermost, background = space.scene.outermost, space.background
    ends = {body: space.last_wave(body, 2) for body in outermost}
    surfaces = {body: _sampled(joint, space, body, ends[body]) for body in outermost}
    widths, tallnesses, heights = np.array([space.extents(body) for body in outermost]).T
    across = np.linalg.norm(np.ptp([each.axis for each in surfaces.values()], axis=0)) + 2 * widths.max()
    span = 2 * heights.min(), 2 * (heights + 2 * tallnesses).max()
    precision = max(10 ** -(5 + space.degree / 2), _FINEST)
    path = path_for(background.substrate, space.wavenumber, max(ends.values()), across, span, 0.0, precision)
    reflection = background.substrate._reflection(path.u, space.wavenumber)
    weights = -2j / (4 * np.pi) * np.array([[-1], [1]]) * reflection * path.weights
    if weights.any():
        add = _add_by_orders if joint.symmetry.axial else _add_by_skeletons
        add(joint, space, surfaces, ends, path, weights, report)


def _sampled(joint: JointAssembly, space: LayeredSpace, body: int, end: float) -> _Sampled:
    series, turn = joint.sheets[body].series, joint.symmetry.space.matrix.T
    grid, centre = space.grid_for(body, end, 2), space.wavenumber * space.boundaries[body].centre
    visited = slice(None, None, grid.phi.size if joint.symmetry.axial else 1)
    t_theta, t_phi = (each[visited] @ turn for each in series.derivatives_on_grid(grid))
    points = series.on_grid(grid)[visited] @ turn + centre * (0, 0, 1)
    return _Sampled(centre * (1, 1, 0), grid, points, np.stack([-t_phi, t_theta], axis=1))


def _tests(surface: _Sampled, orders: IntArray) -> ComplexArray:
    """The factors on the radial tables of |m − 1|, |m| and |m + 1| in the components of a trace:
    → (order, these three, point, component)."""
    tests, neighbours = surface.tests, orders[:, None] + np.arange(-1, 2)
    across = (tests[..., 0] + 1j * tests[..., 1]) / 2
    turns = azimuths(surface.points, neighbours.ravel()).reshape(*neighbours.shape, -1, 1)
    return turns * np.array([across, tests[..., 2], across.conj()])


def _vector_waves(terms: ComplexArray, u: ComplexArray, w: ComplexArray) -> ComplexArray:
    """S_m and P_m from those three terms, each over (node, ...)."""
    lower, own, upper = terms.reshape(3, len(u), -1)
    return np.array([1j * (upper - lower), w[:, None] * (upper + lower) - u[:, None] * own]).reshape(
        2, *terms.shape[1:]
    )


def _waves(projected: ComplexArray) -> ComplexArray:
    """The traces of the s and the p waves from the coefficients of S and P: → (s or p, node, trace, ...)."""
    s, p = projected
    return np.array([np.stack([s, -1j * p], axis=1), np.stack([p, 1j * s], axis=1)])


def _rows(space: LayeredSpace, body: int, traces: ComplexArray) -> ComplexArray:
    """A conductor has one equation, in the place of the second."""
    if not space.scene.bodies[body].material.is_conductor:
        return traces
    mixed = traces.copy()
    mixed[..., 1, :, :] -= electric_weight(space.scene.host(body)) * quarter_turn(traces[..., 0, :, :])
    return mixed


def _reader(traces: ComplexArray) -> ComplexArray:
    """The factor on each unknown in what the wave with these traces reads."""
    return -quarter_turn(traces)[..., ::-1, :, :]


def _unknowns(joint: JointAssembly, block: int, body: int) -> tuple[slice, IntArray, IntArray, IntArray]:
    """A body's place in a block, and the trace, kind and harmonic of each of its unknowns there."""
    share = joint.blocks.shares[block][body]
    columns = [
        (np.full(len(kinds), trace), kinds, harmonics) for trace, _, (kinds, harmonics) in share.traces
    ]
    traces, kinds, harmonics = np.hstack([np.zeros((3, 0), int), *columns])
    return share.whole, traces, kinds, harmonics


def _add_by_orders(
    joint: JointAssembly,
    space: LayeredSpace,
    surfaces: dict[int, _Sampled],
    ends: dict[int, float],
    path: Path,
    weights: ComplexArray,
    report: Callable[[float], None],
) -> None:
    """The waves m and −m are mirror images, and add the same to a block."""
    levels, orders = harmonic_degrees(space.degree)[1:], harmonic_orders(space.degree)[1:]
    sense, tables, tests = round(joint.symmetry.space.matrix[2, 2]), {}, {}
    for body, surface in surfaces.items():
        places = np.column_stack([np.hypot(*surface.points.T[:2]), surface.points[:, 2]])
        tables[body] = radial_table(places, path.u, path.w, space.degrees[body] + 1).swapaxes(1, 2)
        tables[body][:, path.u.real > ends[body]] = 0
        tests[body] = _meridian_tests(surface, space.degrees[body], sense)
    for block, matrix in enumerate(joint.matrices):
        report(block / len(joint.matrices))
        rows, columns = np.empty((2, 2, len(path.u), len(matrix)), complex)
        for body in range(len(space.degrees)):
            place, traces, kinds, harmonics = _unknowns(joint, block, body)
            if body not in surfaces or not len(traces):
                rows[..., place] = columns[..., place] = 0
                continue
            order = abs(int(orders[harmonics[0]]))
            lowest, table = max(order, 1), tables[body][abs(order + np.arange(-1, 2))]
            own = tests[body](order)[..., lowest - 1 :]
            terms = (table @ own.reshape(*own.shape[:2], -1)).reshape(*table.shape[:2], *own.shape[2:])
            phases = np.where(orders[harmonics] < 0, 1j * sense, 1)
            unknowns = np.s_[:, :, traces, kinds, levels[harmonics] - lowest]
            rows[..., place] = (
                _rows(space, body, _waves(_vector_waves(terms[:, :, 0], path.u, path.w)))[unknowns] * phases
            )
            columns[..., place] = (
                _reader(_waves(_vector_waves(terms[::-1, :, 1], path.u, path.w)))[unknowns] * phases.conj()
            )
        rows *= weights[..., None] * (-1) ** order * (2 if order else 1)
        matrix += rows.reshape(-1, len(matrix)).T @ columns.reshape(-1, len(matrix))


def _meridian_tests(surface: _Sampled, degree: int, sense: int) -> Callable[[int], ComplexArray]:
    """For an order, `_tests` times the weighted harmonics: (three, latitude, m or −m, kind, l − 1).

    The three of −m come in reverse, as its tables do.
    """
    grid, orders, levels = surface.grid, np.arange(degree + 1), np.arange(1, degree + 1)
    tables = grid_legendre(degree, grid.degree)
    scales = np.outer(grid.latitude_weights * grid.phi.size, 1 / np.sqrt(levels * (levels + 1)))
    both = np.stack([_tests(surface, orders), _tests(surface, -orders)[:, ::-1]], axis=3)
    crossed = both[..., ::-1] * (1j * sense * np.array([[-1, 1], [1, -1]]))

    def of_order(order: int) -> ComplexArray:
        slope, swirl = (each[order, 1:].T * scales / (2 if order else 1) for each in tables[1:])
        return (
            both[order, ..., None] * slope[:, None, None] + crossed[order, ..., None] * swirl[:, None, None]
        )

    return of_order


class _Skeleton(NamedTuple):
    """A body's waves that span all others on it. Rows are sorted by their order."""

    orders: IntArray
    spans: ComplexArray
    """How much of each row every node's wave of that order holds."""
    traces: ComplexArray
    """Over (s or p, row, trace, kind, harmonic)."""


def _add_by_skeletons(
    joint: JointAssembly,
    space: LayeredSpace,
    surfaces: dict[int, _Sampled],
    ends: dict[int, float],
    path: Path,
    weights: ComplexArray,
    report: Callable[[float], None],
) -> None:
    skeletons = {}
    for done, (body, surface) in enumerate(surfaces.items()):
        report(done / len(surfaces) / 2)
        skeletons[body] = _skeleton(
            surface, space.degrees[body], ends[body], space.extents(body)[0], path, weights
        )
    for done, (source, sender) in enumerate(skeletons.items()):
        readers = _reader(sender.traces).reshape(2, len(sender.orders), -1)
        for target, receiver in skeletons.items():
            core = _core(receiver, sender, surfaces[target].axis - surfaces[source].axis, path, weights)
            traces = _rows(space, target, receiver.traces).reshape(2, len(receiver.orders), -1)
            for block, matrix in enumerate(joint.matrices):
                report((1 + (done + block / len(joint.matrices)) / len(surfaces)) / 2)
                (down, *rows), (across, *columns) = (
                    _unknowns(joint, block, body) for body in (target, source)
                )
                left = traces[..., np.ravel_multi_index(rows, receiver.traces.shape[2:])].reshape(
                    2 * len(receiver.orders), -1
                )
                right = (core @ readers[..., np.ravel_multi_index(columns, sender.traces.shape[2:])]).reshape(
                    len(left), -1
                )
                for part in parts(left.shape[1], max(right.shape[1] // 8, 1)):
                    matrix[down, across][part] += left[:, part].T @ right


def _core(
    receiver: _Skeleton, sender: _Skeleton, offset: FloatArray, path: Path, weights: ComplexArray
) -> ComplexArray:
    """Between their rows: (s or p, receiver's, sender's). The sender's row −m reads its amplitude m."""
    top = int(receiver.orders[-1] + sender.orders[-1])
    factors, core = (
        shifts(offset, path.u, top),
        np.zeros((2, len(receiver.orders), len(sender.orders)), complex),
    )
    spans = sender.spans * (-1.0) ** sender.orders[:, None]
    for order in np.unique(receiver.orders).tolist():
        rows = np.flatnonzero(receiver.orders == order)
        columns = np.flatnonzero((sender.orders == -order) | offset.any())
        sent = spans[columns] * factors[top - sender.orders[columns] - order]
        core[:, rows[:, None], columns] = (receiver.spans[rows] * weights[:, None]) @ sent.T
    return core


def _skeleton(
    surface: _Sampled, degree: int, end: float, width: float, path: Path, weights: ComplexArray
) -> _Skeleton:
    places, which = rings(surface.points)
    count, top = int(np.count_nonzero(path.u.real <= end)), orders_within(end * width, 1)
    chosen = dict(
        enumerate(
            _spanning(
                places, degree, top, path.u[:count], path.w[:count], abs(weights[:, :count]).max(axis=0)
            )
        )
    )
    chosen = {order: each for order, each in chosen.items() if len(each[0])}
    nodes = np.unique(np.concatenate([each for each, _ in chosen.values()]))
    table = radial_table(places, path.u[nodes], path.w[nodes], max(chosen) + 1).swapaxes(1, 2)
    orders, spans, traces = [], [], []
    for order in sorted({sign * each for each in chosen for sign in (1, -1)}):
        own, span = chosen[abs(order)]
        radial = table[np.ix_(abs(order + np.arange(-1, 2)), np.searchsorted(nodes, own))][..., which]
        terms = radial[..., None] * _tests(surface, np.array([order]))[0, :, None]
        traces.append(project(_vector_waves(terms, path.u[own], path.w[own]), surface.grid, degree))
        orders += [order] * len(own)
        spans.append(np.pad(span, ((0, 0), (0, len(path.u) - count))))
    return _Skeleton(np.array(orders), np.vstack(spans), _waves(np.concatenate(traces, axis=1)))


def _spanning(
    places: FloatArray, degree: int, top: int, u: ComplexArray, w: ComplexArray, weights: FloatArray
) -> Iterator[tuple[IntArray, ComplexArray]]:
    """For each order from 0 on, some nodes, and how they span the rest: by a pivoted QR factorisation.

    S_m and P_m are derivatives of F_m/u, so they are spanned as that is. What is left out falls with
    the degree, so that the error estimate sees it.
    """
    rows = np.unique((np.linspace(0, 1, _SAMPLES) ** 1.5 * (len(places) - 1)).round().astype(int))
    # A wave's field holds the orders beside its own, which alone give it a size near the axis.
    beside = 1 + 2 * np.arange(top + 1)[:, None] / (abs(u) * places[:, 0].max())
    scales = np.sqrt(weights * (1 + abs(u) ** 2)) * beside + 1e-300
    columns = radial_table(places[rows], u, w, top) * scales[:, None]
    sizes = np.linalg.norm(columns, axis=1)
    least = sizes.max() * 10 ** -min(4 + degree / 4, 11)
    for own, size, scale in zip(columns, sizes, scales * u, strict=True):
        if not (felt := np.flatnonzero(size > least / 100)).size:
            yield felt, np.zeros((0, len(u)), complex)
            continue
        factor, pivots = qr(own[:, felt], mode="r", pivoting=True, check_finite=False)
        rank, pivots = int(np.count_nonzero(abs(factor.diagonal()) >= least)), felt[pivots]
        span = np.zeros((rank, len(u)), complex)
        span[:, pivots] = solve_triangular(factor[:rank, :rank], factor[:rank], check_finite=False)
        yield pivots[:rank], span * scale[pivots[:rank], None] / scale
