"""A scenario as the model of a spectrum."""

from functools import lru_cache
from typing import Any

from solver.forward import Body
from solver.inverse.fitting._parameters import Model
from solver.io._settings import ScenarioError, quote
from solver.io.scenarios._parameters import chosen
from solver.io.scenarios._physics import MaterialSettings
from solver.io.scenarios._scenario import Scenario
from solver.shapes import Shape

# Every wavelength asks for the same shapes: those of a rule's nodes, and their neighbours.
_KEPT_SHAPES = 1024


def spectral_model(scenario: Scenario) -> Model:
    """Takes the scenario's parameters and the `wavelength`."""

    @lru_cache(maxsize=max(_KEPT_SHAPES // scenario.groups[-1].stop, 2))
    def surfaces(*values: tuple[str, float]) -> list[tuple[Shape, MaterialSettings]]:
        return [(each.shape(), each.material) for each in scenario.with_parameters(dict(values)).surfaces]

    def model(wavelength: float, **values: Any) -> list[Body]:
        return [
            Body(shape, material.relative(material.index_at(wavelength, scenario.units), scenario.units))
            for shape, material in surfaces(*values.items())
        ]

    return model


def spectral_names(scenario: Scenario) -> list[str]:
    """What is sought: `fit.parameters` and all that has a spread, or else the aspect ratio or the size."""
    known, settings = scenario.spectral_parameters(), scenario.fit
    if scenario.average.distribution != "none":
        raise ScenarioError(
            "average.distribution",
            "a spectrum's sizes are sought, so give fit.spread instead, as { size = 2 }",
        )
    for key, names in (("fit.parameters", settings.parameters), ("fit.spread", settings.spread)):
        for name in names:
            if name not in known and name in scenario.parameters():
                of_table = scenario.parameters()[name].key.endswith("material.index")
                why = "follows the material's table" if of_table else "does not show in this spectrum"
                raise ScenarioError(key, f"{quote(name)} {why}")
            chosen(known, name, key)
    usual = "aspect" if "aspect" in known else "size"
    return list(dict.fromkeys([*settings.parameters, *settings.spread])) or [usual]
