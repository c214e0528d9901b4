"""The Spectrum page's curves: data in, series out."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from solver.io import Scenario
from viewer.controls.wording import differences
from viewer.figures import figure, frequency_unit, unit_symbol
from viewer.pages.scatter.comparison import length_ratio
from viewer.pages.scatter.framing import is_dipole
from viewer.pages.spectrum.work import Spectrum
from viewer.plots.chart import Series
from viewer.scene import colors

MOST_MARKERS = 130
SMALLEST_ERROR = 1e-16
_ORDERS, _NOTICEABLE = ("dipole", "quadrupole", "octupole"), 0.02
_PINNED_DASHES = ("solid", "dashed", "dotted", "dashdot")
_ROUTES = {
    "upward": "Up",
    "downward": "Down",
    "guided": "Guided or lost below",
    "absorption": "Absorbed",
    "collected_above": "Collected above",
    "collected_below": "Collected below",
}
MOST_PINNED = len(_PINNED_DASHES)


def variable_of(scenario: Scenario) -> tuple[str, str, float]:
    """The swept variable's name, its unit as shown, and how many of the scenario's own units that is."""
    variable, unit = scenario.sweep.variable, unit_symbol(scenario)
    name = (
        "Wavelength in vacuum"
        if variable == "wavelength"
        else scenario.sweep_variables.get(variable, variable)
    )
    if scenario.sweep_unit == "Hz":
        return name, *frequency_unit(scenario.units.length)
    return name, {"length": unit, "1/length": unit and f"1/{unit}"}.get(scenario.sweep_unit, ""), 1


def axis_label(scenario: Scenario) -> str:
    name, unit, _ = variable_of(scenario)
    return f"{name} ({unit})" if unit else name


def value_text(scenario: Scenario, value: float) -> str:
    _, unit, factor = variable_of(scenario)
    return f"{value / factor:.4g} {unit}".strip()


def _axis(spectrum: Spectrum) -> np.ndarray:
    return spectrum.column("value") / variable_of(spectrum.scenario)[2]


def quantities(scenario: Scenario) -> dict[str, str]:
    """What the main chart can show, by label."""
    if is_dipole(scenario):
        return {"Decay rate": "rate"} | ({"Where it goes": "emission"} if scenario.substrate else {})
    sections = {"Efficiency": "efficiency", "Cross section": "area"}
    sections |= {"Where it goes": "routes"} if scenario.substrate else {}
    return sections | {"Force": "force"} if scenario.wave.kind == "beam" else sections


def quantity_label(scenario: Scenario, quantity: str) -> str:
    area = f"{unit_symbol(scenario) or 'length'}²"
    return {
        "efficiency": "Efficiency (cross section / πa²)",
        "area": f"Cross section ({area})",
        "force": f"Force, as a cross section ({area})",
        "rate": f"Decay rate / that {'in the medium alone' if scenario.substrate else 'with no obstacle'}",
    }[{"routes": "efficiency", "emission": "rate"}.get(quantity, quantity)]


def main_curves(spectrum: Spectrum, quantity: str) -> list[Series]:
    """Without loss, extinction and scattering are one curve."""
    if quantity in ("routes", "emission"):
        return _route_curves(spectrum, quantity)
    if quantity == "rate":
        names = {"Total": "total_rate", "Radiative": "radiative_rate"}
    elif quantity == "force":
        names = {f"Along {axis}": f"force_{axis}" for axis in "xyz"}
    elif losses := [name for name in ("absorption", "guided") if _has(spectrum.column(name))]:
        names = {"Extinction": "extinction", "Scattering": "scattering"}
        names |= {_ROUTES[name] if name == "guided" else "Absorption": name for name in losses}
    else:
        names = {"Extinction = scattering": "extinction"}
    x = _axis(spectrum)
    return [
        Series(
            label,
            x,
            spectrum.column(name) / _per(spectrum, quantity),
            markers=len(x) <= MOST_MARKERS,
            width=2.5,
        )
        for label, name in names.items()
    ]


def _route_curves(spectrum: Spectrum, quantity: str) -> list[Series]:
    """Those that carry any power. The solid ones add up to the extinction, or to a dipole's total rate."""
    suffix, x = "_rate" * (quantity == "emission"), _axis(spectrum)
    curves = {label: spectrum.column(name + suffix) for name, label in _ROUTES.items()}
    if suffix:
        del curves[_ROUTES["absorption"]]
        curves["Absorbed or guided"] = spectrum.column("total_rate") - spectrum.column("radiative_rate")
    styles: dict[bool, dict[str, Any]] = {
        False: {"markers": len(x) <= MOST_MARKERS, "width": 2.5},
        True: {"dash": "dashed", "width": 1.8},
    }
    return [
        Series(label, x, y / _per(spectrum, quantity), **styles[label.startswith("Collected")])
        for label, y in curves.items()
        if label == "Up" or _has(y)
    ]


def _has(values: np.ndarray) -> bool:
    return bool(np.nan_to_num(values).any())


