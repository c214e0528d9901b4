"""A scenario's settings in a few words: those that are unusual, and those in which two scenarios differ."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from solver.io import Dispersion, Scenario
from viewer.figures import UNIT_SYMBOLS, format_complex, percent

_DEFAULT = Scenario()
_MOST_NAMED = 3
_OF_A_SOLVE = (
    "obstacle",
    "material",
    "coatings",
    "cluster",
    "others",
    "substrate",
    "wave",
    "units",
    "average",
    "accuracy",
)
_SHARES = ("noise", "drift", "outliers", "spread")
# By a key's last word. A value that speaks for itself has none.
_WORDS = dict.fromkeys(("kind", "name", "dispersion", "polarization", "distribution", "calibration"), "") | {
    "medium_index": "surrounding index",
    "mu": "μ",
    "tol": "tolerance",
    "wavenumber": "κ",
    "theta_deg": "θ",
    "phi_deg": "φ",
    "angle_deg": "field angle",
    "rotation_deg": "turns",
    "orientation": "random orientation",
    "frequency_hz": "hertz",
    "power_w": "watts",
    "alpha0": "α₀",
    "tau": "τ",
    "max_degree": "highest degree",
    "max_steps": "most steps",
    "robust": "outliers set aside",
    "fit_index": "index sought",
    "parametrization": "surface",
    "subset": "pixels",
    "others": "further bodies",
    "count": "spheres",
}


def value_text(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return ", ".join(value_text("", each) for each in value[:12])[:40]
    if isinstance(value, Mapping):
        return ", ".join(f"{name} {value_text('', each)}" for name, each in value.items())[:40]
    if isinstance(value, Dispersion):
        return value.name[:40] or "from a file"
    if isinstance(value, complex):
        return format_complex(complex(float(f"{value.real:.4g}"), float(f"{value.imag:.3g}")))
    if isinstance(value, float):
        return percent(value) if key.endswith(_SHARES) else f"{value:.4g}"
    return "auto" if value is None else str(value)[:40]


def unusual(scenario: Scenario, keys: Iterable[str]) -> str:
    """Those of these keys, or of the keys in these tables, that are not at their default."""
    return _listed(
        phrase
        for key in keys
        for phrase in _phrases(key, scenario.get(key), _DEFAULT.get(re.sub(r"^others\.\d+\.", "", key)))
    )


@lru_cache(maxsize=64)
def differences(pinned: Scenario, shown: Scenario) -> str:
    """What the pinned experiment has, and the one that is shown has not."""
    if pinned.units.length != shown.units.length and "none" not in (pinned.units.length, shown.units.length):
        pinned = pinned.in_unit(shown.units.length)
    phrases = (phrase for key in _OF_A_SOLVE for phrase in _phrases(key, pinned.get(key), shown.get(key)))
    return _listed(phrases) or "the same settings"


def _phrases(key: str, value: Any, other: Any) -> Iterator[str]:
    if value == other or (value is None and key.startswith(("material", "wave", "accuracy"))):
        return
    name = key.rpartition(".")[2]
    word = _WORDS.get(name, name.removesuffix("_deg").replace("_", " "))
    if name in ("others", "coatings", "films"):
        if len(value) != len(other):
            yield f"{word}: {len(value)}"
        for number, pair in enumerate(zip(value, other, strict=False)):
            owner = f"body {number + 2}" if name == "others" else name[:-1]
            yield from (f"{owner} {phrase}" for phrase in _phrases("", *pair))
    elif name == "substrate" and (value is None or other is None):
        yield f"on {_stack(value)}" if value else "no substrate"
    elif name == "substrate":
        if (stack := _stack(value)) != _stack(other):
            yield f"on {stack}"
        for inner in ("gap", "aperture", "material", "films")[: 4 if stack == _stack(other) else 2]:
            yield from (f"substrate {each}" for each in _phrases(inner, value.get(inner), other.get(inner)))
    elif name == "cluster" and (value is None or other is None or value.spheres or other.spheres):
        yield f"{value.total} spheres" if value else "no cluster"
    elif isinstance(value, BaseModel) and not isinstance(value, Dispersion):
        own = dict(value) | dict(other)
        if (declared := getattr(value, "declared", None)) is not None:
            own = dict.fromkeys([*type(value).model_fields, *(each.key for each in declared.parameters)])
        for inner in own:
            yield from _phrases(f"{key}.{inner}".lstrip("."), getattr(value, inner), getattr(other, inner))
    elif key == "units.length":
        yield f"unit {UNIT_SYMBOLS[value]}" if UNIT_SYMBOLS[value] else "without units"
    elif name == "coefficients":
        yield "another surface"
    elif isinstance(value, bool):
        yield word if value else f"no {word}"
    elif (text := value_text(key, value)) != value_text(key, other):
        yield f"{word} {text.replace('_', ' ')}{'°' * name.endswith('_deg')}".strip()


def _stack(substrate: Any) -> str:
    """Its half space, and how many films lie on that."""
    material, count = substrate.material, len(substrate.films)
    below = "".join(_phrases(material.chosen, material.get(material.chosen), None))
    return below + (f" with {count} film{'s' * (count > 1)}" if count else "")


def _listed(phrases: Iterable[str]) -> str:
    named = list(phrases)
    return "; ".join(named[:_MOST_NAMED]) + "; …" * (len(named) > _MOST_NAMED)
