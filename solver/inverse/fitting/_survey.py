"""The chain for readings: solves at a few wavelengths and sizes, from which all readings follow.

The choice of those stays fixed during a descent, so that F is smooth. `sharpened` improves it in between.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward import Body
from solver.inverse.chain._bands import Band
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.chain._scattering import JacobianBlocks
from solver.inverse.fitting._parameters import REFUSALS, NamedObstacle
from solver.inverse.fitting._population import FINEST_RULE, FIRST_RULE, Population, normal_rule
from solver.inverse.fitting._stations import CustomStations, SpectralStations
from solver.inverse.measurements import CustomData, Spectrum
from solver.inverse.safeguards._degree_control import DEGREE_STEP

Levels = tuple[int, ...]
"""The rule for each spread."""

_FIRST_WAVELENGTHS = 13
# A reading may be off by this share of the misfit of one, and by less where more than so many add up.
_OF_MISFIT, _MANY = 0.3, 250
# The relative misfits below and above which the accuracy no longer follows.
_FINEST, _COARSEST = 3e-4, 0.1
# With a node in its place, the interpolation is off by at most about this share of what it is without.
_WITH_NODE = 0.25
# The solver's error has one sign over many wavelengths, so it must be smaller than the others.
_SOLVERS_SHARE = 0.5
_MOST_LEFT_OUT = 0.1


class Mean(NamedTuple):
    """A station's mean over the particles."""

    columns: FloatArray
    """Over (reading, the value and then each derivative)."""
    doubts: FloatArray
    """The estimated error of each spread's rule: (spread, reading)."""


@dataclass(frozen=True, eq=False)
class ReadingsChain(Chain):
    """Its one band is solved by a `Survey` of the stations in the `plan`."""

    stations: CustomStations | SpectralStations | None = None
    plan: Mapping[int, Levels] | None = None

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        return (Band(float(self.observer.data.wavenumbers.max()), (), ()),)

    def take_memory(
        self, bodies: Sequence[Body], symmetry: bool, degrees: Sequence[int], copies: int = 1
    ) -> None:
        """One system is held at a time, and takes its own."""

    def linearize(self, obstacle: Any, degrees: Sequence[int]) -> Linearization:
        if self.plan is not None:
            return super().linearize(obstacle, degrees)
        data, levels = self.observer.data, (FIRST_RULE,) * len(obstacle.parameters.spread)
        if isinstance(data, CustomData):
            return replace(self, stations=CustomStations(data), plan={0: levels}).linearize(obstacle, degrees)
        assert isinstance(data, Spectrum)
        wavelengths = data.vacuum_wavelengths
        even = np.geomspace(wavelengths[0], wavelengths[-1], _FIRST_WAVELENGTHS)[1:-1]
        ends = [0, len(wavelengths) - 1]
        plan = dict.fromkeys(np.union1d(np.searchsorted(wavelengths, even), ends).tolist(), levels)
        return replace(self, stations=SpectralStations(data, obstacle), plan=plan).linearize(
            obstacle, degrees
        )

    def scatter(self, obstacle: Any, band: Band, degree: int) -> Any:
        return Survey(self, obstacle, degree, {})

    def mean(self, obstacle: NamedObstacle, station: int, levels: Levels, degree: int, done: float) -> Mean:
        """The errors come from E[g′(t)] = E[t·g(t)], which a rule meets only as far as it is exact."""
        population, scales = obstacle.parameters, obstacle.scales
        assert isinstance(population, Population) and self.stations
        count, spread = len(population.own.names), list(population.spread)
        widths, rules = np.sqrt(obstacle.values[count:]), [normal_rule(level) for level in levels]
        total: Any = 0
        doubts: Any = 0
        left_out = 0.0
        for picks in product(*(zip(nodes, weights, strict=True) for nodes, weights, _ in rules)):
            offsets, weight = np.array([node for node, _ in picks]), math.prod(share for _, share in picks)
            values = obstacle.values[:count].copy()
            values[spread] += widths * offsets
            try:
                population.own.bodies(values)
            except REFUSALS as error:
                # The distribution ends where the model does, as at a radius of zero.
                if (left_out := left_out + weight) > _MOST_LEFT_OUT:
                    raise ValueError(
                        f"the spread reaches too far into values that make none: {error}"
                    ) from error
                continue
            own = self.stations.read(
                population, values, scales[:count], station, degree, lambda *_: self.progress("solving", done)
            )
            slopes = own[:, 1:][:, spread] * widths / scales[spread]
            total = total + weight * np.hstack([own, slopes * offsets * scales[count:] / (2 * widths**2)])
            doubts = doubts + weight * (slopes - own[:, :1] * offsets)
        return Mean(total, abs(doubts / np.array([rule[2] for rule in rules])).T)


