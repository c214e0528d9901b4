"""Adding wavelengths and sizes to a `Survey`, until their errors are small beside the misfit."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solver._types import FloatArray, IntArray
from solver.inverse.chain._linearization import Chain, Linearization
from solver.inverse.fitting._parameters import NamedObstacle
from solver.inverse.fitting._population import FINEST_RULE
from solver.inverse.fitting._survey import Levels, ReadingsChain, Survey
from solver.inverse.measurements import Spectrum
from solver.inverse.safeguards._degree_control import DEGREE_STEP

# A reading may be off by this share of the misfit of one, and by less where more than so many add up.
_OF_MISFIT, _MANY = 0.3, 250
# The relative misfits below and above which the accuracy no longer follows.
_FINEST, _COARSEST = 3e-4, 0.1
# A spline rounds off a material's kinks with one sign. Without a spread, more wavelengths cost little.
_WITHOUT_SPREAD = 0.3
# The solver's error has one sign over many wavelengths, so it must be smaller than the others.
_SOLVERS_SHARE = 0.5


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
    share = 1 if plan[nodes[0]] else _WITHOUT_SPREAD
    wide = survey.interpolation_errors() > share * np.minimum.reduceat(allowed[:, 0], nodes[:-1])
    added = {}
    for node in {wanted, *((nodes[1:] + nodes[:-1]) // 2)[wide].tolist()} - plan.keys():
        place = np.searchsorted(nodes, node)
        added[node] = tuple(map(max, plan[nodes[place - 1]], plan[nodes[place]]))
    return added
