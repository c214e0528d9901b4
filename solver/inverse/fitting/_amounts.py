"""The gains of readings, as a concentration and a baseline with errors of their own."""

from dataclasses import replace

import numpy as np

from solver._types import FloatArray
from solver.inverse.chain._linearization import Linearization
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._survey import Survey
from solver.inverse.measurements import Spectrum

# A concentration is undetermined if its error is this share of it, or if what is unseen changes it so much.
_LARGEST_ERROR = 0.5


def with_gains(
    answer: Fit, there: Linearization, inverse: FloatArray, unseen: FloatArray, variances: FloatArray
) -> Fit:
    """`inverse` takes a change of the data to one of the parameters, but for the `unseen` combinations."""
    reading, survey = there.reading, there.scatterings[0]
    assert isinstance(survey, Survey)
    data, gains = reading.observer.data, reading.calibration.coefficients[0]
    scale, baseline = gains[0] / survey.unit, float(gains[1]) if len(gains) > 1 else None
    answer = replace(
        answer,
        gains=(complex(scale),) * reading.observer.calibrated,
        _fitted=(data, scale * survey.columns[:, 0] + (baseline or 0) + 0j),
    )
    if not isinstance(data, Spectrum):
        return answer
    weights = reading.scales * data.observation.weighted(np.ones((len(data), 1)))
    terms = np.column_stack([survey.columns[:, 0] / survey.unit, np.ones(len(data))])[:, : len(gains)]
    direct = np.linalg.pinv(weights[:, None] * terms)
    through = direct @ (scale * weights[:, None] * survey.columns[:, 1:])
    influence = np.vstack([inverse, direct - through @ inverse])
    covariance, count = influence * variances @ influence.T, len(inverse)
    errors = np.sqrt(covariance.diagonal())
    doubt = max(errors[count], float(np.linalg.norm(unseen @ through[0])))
    found = {}
    if (per_gain := data.concentration(1 / survey.unit)) is not None:
        known = doubt < _LARGEST_ERROR * abs(gains[0])
        found["concentration"] = count, per_gain * gains[0], per_gain * errors[count] if known else np.inf
    if baseline is not None:
        found["baseline"] = count + 1, baseline, errors[count + 1]
    uncertainties = answer.uncertainties | {name: float(each[2]) for name, each in found.items()}
    rows = [*range(count), *(each[0] for each in found.values())]
    deviations = np.where(np.isfinite(list(uncertainties.values())), np.maximum(errors[rows], 1e-150), np.nan)
    return replace(
        answer,
        values=answer.values | {name: float(each[1]) for name, each in found.items()},
        uncertainties=uncertainties,
        correlations=covariance[np.ix_(rows, rows)] / np.outer(deviations, deviations),
        undetermined=tuple(name for name, error in uncertainties.items() if error == np.inf),
    )
