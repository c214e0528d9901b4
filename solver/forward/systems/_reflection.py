"""The substrate's term of the joint matrix: the traces of what it reflects of each body's traces.

    K u − 2·R u = 2·u_incident
    R = i/4π ∫ Σ ±r·(−1)^m·(the traces of the wave m)·(what the wave −m reads) u du/w

for the cylindrical waves about each body's own axis, in units of 1/κe. Bodies that share a vertical axis keep
the orders apart. On any other, a few nodes of each order span the waves of all the rest.
"""

from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, product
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

_SAMPLES, _BAND = 120, 32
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
    turns = azimuths(surface.points, (orders[:, None] + np.arange(-1, 2)).ravel())
    return turns.reshape(len(orders), 3, -1, 1) * _circular(surface)


def _circular(surface: _Sampled) -> ComplexArray:
    """The same without their azimuths."""
    across = (surface.tests[..., 0] + 1j * surface.tests[..., 1]) / 2
    return np.array([across, surface.tests[..., 2], across.conj()])


def _vector_waves(terms: ComplexArray, u: ComplexArray, w: ComplexArray) -> ComplexArray:
    """S_m and P_m from those three terms, each over (node, ...). They take the place of the first two."""
    lower, own, upper = flat = terms.reshape(3, len(u), -1)
    own *= -u[:, None]
    own += w[:, None] * (upper + lower)
    lower -= upper
    lower *= -1j
    return flat[:2].reshape(2, *terms.shape[1:])


def _waves(projected: ComplexArray) -> ComplexArray:
    """The traces of the s and the p waves from the coefficients of S and P: → (s or p, node, trace, ...)."""
    found = np.empty((*projected.shape[:2], 2, *projected.shape[2:]), complex)
    found[:, :, 0] = projected
    np.multiply(projected[::-1], np.array([-1j, 1j]).reshape(2, 1, 1, 1), out=found[:, :, 1])
    return found


def _rows(space: LayeredSpace, body: int, traces: ComplexArray) -> ComplexArray:
    """A conductor has one equation, in the place of the second."""
    if not space.scene.bodies[body].material.is_conductor:
        return traces
    mixed = traces.copy()
    mixed[..., 1, :, :] -= electric_weight(space.scene.host(body)) * quarter_turn(traces[..., 0, :, :])
    return mixed


class _Unknowns(NamedTuple):
    """A body's place in a block, and the trace, kind and harmonic of each of its unknowns there."""

    place: slice
    traces: IntArray
    kinds: IntArray
    harmonics: IntArray

    @property
    def signs(self) -> IntArray:
        return 1 - 2 * self.kinds

    @property
    def partners(self) -> IntArray:
        """Where each has the unknown of the other trace and the other kind."""
        order = np.lexsort((self.kinds, self.traces, self.harmonics))
        found = np.empty_like(order)
        found[np.lexsort((-self.kinds, -self.traces, self.harmonics))] = order
        return found

    def of(self, waves: ComplexArray) -> ComplexArray:
        """Their entries among the traces of some waves."""
        places = np.ravel_multi_index((self.traces, self.kinds, self.harmonics), waves.shape[-3:])
        return waves.reshape(*waves.shape[:-3], -1).take(places, axis=-1)

    def read_by(self, waves: ComplexArray) -> ComplexArray:
        """The factor on each in what the waves with these traces read."""
        return self.signs * self._replace(traces=1 - self.traces, kinds=1 - self.kinds).of(waves)


def _unknowns(joint: JointAssembly, block: int, body: int) -> _Unknowns:
    share = joint.blocks.shares[block][body]
    columns = [
        (np.full(len(kinds), trace), kinds, harmonics) for trace, _, (kinds, harmonics) in share.traces
    ]
    return _Unknowns(share.whole, *np.hstack([np.zeros((3, 0), int), *columns]))


