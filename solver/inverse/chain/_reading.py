"""From amplitudes to data: the data's own observation, with the best gains and without the outliers.

The gains are eliminated by variable projection, and their change is part of the derivative. Amplitudes'
changes are real arrays over (sample, analyser and real or imaginary part, ...).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.special import chdtri

from solver._types import ComplexArray, FloatArray, IntArray
from solver.inverse.chain._gains import NO_GAINS, best_gains
from solver.inverse.measurements import Measurements

Calibration = Literal["global", "per_wave"] | None

# Gaussian noise passes the limit for an outlier in this share of the samples.
_FALSE_ALARMS = 1e-4
_SET_ASIDE = 0.5
_REWEIGHTINGS = 4


@dataclass(frozen=True, eq=False)
class Observer:
    """How amplitudes are compared with the data."""

    data: Measurements
    calibration: Calibration = None
    robust: bool = False

    @property
    def calibrated(self) -> bool:
        return self.calibration is not None or self.data._kind.on_camera

    @cached_property
    def groups(self) -> IntArray:
        """Which gain each sample has."""
        apart = self.calibration == "per_wave" and not self.data._kind.on_camera
        return self.data.wave_of if apart else np.zeros(len(self.data), np.intp)

    @cached_property
    def entries(self) -> tuple[IntArray, IntArray]:
        """For each entry of the data's vector, its sample and its place among that sample's entries."""
        samples = self.data.observation.samples
        return samples, np.arange(len(samples)) - np.searchsorted(samples, samples)

    def read(self, amplitudes: ComplexArray) -> "Reading":
        reading = Reading(self, amplitudes, np.ones(len(self.data)))
        if self.robust:
            for _ in range(_REWEIGHTINGS if self.calibrated else 1):
                reading = Reading(self, amplitudes, self._weights(reading))
        return reading

    def _weights(self, reading: "Reading") -> FloatArray:
        """1 for each sample that noise explains, and falling so fast beyond that outliers lose all pull."""
        data, samples = self.data, self.entries[0]
        misfits, signals = (
            np.bincount(samples, (each / reading.scales) ** 2) / data.weights
            for each in (reading.misfit, reading.value)
        )
        counts, places = np.unique(np.bincount(samples), return_inverse=True)
        typical, limit = (chdtri(counts, tail)[places] for tail in (0.5, _FALSE_ALARMS))
        variances = np.empty(len(data))
        for rows in (data._noise_groups == each for each in np.unique(data._noise_groups)):
            scaled = misfits[rows] / typical[rows]
            variances[rows] = np.median(scaled)
            if not data.has_phase and data.sigmas is None:
                # The noise of a power often grows with it.
                relative = np.median(scaled / np.maximum(signals[rows], 1e-300))
                variances[rows] = np.maximum(variances[rows], relative * signals[rows])
        excess = misfits / np.maximum(limit * variances, 1e-300)
        return np.clip(excess, 1, 1e20) ** -2.0


class Reading:
    """The observation of some amplitudes and its derivative, for fixed robust `weights` of the samples."""

    def __init__(self, observer: Observer, amplitudes: ComplexArray, weights: FloatArray) -> None:
        self.observer, self.amplitudes, self.weights = observer, amplitudes, weights
        data, observation = observer.data, observer.data.observation
        roots = np.sqrt(weights)[observation.samples]
        # The samples that are kept have the norm that all had, so that the noise level keeps its meaning.
        self.scales = (
            roots * np.linalg.norm(observation.observed) / np.linalg.norm(roots * observation.observed)
        )
        self.observed = self.scales * observation.observed
        self._factors = data._kind.gain_factors if observer.calibrated else (1,)
        terms = np.column_stack([self.scales * observation(factor * amplitudes) for factor in self._factors])
        groups = observer.groups[observation.samples]
        self.calibration = NO_GAINS
        if observer.calibrated:
            self._gram = _sums(groups, terms[:, :, None] * terms[:, None])
            self.calibration = best_gains(data, self._gram, _sums(groups, terms * self.observed[:, None]))
        self.value = np.sum(terms * self.calibration.coefficients[groups], axis=1)
        self.misfit = self.observed - self.value
        self.residual = float(np.linalg.norm(self.misfit))
        self._flat_terms = terms

    @property
    def outliers(self) -> IntArray:
        return np.flatnonzero(self.weights < _SET_ASIDE)

    def kept_and_fitted(self) -> tuple[Measurements, NDArray]:
        """The data without the outliers, and the model's values for them."""
        data, kept = self.observer.data, self.weights >= _SET_ASIDE
        values = fitted_values(data, self.amplitudes, self.calibration.gains, self.calibration.background)
        return data.select(kept), values[kept]

    def derivative(self, changes: FloatArray) -> FloatArray:
        """(sample, 4, column) → (entry, column)."""
        slopes, pulls = self._slopes
        result = slopes @ changes
        if self.observer.calibrated:
            groups = self.observer.groups
            result -= self._terms @ (self.calibration.response @ _sums(groups, pulls @ changes))[groups]
        return result[self.observer.entries]

    def adjoint(self, vector: FloatArray) -> ComplexArray:
        """The h over (sample, analyser) for which vector·derivative(du) = Re Σ h·du."""
        (slopes, pulls), rows = self._slopes, self.by_sample(vector)[:, None]
        kernel = rows @ slopes
        if self.observer.calibrated:
            groups = self.observer.groups
            kernel -= (_sums(groups, rows @ self._terms) @ self.calibration.response)[groups] @ pulls
        return kernel[:, 0].view(complex).conj()

    def normal_equations(
        self, blocks: Iterable[tuple[IntArray, FloatArray]]
    ) -> tuple[FloatArray, FloatArray]:
        """JᵀJ and Jᵀ·misfit for the derivative J of blocks of samples' changes, without ever holding J."""
        (slopes, pulls), misfit, groups = self._slopes, self.by_sample(self.misfit), self.observer.groups
        gram = gradient = overlaps = forces = np.zeros(())
        for samples, changes in blocks:
            rows = slopes[samples] @ changes
            flat = rows.reshape(-1, rows.shape[-1])
            gram, gradient = gram + flat.T @ flat, gradient + misfit[samples].ravel() @ flat
            if self.observer.calibrated:
                overlaps = overlaps + _sums(groups[samples], self._terms[samples].mT @ rows, len(self._gram))
                forces = forces + _sums(groups[samples], pulls[samples] @ changes, len(self._gram))
        if self.observer.calibrated:
            # The best gains leave a misfit that is orthogonal to their changes, so the gradient stays.
            shifts = self.calibration.response @ forces
            mixed = np.tensordot(overlaps - self._gram @ shifts / 2, shifts, axes=((0, 1), (0, 1)))
            gram = gram - mixed - mixed.T
        return gram, gradient

    @cached_property
    def _terms(self) -> FloatArray:
        return self.by_sample(self._flat_terms)

    @cached_property
    def _slopes(self) -> tuple[FloatArray, FloatArray]:
        """For fixed gains, the derivatives of the entries (sample, entry, 4), and of the excess of each
        term's product with the model over that with the data (sample, term, 4)."""
        observation = self.observer.data.observation
        of_terms = [factor * observation.slopes(factor * self.amplitudes) for factor in self._factors]
        real = (np.stack(of_terms, axis=1).conj() * self.scales[:, None, None]).view(float)
        dense = self.by_sample(real)  # (sample, entry, term, 4)
        slopes = np.einsum("sekp,sk->sep", dense, self.calibration.coefficients[self.observer.groups])
        return slopes, self._terms.mT @ slopes - np.einsum("se,sekp->skp", self.by_sample(self.misfit), dense)

    def by_sample(self, entries: FloatArray) -> FloatArray:
        """(entry, ...) → (sample, its entries, ...), with zeros where a sample has fewer."""
        samples, places = self.observer.entries
        dense = np.zeros((len(self.weights), places.max() + 1, *entries.shape[1:]))
        dense[samples, places] = entries
        return dense


def fitted_values(
    data: Measurements, amplitudes: ComplexArray, gains: Sequence[complex], background: float | None
) -> NDArray:
    """What the instrument would read, in the form and the units of the data's values."""
    if len(gains) not in (0, 1, len(data.waves)):
        raise ValueError(f"There are gains for {len(gains)} waves, but these data have {len(data.waves)}.")
    per_wave = np.broadcast_to(gains or 1, len(data.waves))
    return (background or 1) * data.observation.values(per_wave[data.wave_of, None] * amplitudes)


def _sums(groups: IntArray, values: FloatArray, count: int | None = None) -> FloatArray:
    """The sum of each group's rows."""
    rows = np.arange(len(groups))
    members = csc_array(
        (np.ones(len(rows)), groups, np.append(rows, len(rows))), (count or groups.max() + 1, len(rows))
    )
    return (members @ values.reshape(len(rows), -1)).reshape(-1, *values.shape[1:])