class Survey:
    """Stands in a `Linearization` for a band's `Scattering`. `known` means are not solved for again."""

    decay = math.inf

    def __init__(
        self, chain: ReadingsChain, obstacle: NamedObstacle, degree: int, known: Mapping[int, Mean]
    ) -> None:
        assert chain.plan
        self.degree, self.nodes, self._data = degree, np.array(sorted(chain.plan)), chain.observer.data
        self.means = {
            node: known.get(node)
            or chain.mean(obstacle, node, chain.plan[node], degree, done / len(chain.plan))
            for done, node in enumerate(self.nodes.tolist())
        }
        self.unresolved = False
        """Whether the finest rule for a spread was not fine enough."""
        self.columns = self.table = np.concatenate([mean.columns for mean in self.means.values()])
        if isinstance(self._data, Spectrum):
            self.columns = _interpolated(
                self._data.vacuum_wavelengths[self.nodes], self.table, self._data.wavelengths
            )
        # The gains are found beside a baseline of 1, whatever the unit of the cross sections.
        self.unit = float(abs(self.columns[:, 0]).max() or 1) if isinstance(self._data, Spectrum) else 1.0

    def release(self) -> None:
        """It holds no factors."""

    def radiate(self, out: ComplexArray) -> None:
        out[:, 0], out[:, 1] = self.columns[:, 0] / self.unit + 1j, 0

    def jacobian(self) -> JacobianBlocks:
        yield (
            np.arange(len(self.columns)),
            np.pad(self.columns[:, None, 1:] / self.unit, ((0, 0), (0, 3), (0, 0))),
        )

    def interpolation_errors(self) -> FloatArray:
        """For each gap between two nodes, from how well the others foretell those."""
        assert isinstance(self._data, Spectrum)
        where, misses = self._data.vacuum_wavelengths[self.nodes], np.zeros(len(self.nodes))
        for node in range(1, len(where) - 1):
            others = np.r_[max(node - 4, 0) : node, node + 1 : min(node + 5, len(where))]
            foretold = _interpolated(where[others], self.table[others, :1], where[[node]])
            misses[node] = abs(foretold[0, 0] - self.table[node, 0])
        return _WITH_NODE * np.maximum(misses[1:], misses[:-1]) * (np.diff(self.nodes) > 1)


def _interpolated(nodes: FloatArray, table: FloatArray, wavelengths: FloatArray) -> FloatArray:
    """A spline through the logarithms, in which a resonance is blunter, with its exact derivatives."""
    if table[:, 0].min() <= 0:
        return np.asarray(CubicSpline(nodes, table)(wavelengths))
    logarithms = CubicSpline(nodes, np.column_stack([np.log(table[:, 0]), table[:, 1:] / table[:, :1]]))(
        wavelengths
    )
    return np.exp(logarithms[:, :1]) * np.column_stack([np.ones(len(wavelengths)), logarithms[:, 1:]])


def sharpened(current: Linearization, highest: int) -> Linearization:
    """With so many wavelengths and sizes that their errors are small beside the misfit.

    It is the same object if they are already, as for all data that are solved sample by sample.
    """
    chain, obstacle, survey = current.chain, current.obstacle, current.scatterings[0]
    if not isinstance(chain, ReadingsChain):
        return current
    assert isinstance(survey, Survey) and isinstance(obstacle, NamedObstacle) and chain.plan
    allowed, plan = _allowed_errors(current, survey), dict(chain.plan)
    degree = _probed_degree(chain, obstacle, survey, allowed, highest)
    finer = survey if degree == survey.degree else Survey(chain, obstacle, degree, {})
    settled: set[tuple[int, int]] = set()
    # A line that is narrower than the gaps would show only in the data.
    worst = _stations_of(chain)[np.argmax(abs(current.reading.misfit))]
    while True:
        doubtful = _doubtful(finer, allowed) - settled
        if raised := {(node, which) for node, which in doubtful if plan[node][which] < FINEST_RULE}:
            for node, which in raised:
                plan[node] = tuple(level + (place == which) for place, level in enumerate(plan[node]))
        elif not (added := _added(chain, finer, plan, allowed, int(worst))):
            break
        else:
            plan |= added
        chain, before, again = replace(chain, plan=dict(plan)), finer.means, {node for node, _ in raised}
        finer = Survey(chain, obstacle, degree, {node: before[node] for node in before.keys() - again})
        # The estimate rests on derivatives, whose own error no rule removes.
        settled |= {
            (node, which)
            for node, which in raised
            if np.all(abs(finer.means[node].columns - before[node].columns)[:, 0] <= allowed[node] / 2)
        }
    finer.unresolved = survey.unresolved = bool(doubtful)
    change = abs(finer.columns - survey.columns)[:, 0] / allowed.reshape(-1)[_places(chain)]
    if degree == survey.degree and change.max() <= 1 and len(finer.nodes) <= len(survey.nodes) + 1:
        return current
    return chain.observe(obstacle, [finer])  # type: ignore[list-item]


