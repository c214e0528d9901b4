"""The T-matrix: the response of one or more bodies to each regular spherical wave."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spherical_jn

from solver import _checks
from solver._messages import Message, Term
from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward._scatterer import Scatterer
from solver.forward.accuracy._limits import MAX_DEGREE
from solver.forward.fields._absorption import absorbed
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.fields._space import TraceSpace
from solver.forward.operators._symmetry import Symmetry
from solver.forward.studies._axial_t_matrix import axial_t_matrix, turned_into_space
from solver.forward.studies._cluster_t_matrix import cluster_degree, cluster_waves
from solver.forward.studies._mean_absorption import MEAN_ABSORPTIONS, absorbing_system, mean_absorption
from solver.forward.studies._wigner import POWERS_OF_I
from solver.forward.systems._iterated import IteratedSystem, reporting
from solver.forward.systems._system import System
from solver.machine._memory import take_memory
from solver.sphere import SphereGrid, gauss_grid, harmonic_degrees
from solver.sphere._harmonics import harmonic_orders
from solver.sphere._tangential import synthesise

_BATCH = 128


class AveragedCrossSections(NamedTuple):
    """Means over all orientations and polarisations."""

    extinction: float
    scattering: float
    absorption: float


@dataclass(frozen=True, eq=False, repr=False)
class TMatrix:
    """Outgoing coefficients = matrix @ regular coefficients, for spherical waves about `centre`.

    Modes run by l, then m, with electric before magnetic. A sphere has −a_l and −b_l on the diagonal.
    """

    matrix: ComplexArray
    l: IntArray  # noqa: E741
    m: IntArray
    polarization: np.ndarray
    wavenumber: float
    centre: FloatArray
    lossless: bool
    _absorption: float | None = field(default=None, kw_only=True)
    """From the solver's own fields, unless the matrix was cut short."""

    def cross_sections(self) -> AveragedCrossSections:
        """The means over all orientations."""
        unit = 2 * np.pi / self.wavenumber**2
        scattering = unit * float(np.linalg.norm(self.matrix)) ** 2
        # The trace of a small or clear body is almost purely imaginary, and its real part mostly error.
        absorption = 0.0 if self.lossless else self._absorption
        if absorption is None:
            absorption = -unit * float(self.matrix.trace().real) - scattering
        return AveragedCrossSections(scattering + absorption, scattering, absorption)

    def __repr__(self) -> str:
        return f"<TMatrix of {len(self.l)} modes, l ≤ {self.l.max()}, κ = {self.wavenumber:g}>"


def of_revolution(scatterer: Scatterer) -> Symmetry | None:
    """The symmetry, if it is that of one body of revolution."""
    symmetry = scatterer.system.space.symmetries[0]
    return symmetry if scatterer.scene.homogeneous and symmetry.axial else None


def t_matrix(
    scatterer: Scatterer,
    degree: int | None = None,
    centre: ArrayLike = (0, 0, 0),
    progress: Progress | None = None,
) -> TMatrix:
    """The T-matrix up to l = `degree`; by default, as far as reproduces far fields to about 1e-8.

    For bodies that are solved by iteration, the default is as far as a tenth of their tolerance asks.
    """
    origin, progress = _checks.triple(centre, "centre"), progress or no_progress
    matrix = bare_t_matrix(scatterer, degree, origin, progress)
    absorption = mean_absorption(scatterer.systems, progress).value
    # A difference beyond the trace's own error is that of the degrees which were cut off.
    if degree and not matrix.lossless:
        error = (
            2 * np.pi / matrix.wavenumber**2 * abs(matrix.matrix.diagonal()).sum() * scatterer.error_estimate
        )
        if abs(matrix.cross_sections().absorption - absorption) > 10 * error:
            return matrix
    return replace(matrix, _absorption=absorption)


