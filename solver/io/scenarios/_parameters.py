"""The numbers of a scenario that a fit can seek, under short names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from solver.io._settings import ScenarioError, nearest, quote
from solver.io.scenarios._body import Surface
from solver.io.scenarios._obstacle import ObstacleSettings
from solver.io.scenarios._setup import Setup


@dataclass(frozen=True)
class Adjustable:
    """A number of the scenario, in the user's units. `unit` is "length", a symbol, or empty."""

    name: str
    label: str
    unit: str
    value: float
    low: float
    high: float
    key: str
    imaginary: bool = field(default=False, repr=False)
    factor: float = field(default=1.0, repr=False)  # the value over what the key holds


def adjustables(setup: Setup) -> dict[str, Adjustable]:
    """Those of the first body have plain names. A second body's end in _2, and so on."""
    found: dict[str, Adjustable] = {}
    for surface in setup.layers:
        if surface.layer:
            thickness = setup.get(surface.key("thickness"))
            own = [Adjustable("thickness", "Thickness", "length", thickness, 0, inf, "thickness")]
        else:
            part = setup.parts[surface.body]
            own = list(_of_obstacle(part.obstacle, stretches=not part.cluster))
        for each in (*own, *_of_material(setup, surface)):
            coating = "coating" + (str(surface.layer) if surface.layer > 1 else "")
            name = f"{coating}_{each.name}" if surface.layer else each.name
            name += f"_{surface.body + 1}" if surface.body else ""
            label = f"{each.label} ({surface.label.lower()})" if surface.layer or setup.others else each.label
            found[name] = replace(each, name=name, label=label, key=surface.key(each.key))
    if setup.substrate and (gap := setup.substrate.gap) is not None:
        # The gap sets the first body's z.
        del found["z"]
        found["substrate_gap"] = Adjustable(
            "substrate_gap", "Gap to the substrate", "length", gap, 0, inf, "substrate.gap"
        )
    return found


def chosen(known: Mapping[str, Adjustable], name: str, key: str) -> Adjustable:
    """The parameter of this name, which the setting `key` asks for."""
    if name not in known:
        raise ScenarioError(key, f"{quote(name)} is not a parameter of this scenario. {nearest(name, known)}")
    return known[name]


def bounds_of(own: Adjustable, given: Mapping[str, tuple[float, float]], key: str) -> list[float]:
    """Its own limits, narrowed by any bounds that the setting `key` has `given` it."""
    limits = own.low, own.high
    low, high = np.clip(given.get(own.name, limits), *limits).tolist()
    if low == high:
        raise ScenarioError(f"{key}.{own.name}", f"it can only lie from {own.low:g} to {own.high:g}")
    return [low, high]


def adjusted(setup: Setup, values: Mapping[str, float]) -> dict[str, Any]:
    """The changed keys. A real or imaginary part that is not named stays."""
    known = adjustables(setup)
    keys = {chosen(known, name, "fit.parameters").key for name in values}
    changes: dict[str, Any] = {}
    for each in known.values():
        if each.key in keys:
            value = float(values.get(each.name, each.value)) / each.factor
            changes[each.key] = complex(changes[each.key], value) if each.imaginary else value
    return changes


def _of_obstacle(obstacle: ObstacleSettings, stretches: bool) -> Iterator[Adjustable]:
    yield Adjustable("size", *obstacle.size_meaning, obstacle.size, 0, inf, "obstacle.size")
    for parameter in obstacle.declared.parameters:
        factor = obstacle.size if parameter.unit == "length" else 1
        low, high = (
            limit if 1e-30 < abs(limit) < 1e30 else limit * inf if abs(limit) > 1 else 0
            for limit in parameter.limits
        )
        for key, label, value in parameter.numbers(getattr(obstacle, parameter.key)):
            yield Adjustable(
                _name(key), label, parameter.unit, factor * value, low, high, f"obstacle.{key}", factor=factor
            )
    triples = [
        ("position", "{}", "Position {}", "length", -inf, inf),
        ("rotation_deg", "turn_{}", "Turn about {}", "°", -inf, inf),
    ]
    if stretches and not any(isinstance(value, tuple) for value in obstacle.own_lengths.values()):
        triples.insert(0, ("stretch", "stretch_{}", "Stretch along {}", "", 0.01, 100))
    for key, name, label, unit, low, high in triples:
        for place, (axis, value) in enumerate(zip("xyz", getattr(obstacle, key), strict=True)):
            yield Adjustable(
                name.format(axis), label.format(axis), unit, value, low, high, f"obstacle.{key}.{place}"
            )


def _name(key: str) -> str:
    """semi_axes.0 is semi_axis_x. A formula's constant keeps its name, unless that means something else."""
    head, _, entry = key.partition(".")
    if entry.isdigit():
        return f"{head.replace('axes', 'axis')}_{'xyz'[int(entry)]}"
    taken = entry in ("x", "y", "z", "size", "index", "absorption", "permittivity") or "_" in entry
    return f"constant_{entry}" if taken else entry or head


def _of_material(setup: Setup, surface: Surface) -> Iterator[Adjustable]:
    material = surface.material
    least_loss = -inf if material.allow_gain else 0
    if (value := material.permittivity) is not None:
        key = "material.permittivity"
        yield Adjustable("permittivity", "Permittivity", "", value.real, -inf, inf, key)
        yield Adjustable(
            "permittivity_loss", "Permittivity's loss", "", value.imag, least_loss, inf, key, True
        )
    elif not material.conductor:
        value, key = setup.index_of(material), "material.index"
        yield Adjustable("index", "Refractive index", "", value.real, -inf if value.real < 0 else 0, inf, key)
        yield Adjustable("absorption", "Absorption", "", value.imag, least_loss, inf, key, True)
