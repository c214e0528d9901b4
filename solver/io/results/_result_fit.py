"""A fit's answer in a result file. Its bodies are not stored: the scenario makes them from the values."""

from typing import get_args

import h5py

from solver.forward import Substrate
from solver.inverse import Fit
from solver.inverse.iteration._step import FitReason
from solver.io.results._result_hdf5 import (
    read_array,
    read_attribute,
    read_number,
    write_record,
)
from solver.io.results._result_steps import load_findings, store_findings
from solver.io.scenarios._scenario import Scenario

_MOST_PARAMETERS = 1000
_NAME_LISTS = "undetermined", "at_bounds"
_COUNTS = "degree", "number", "attempt"


def store_fit(group: h5py.Group, fit: Fit, scenario: Scenario) -> None:
    own = scenario.parameters() | scenario.spectral_parameters()
    found = {"baseline", "concentration", *(f"{name}_spread" for name in own)}
    if strangers := sorted(fit.values.keys() - own.keys() - found):
        raise ValueError(
            f"A result holds a fit of its scenario's own parameters, and {strangers[0]!r} is not one of them."
        )
    write_record(
        group,
        {
            "names": " ".join(fit.values),
            "values": list(fit.values.values()),
            "uncertainties": [fit.uncertainties[name] for name in fit.values],
            "correlations": fit.correlations,
            "residual": fit.residual,
            **{name: " ".join(getattr(fit, name)) for name in _NAME_LISTS},
            **{name: getattr(fit, name) for name in _COUNTS},
        },
    )
    store_findings(group, fit)


def load_fit(group: h5py.Group, scenario: Scenario, highest_degree: int, substrate: Substrate | None) -> Fit:
    names = read_attribute(group, "names", str).split()
    count = len(names)
    values = read_array(group, "values", "f", _MOST_PARAMETERS)
    errors = read_array(group, "uncertainties", "f", _MOST_PARAMETERS, finite=False)
    correlations = read_array(group, "correlations", "f", _MOST_PARAMETERS**2, finite=False)
    if len(set(names)) != count or (values.shape, errors.shape, correlations.shape) != (
        (count,),
        (count,),
        (count, count),
    ):
        raise ValueError(
            f"{group.name} does not have a value, an error and correlations for each of its names"
        )
    found = dict(zip(names, values.tolist(), strict=True))
    undetermined, at_bounds = (tuple(read_attribute(group, name, str).split()) for name in _NAME_LISTS)
    return Fit(
        found,
        dict(zip(names, errors.tolist(), strict=True)),
        correlations,
        read_number(group, "residual", float, 0),
        tuple(scenario.with_parameters(found).bodies()),
        undetermined,
        at_bounds,
        degree=read_number(group, "degree", int, 1, highest_degree),
        number=read_number(group, "number", int, 0),
        attempt=read_number(group, "attempt", int, 0),
        substrate=substrate,
        **load_findings(group, get_args(FitReason)),
    )