def _stations_of(chain: Chain) -> IntArray:
    """Each reading's station."""
    data = chain.observer.data
    if isinstance(data, Spectrum):
        return np.searchsorted(data.vacuum_wavelengths, data.wavelengths)
    return np.zeros(len(data), np.intp)


def _places(chain: Chain) -> IntArray:
    """Where each reading lies among those of all stations."""
    data = chain.observer.data
    return _stations_of(chain) if isinstance(data, Spectrum) else np.arange(len(data))


def _allowed_errors(current: Linearization, survey: Survey) -> FloatArray:
    """Over (station, reading), in the unit of the model's values."""
    reading, data = current.reading, current.chain.observer.data
    weights = data.observation.weighted(np.ones((len(data), 1)))
    misfit = np.clip(reading.residual, _FINEST, _COARSEST) / math.sqrt(len(data))
    # A poor start is fitted with hardly any gain, which must not excuse every error.
    gain = max(
        abs(reading.calibration.coefficients[0, 0]) / survey.unit,
        0.5 / np.linalg.norm(weights * survey.columns[:, 0]).clip(1e-300),
    )
    each = _OF_MISFIT * misfit * min(1, math.sqrt(_MANY / len(data))) / (gain * weights)
    places = _places(current.chain)
    allowed = np.full(places.max() + 1, np.inf)
    np.minimum.at(allowed, places, each)
    return allowed.reshape(_stations_of(current.chain).max() + 1, -1)


def _probed_degree(
    chain: ReadingsChain, obstacle: NamedObstacle, survey: Survey, allowed: FloatArray, highest: int
) -> int:
    """That which the strongest station needs. The search checks all of them later, which costs far more."""
    assert chain.plan
    node = max(survey.means, key=lambda each: (abs(survey.means[each].columns[:, 0]) / allowed[each]).max())
    degree, levels = survey.degree, (0,) * len(chain.plan[node])
    if len(survey.nodes) == 1 or degree >= highest:
        return degree
    lower = chain.mean(obstacle, node, levels, degree - DEGREE_STEP, 0).columns[:, 0]
    while degree < highest:
        values = chain.mean(obstacle, node, levels, degree, 0).columns[:, 0]
        if np.all(abs(values - lower) <= _SOLVERS_SHARE * allowed[node]):
            break
        lower, degree = values, min(degree + DEGREE_STEP, highest)
    return degree


def _doubtful(survey: Survey, allowed: FloatArray) -> set[tuple[int, int]]:
    """The (station, spread) whose rule is too coarse. An estimate can pass through zero between two."""
    excess = np.array([(mean.doubts / allowed[node]).max(axis=1) for node, mean in survey.means.items()])
    beside = np.pad(excess, ((1, 1), (0, 0)))
    excess = np.maximum(excess, np.minimum(beside[2:], beside[:-2]))
    return {(int(survey.nodes[row]), int(which)) for row, which in np.argwhere(excess > 1)}


def _added(
    chain: Chain, survey: Survey, plan: Mapping[int, Levels], allowed: FloatArray, wanted: int
) -> dict[int, Levels]:
    """A wavelength in each gap that is too wide, and the `wanted` one, with the rules of their neighbours."""
    if not isinstance(chain.observer.data, Spectrum):
        return {}
    nodes = survey.nodes
    wide = survey.interpolation_errors() > np.minimum.reduceat(allowed[:, 0], nodes[:-1])
    added = {}
    for node in {wanted, *((nodes[1:] + nodes[:-1]) // 2)[wide].tolist()} - plan.keys():
        place = np.searchsorted(nodes, node)
        added[node] = tuple(map(max, plan[nodes[place - 1]], plan[nodes[place]]))
    return added
