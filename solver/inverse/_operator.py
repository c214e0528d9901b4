"""The operator F of the inverse problem, for an iteration of one's own."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator
from scipy.special import gammaincc, gammainccinv

from solver import _checks
from solver._types import FloatArray, no_progress
from solver.forward import Body, Material, Message, Scene, Substrate, check_size
from solver.forward.accuracy._shortfall import alert
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._background import Background
from solver.forward.physics._clearance import check_above
from solver.inverse.chain._ensemble import Ensemble, FreeObstacle
from solver.inverse.chain._harmonics import HarmonicsAround
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.chain._reading import Calibration, Observer
from solver.inverse.iteration._options import Options, Parametrization
from solver.inverse.measurements import Measurements
from solver.inverse.screening._arguments import check_data, check_material, check_placement, require
from solver.shapes import HarmonicSurface, Shape

_DOUBTFUL = 0.01


class Operator:
    """F from a real vector x, which stands for an obstacle, to the real vector that the data would be.

    x = 0 is the shape `around`, and ‖x‖ is the H^s norm of a change to it, in units of its radius.
    ‖F(x) − F.observed‖ is the relative residual. `degree` is the solver's; the other arguments are those of
    `Options`. A "star" moves the surface along the rays from its centroid. Over a `substrate`, by default the
    data's own, an x that crosses it is refused.

    >>> from solver import Material, shapes, simulate
    >>> data = simulate(shapes.sphere(1), Material(1.5), wavenumber=1.0, noise=0.01, degree=6)
    >>> F = Operator(data, Material(1.5), around=shapes.sphere(1), degree=6)
    >>> value, derivative = F.linearize(np.zeros(F.size))
    >>> print(round(np.linalg.norm(value - F.observed), 3), derivative.shape)
    0.01 (3888, 121)
    """

    def __init__(
        self,
        data: Measurements,
        material: Material,
        around: Shape,
        degree: int = 12,
        *,
        parametrization: Parametrization = "star",
        shape_degree: int | None = None,
        smoothness: float = Options.smoothness,
        fit_index: bool = False,
        calibration: Calibration = None,
        substrate: Substrate | None = None,
    ) -> None:
        options = Options(
            parametrization,
            fit_index,
            smoothness=smoothness,
            shape_degree=shape_degree,
            calibration=calibration,
        )
        check_data(data, calibration)
        data = data.over(substrate)
        check_material(material, fit_index)
        require("around", around, Shape)
        check_placement(around, data)
        self.data, self.degree = data, _checks.whole(degree, "degree", 2)
        check_size(around, material, data.wavenumbers.max(), self.degree)
        size, self._material = around.equivalent_radius, material
        self._harmonics = HarmonicsAround(
            parametrization == "general",
            fit_index,
            options.shape_degree_for(data.wavenumbers.max() * size),
            smoothness,
            tuple(around.centroid.tolist()),
            size,
            around,
        )
        self._chain = Chain(Observer(data, calibration), no_progress)
        self._chain.take_memory([Body(around, material)], False, [self.degree] * len(self._chain.bands))
        self._check_closeness(Body(around, material))
        self._latest: tuple[FloatArray, Linearization] | None = None

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self._harmonics.count

    @property
    def observed(self) -> FloatArray:
        """The data, as a vector to compare with F(x)."""
        return self.data.observation.observed.copy()

    def __call__(self, x: ArrayLike) -> FloatArray:
        """F(x)."""
        return self._linearization(x).reading.value.copy()

    def linearize(self, x: ArrayLike) -> tuple[FloatArray, LinearOperator]:
        """F(x), and F′[x] with its adjoint. After F(x) at the same x it needs no new factorisation.

        A product with a vector is matrix-free. `derivative @ np.eye(F.size)` forms the matrix by reciprocity.
        """
        linearization = self._linearization(x)
        return linearization.reading.value.copy(), LinearOperator(
            (len(linearization.reading.value), self.size),
            matvec=lambda update: linearization.derivative(_real(update)),
            rmatvec=lambda vector: linearization.adjoint(_real(vector)),
            matmat=lambda updates: linearization.jacobian @ updates,
            dtype=float,
        )

    def shape(self, x: ArrayLike) -> HarmonicSurface:
        """The surface that x stands for."""
        return self._harmonics.shape(self._checked(x))

    def material(self, x: ArrayLike) -> Material:
        """The given material, or with `fit_index` the one that x stands for."""
        return self._harmonics.material(self._checked(x), self._material)

    def __repr__(self) -> str:
        return f"<Operator from {self.size} unknowns to {len(self.observed):,} numbers, degree {self.degree}>"

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_latest": None}

    def _check_closeness(self, body: Body) -> None:
        """Between a source and a receiver that are both close to the surface, F needs a high degree."""
        for band in self._chain.bands:
            decay = band.decay(TraceSpace(Scene(body), Background(band.wavenumber), [self.degree], False))
            if (error := float(gammaincc(3, decay * (self.degree + 0.5)))) > _DOUBTFUL:
                cause = "Sources and receivers are both close to the surface."
                too_low = f"degree {self.degree} is too low: F may be off by {error:.0%}."
                needed = f"Degree {gammainccinv(3, _DOUBTFUL) / decay:.0f} or more would do."
                alert(Message(too_low, cause, needed, quantity="F", error=error, goal=_DOUBTFUL))
                return

    def _checked(self, x: ArrayLike) -> FloatArray:
        vector = np.asarray(x)
        if vector.shape != (self.size,) or vector.dtype.kind not in "iuf" or not np.isfinite(vector).all():
            raise ValueError(
                f"x must be {self.size} finite real numbers, got {vector.dtype} of shape {vector.shape}."
            )
        return vector.astype(float)

    def _linearization(self, x: ArrayLike) -> Linearization:
        vector, latest = self._checked(x), self._latest
        if latest is None or not np.array_equal(latest[0], vector):
            obstacle = FreeObstacle(Ensemble((self._harmonics,)), vector, self._material, relaxed=False)
            if self.data.substrate:
                check_above(Scene(obstacle.bodies(0)))
            latest = self._latest = None  # frees its factors
            degrees = [self.degree] * len(self._chain.bands)
            latest = self._latest = vector, self._chain.linearize(obstacle, degrees)
        return latest[1]


def _real(vector: FloatArray) -> FloatArray:
    if np.iscomplexobj(vector):
        raise ValueError("F′ and its adjoint act on real vectors.")
    return np.asarray(vector, float).ravel()