def _per(spectrum: Spectrum, quantity: str) -> np.ndarray | float:
    return spectrum.column("geometric") if quantity in ("efficiency", "routes") else 1.0


def sphere_curve(spectrum: Spectrum, quantity: str) -> Series:
    label = "Mie theory" if spectrum.of_spheres else "Sphere of equal volume"
    extinction = np.array(
        [sample.sphere.extinction if sample.sphere else np.nan for sample in spectrum.samples]
    )
    return Series(label, _axis(spectrum), extinction / _per(spectrum, quantity), colors.SERIES[3], "dashed")


def multipole_curves(spectrum: Spectrum, quantity: str) -> list[Series]:
    """The parts of the scattering that matter somewhere: electric ones solid, magnetic ones dashed."""
    scattering, series = spectrum.column("scattering"), []
    for order, (name, color) in enumerate(zip(_ORDERS, colors.SERIES[4:], strict=False), 1):
        for kind, dash in (("electric", "solid"), ("magnetic", "dashed")):
            part = spectrum.column(f"{kind}_{order}")
            if (part > _NOTICEABLE * scattering).any():
                values = part / _per(spectrum, quantity)
                series.append(
                    Series(f"{kind.capitalize()} {name}", _axis(spectrum), values, color, dash, width=1.6)
                )
    return series


@lru_cache(maxsize=16)
def pin_name(then: Scenario, now: Scenario) -> str:
    """How a pinned sweep differs, but for the value of what is swept."""
    if then.units.length != now.units.length and "none" not in (then.units.length, now.units.length):
        then = then.in_unit(now.units.length)
    if then.sweep.variable == now.sweep.variable != "gap":
        with suppress(ValueError):  # The pinned material has no index there.
            then, now = (each.at(now.sweep.start or 0) for each in (then, now))
    return differences(then, now)


def shares_axes(pinned: Spectrum, spectrum: Spectrum, quantity: str) -> bool:
    then, now = pinned.scenario, spectrum.scenario
    same = variable_of(then)[0] == variable_of(now)[0] and (then.units.length == "none") == (
        now.units.length == "none"
    )
    return same and quantity in quantities(then).values()


def pinned_curves(pinned: Sequence[Spectrum], spectrum: Spectrum, quantity: str) -> list[Series]:
    """The leading curve of each pinned run that shares this one's axes, in its units."""
    series, now = [], spectrum.scenario
    for number, (run, dash) in enumerate(zip(pinned, _PINNED_DASHES, strict=False), 1):
        if shares_axes(run, spectrum, quantity):
            leading = max(main_curves(run, quantity), key=lambda curve: np.abs(curve.y).max())
            ratio = length_ratio(run.scenario, now)
            x = run.column("value") * ratio ** {"length": 1, "1/length": -1}.get(now.sweep_unit, 0)
            y = np.asarray(leading.y) * (ratio**2 if quantity in ("area", "force") else 1)
            name = f"Pinned {number}: {leading.name.split(' = ')[0].lower()}"
            series.append(Series(name, x / variable_of(now)[2], y, colors.MUTED, dash, width=1.8))
    return series


def figures(spectrum: Spectrum) -> list[tuple[str, str]]:
    peak, degrees = spectrum.peak, spectrum.column("degree")
    sizes = [sample.size_parameter for sample in spectrum.samples]
    strength = "Peak rate" if is_dipole(spectrum.scenario) else "Peak efficiency"
    summit = [("Peak", "none in this range" if spectrum.complete else "…")]
    if peak:
        summit = [
            (strength, figure(peak.strength)),
            ("Peak at", value_text(spectrum.scenario, peak.point.value)),
        ]
    return [
        ("Points", f"{len(spectrum.samples)} of {spectrum.total}"),
        ("κa", _span(sizes, ".3g")),
        *summit,
        ("Degree", _span(list(degrees), ".0f")),
        ("Largest error", figure(spectrum.column("error_estimate").max(), 1)),
        ("Time", f"{spectrum.seconds:.1f} s"),
    ]


def _span(values: Sequence[float], style: str) -> str:
    low, high = format(min(values), style), format(max(values), style)
    return low if low == high else f"{low} – {high}"


def asymmetry(spectrum: Spectrum) -> list[Series]:
    return [
        Series("Asymmetry", _axis(spectrum), spectrum.column("asymmetry"), colors.SERIES[4], legend=False)
    ]


def index(spectrum: Spectrum) -> list[Series]:
    indices = np.array([sample.index for sample in spectrum.samples])
    return [
        Series("Real part n", _axis(spectrum), indices.real),
        Series("Imaginary part k", _axis(spectrum), indices.imag),
    ]


def error(spectrum: Spectrum) -> list[Series]:
    x, tol = _axis(spectrum), spectrum.scenario.accuracy.tol
    errors = np.maximum(spectrum.column("error_estimate"), SMALLEST_ERROR)
    limit = [Series("Tolerance", x[[0, -1]], [tol, tol], colors.MUTED, "dashed")] if tol else []
    return [Series("Estimated error", x, errors, colors.SERIES[3], line=False), *limit]