def _add_by_orders(
    joint: JointAssembly,
    space: LayeredSpace,
    surfaces: dict[int, _Sampled],
    ends: dict[int, float],
    path: Path,
    weights: ComplexArray,
    report: Callable[[float], None],
) -> None:
    """The waves m and −m are mirror images in the first meridian, and add the same to a block."""
    levels, orders = harmonic_degrees(space.degree)[1:], harmonic_orders(space.degree)[1:]
    sense, tables, tests = round(joint.symmetry.space.matrix[2, 2]), {}, {}
    for body, surface in surfaces.items():
        places = np.column_stack([np.hypot(*surface.points.T[:2]), surface.points[:, 2]])
        tables[body] = radial_table(places, path.u, path.w, space.degrees[body] + 1).swapaxes(1, 2)
        tables[body][:, path.u.real > ends[body]] = 0
        tests[body] = _meridian_tests(surface, space.degrees[body], sense)
    meridian = complex(*joint.symmetry.space.matrix[:2, 0])
    for block, matrix in enumerate(joint.matrices):
        report(block / len(joint.matrices))
        rows, columns = np.zeros((2, 2, len(path.u), len(matrix)), complex)
        for body in surfaces:
            place, _, _, harmonics = unknowns = _unknowns(joint, block, body)
            if not len(harmonics):
                continue
            order = abs(int(orders[harmonics[0]]))
            lowest, table = max(order, 1), tables[body][abs(order + np.arange(-1, 2))]
            own = tests[body](order)[..., lowest - 1 :]
            terms = (table @ own.reshape(*own.shape[:2], -1)).reshape(*table.shape[:2], *own.shape[2:])
            waves = _waves(_vector_waves(terms, path.u, path.w))
            phases = np.where(orders[harmonics] < 0, 1j * sense, 1)
            unknowns = unknowns._replace(harmonics=levels[harmonics] - lowest)
            rows[..., place] = unknowns.of(_rows(space, body, waves)) * phases
            columns[..., place] = unknowns.read_by(waves) * phases
        # What takes the wave m to the wave −m, and counts both. The mirror turns s round, and not p.
        both = 2 * np.array([[1], [-1]]) * (-(meridian**-2)) ** order if order else 1
        rows *= (weights * both)[..., None]
        matrix += rows.reshape(-1, len(matrix)).T @ columns.reshape(-1, len(matrix))


def _meridian_tests(surface: _Sampled, degree: int, sense: int) -> Callable[[int], ComplexArray]:
    """For an order, `_tests` times the weighted harmonics: (three, latitude, kind, l − 1)."""
    grid, levels = surface.grid, np.arange(1, degree + 1)
    tables = grid_legendre(degree, grid.degree)
    scales = np.outer(grid.latitude_weights * grid.phi.size, 1 / np.sqrt(levels * (levels + 1)))
    own = _tests(surface, np.arange(degree + 1))
    crossed = own[..., ::-1] * (1j * sense * np.array([-1, 1]))

    def of_order(order: int) -> ComplexArray:
        slope, swirl = (each[order, 1:].T * scales / (2 if order else 1) for each in tables[1:])
        return own[order, ..., None] * slope[:, None] + crossed[order, ..., None] * swirl[:, None]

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
    # By reciprocity half of the terms are the transposes of the others. A conductor's equation hides that.
    halved = not any(space.scene.bodies[body].material.is_conductor for body in surfaces)
    pairs = list(combinations_with_replacement(surfaces, 2) if halved else product(surfaces, repeat=2))
    for done, (target, source) in enumerate(pairs):
        receiver, sender = skeletons[target], skeletons[source]
        core = _core(receiver, sender, surfaces[target].axis - surfaces[source].axis, path, weights)
        traces, readers = _rows(space, target, receiver.traces), sender.traces
        if halved and target == source:
            core[:, receiver.orders == 0] /= 2
            kept = int(np.count_nonzero(receiver.orders >= 0))
            traces, core, readers = traces[:, -kept:], core[:, -kept:, :kept], readers[:, :kept]
        for block, matrix in enumerate(joint.matrices):
            report((1 + (done + block / len(joint.matrices)) / len(pairs)) / 2)
            down, across = (_unknowns(joint, block, body) for body in (target, source))
            left = down.of(traces).reshape(2 * core.shape[1], -1)
            right = _applied(core, across.read_by(readers)).reshape(len(left), -1)
            for part in parts(left.shape[1], max(right.shape[1] // 8, 1)):
                term = left[:, part].T @ right
                matrix[down.place, across.place][part] += term
                if halved:
                    term = term.take(across.partners, axis=1)
                    term *= across.signs
                    term *= down.signs[part, None]
                    matrix[across.place, down.place].T[down.partners[part]] += term


def _applied(core: ComplexArray, readers: ComplexArray) -> ComplexArray:
    """Their product, without the zeros between the orders about one axis."""
    found = np.zeros((*core.shape[:2], readers.shape[2]), complex)
    for start in range(0, core.shape[1], _BAND):
        rows = slice(start, start + _BAND)
        if len(felt := np.flatnonzero(core[:, rows].any(axis=(0, 1)))):
            found[:, rows] = core[:, rows, felt[0] : felt[-1] + 1] @ readers[:, felt[0] : felt[-1] + 1]
    return found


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
    last, circular = max(chosen) + 1, np.ascontiguousarray(_circular(surface).swapaxes(1, 2))
    turns = azimuths(surface.points, np.arange(-last, last + 1))
    orders, spans, traces = [], [], []
    for order in sorted({sign * each for each in chosen for sign in (1, -1)}):
        (own, span), three = chosen[abs(order)], order + np.arange(-1, 2)
        radial = table[np.ix_(abs(three), np.searchsorted(nodes, own))].take(which, axis=2)
        terms = radial[:, :, None] * (turns[three + last, None] * circular)[:, None]
        waves = _vector_waves(terms, path.u[own], path.w[own])
        traces.append(project(waves.swapaxes(2, 3), surface.grid, degree))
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
