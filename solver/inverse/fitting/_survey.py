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

from solver._types import ComplexArray, FloatArray
from solver.forward import Body, OverlapError
from solver.inverse.chain._bands import Band
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.chain._scattering import JacobianBlocks
from solver.inverse.fitting._parameters import REFUSALS, NamedObstacle
from solver.inverse.fitting._population import FIRST_RULE, Population, normal_rule
from solver.inverse.fitting._stations import CustomStations, SpectralStations
from solver.inverse.measurements import CustomData, Spectrum

Levels = tuple[int, ...]
"""The rule for each spread."""

_FIRST_WAVELENGTHS = 13
# With a node in its place, the interpolation is off by at most about this share of what it is without.
_WITH_NODE = 0.25
_MOST_LEFT_OUT = 0.1


class _NoParticleError(Exception):
    """These values make no bodies, as against any other failure of a solve."""


class Mean(NamedTuple):
    """A station's mean over the particles."""

    columns: FloatArray
    """Over (reading, the value and then each derivative)."""
    doubts: FloatArray
    """The estimated error of each spread's rule: (spread, reading)."""
    left_out: float
    """The share of the distribution that makes no bodies, and so gives no signal."""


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
        assert isinstance(population, Population)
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
                own = self._one_particle(population, values, scales[:count], station, degree, done)
            except _NoParticleError as error:
                # The distribution ends where the model does, as at a radius of zero. Scaling up the rest
                # would make the mean jump whenever a node crosses that end.
                if (left_out := left_out + weight) > _MOST_LEFT_OUT:
                    reach = "The spread reaches too far. " * bool(spread)
                    raise ValueError(f"{reach}{error.__cause__}") from error.__cause__
                continue
            slopes = own[:, 1:][:, spread] * widths / scales[spread]
            total = total + weight * np.hstack([own, slopes * offsets * scales[count:] / (2 * widths**2)])
            doubts = doubts + weight * (slopes - own[:, :1] * offsets)
        return Mean(total, abs(doubts / np.array([rule[2] for rule in rules])).T, left_out)

    def _one_particle(
        self,
        population: Population,
        values: FloatArray,
        scales: FloatArray,
        station: int,
        degree: int,
        done: float,
    ) -> FloatArray:
        assert self.stations
        try:
            population.own.bodies(values)
        except REFUSALS as error:
            raise _NoParticleError from error
        try:
            return self.stations.read(
                population, values, scales, station, degree, lambda *_: self.progress("solving", done)
            )
        except OverlapError as error:
            raise _NoParticleError from error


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