def bare_t_matrix(
    scatterer: Scatterer, degree: int | None, origin: FloatArray, progress: Progress
) -> TMatrix:
    scatterer._needs_free_space("a T-matrix")
    wavenumber = scatterer.wavenumber
    size = wavenumber * np.linalg.norm(scatterer.system.space.points - origin, axis=1).max()
    most = max(scatterer.max_degree, MAX_DEGREE) + 20
    levels = np.arange(most + 40)
    terms = (2 * levels + 1) * abs(spherical_jn(levels, size)) / min(size, 1)
    wanted, complete = (int(levels[terms > cut].max(initial=0)) + 1 for cut in (1e-7, 1e-13))
    system = scatterer.system
    if isinstance(system, IteratedSystem):
        # The same solves then give the mean absorption, so they are of the degree that it needs.
        wanted = min(cluster_degree(system, origin), wanted)
        system = system if scatterer.scene.lossless else absorbing_system(scatterer.systems, progress).value
    degree = wanted if degree is None else _checks.whole(degree, "degree", 1)
    axial = of_revolution(scatterer)
    if axial and wavenumber * np.linalg.norm(axial.centre - origin) > 1e-12 * size:
        axial = None
    if (needed := degree if axial else max(degree, wanted)) > most:
        refusal = (
            f"a T-matrix about {origin.tolist()} needs degree {needed} or more, and the limit is {most}."
        )
        advice = (
            "Choose a lower ",
            Term("degree"),
            ", or a centre inside the obstacle, such as scene.centre.",
        )
        raise ValueError(Message(refusal, advice, "Bodies that lie far apart have none."))
    take_memory(
        16.0 * (2 if axial else 8) * (2 * degree * (degree + 2)) ** 2, f"a T-matrix of degree {degree}"
    )
    if axial:
        matrix = turned_into_space(
            axial_t_matrix(scatterer.system, degree, progress), axial.space.matrix[:, 2], degree
        )
    else:
        grid = gauss_grid(max(degree, (degree + complete + 2) // 2))
        matrix = _from_plane_waves(system, degree, origin, grid, progress, degree >= wanted)
    degrees, orders = (np.repeat(each(degree)[1:], 2) for each in (harmonic_degrees, harmonic_orders))
    kinds = np.tile(["electric", "magnetic"], len(degrees) // 2)
    return TMatrix(matrix, degrees, orders, kinds, wavenumber, origin, scatterer.scene.lossless)


def _from_plane_waves(
    system: System, degree: int, origin: FloatArray, grid: SphereGrid, progress: Progress, whole: bool
) -> ComplexArray:
    """Each regular wave is the Herglotz wave of its own far-field pattern. If `whole`, no more matter."""
    space, patterns = system.space, _patterns(degree, grid) * grid.weights[:, None]
    shift: ComplexArray = np.exp(1j * space.wavenumber * grid.points @ origin)
    frames, amplitudes = np.stack(grid.frame, axis=1), patterns * shift[:, None].conj()
    tests = patterns.conj().reshape(len(patterns), -1)
    matrix, done, power = np.empty((len(patterns), len(patterns)), complex), 0, 0.0
    if isinstance(space, ClusterSpace):
        batches, absorbing = cluster_waves(space, amplitudes, grid), whole
    else:
        batches, absorbing = _waves(space, amplitudes, grid, progress), False

    def report(*step: object) -> None:
        progress("scattered waves", done / len(patterns))

    for given in batches:
        report()
        with reporting(report):
            traces = system.scattered(given)
        fields = np.einsum("wdi,dci->dcw", space.far_field(traces, grid) * shift[:, None], frames)
        matrix[:, done : done + len(given)] = tests @ fields.reshape(-1, len(given))
        power += absorbed(space, traces, given).powers.sum() if absorbing else 0.0
        done += len(given)
    if absorbing:
        # A plane wave from a random side is a sum of these waves, whose amounts are uncorrelated.
        MEAN_ABSORPTIONS[system] = float(power) / (8 * np.pi)
    degrees = np.repeat(harmonic_degrees(degree)[1:], 2)
    return matrix * (1j * space.wavenumber / (4 * np.pi) * POWERS_OF_I[(degrees[:, None] - degrees) % 4])


def _waves(
    space: TraceSpace, amplitudes: ComplexArray, grid: SphereGrid, progress: Progress
) -> Iterator[ComplexArray]:
    """`cluster_waves` for any scene, from the traces of each plane wave."""
    frames = np.stack(grid.frame, axis=1).astype(complex)  # (direction, θ or φ, axis)
    incident = np.zeros(
        (len(amplitudes), 4 * len(space.degrees) * space.degree * (space.degree + 2)), complex
    )
    for start in range(0, len(grid.points), _BATCH):
        progress("incident waves", start / len(grid.points))
        part = slice(start, start + _BATCH)
        traces = space.plane_wave_traces(np.repeat(grid.points[part], 2, axis=0), frames[part].reshape(-1, 3))
        incident += amplitudes[:, part].reshape(len(amplitudes), -1) @ traces.reshape(len(traces), -1)
    for start in range(0, len(amplitudes), _BATCH):
        yield incident[start : start + _BATCH].reshape(-1, *traces.shape[1:])


def _patterns(degree: int, grid: SphereGrid) -> ComplexArray:
    """i·x̂ × X_lm and X_lm = −i·x̂ × ∇Y_lm / √(l(l+1)), for complex Y_lm with the Condon–Shortley sign."""
    orders = harmonic_orders(degree)[1:]
    index = np.arange(orders.size)
    cosine, sine = index - orders + abs(orders), index - orders - abs(orders)
    scale = np.where(orders == 0, 1, np.where(orders > 0, (-1.0) ** orders, 1) / np.sqrt(2))
    harmonics = np.zeros((orders.size, orders.size), complex)
    harmonics[index, sine] = 1j * np.sign(orders) * scale
    harmonics[index, cosine] = scale
    coefficients = np.zeros((orders.size, 2, 2, orders.size), complex)
    coefficients[:, 0, 0], coefficients[:, 1, 1] = -harmonics, -1j * harmonics
    return synthesise(coefficients.reshape(-1, 2, orders.size), grid)
