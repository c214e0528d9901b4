"""Numbers, and the figures of a problem, as text."""

import math

import numpy as np

from solver.forward import Mode
from solver.io import Scenario

UNIT_SYMBOLS = {"none": "", "nm": "nm", "um": "µm", "mm": "mm", "cm": "cm", "m": "m", "in": "in"}
_PREFIXES = ("", "k", "M", "G", "T", "P")


def unit_symbol(scenario: Scenario) -> str:
    """The unit of length as it is printed; empty without units."""
    return UNIT_SYMBOLS[scenario.units.length]


def frequency_unit(length_unit: str) -> tuple[str, float]:
    """The unit of frequency that goes with a unit of length, and how many hertz it is."""
    return ("THz", 1e12) if length_unit in ("nm", "um") else ("GHz", 1e9)


def format_complex(value: complex) -> str:
    """As people write it: 1.5, or 1.5 + 0.02i."""
    if not value.imag:
        return f"{value.real:.6g}"
    return f"{value.real:.6g} {'-' if value.imag < 0 else '+'} {abs(value.imag):.6g}i"


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with a true minus sign."""
    text = f"{value + 0:.{digits}g}"
    if 10**digits <= abs(float(text)) < 1e7:
        text = f"{float(text):.0f}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def rounded(error: float) -> str:
    """A relative error, of which only the order of magnitude means much.

    A large one is a percentage, or "about 1" beside a rate of 100000 would read as accurate.
    """
    if error == 0 or not math.isfinite(error):
        return f"{error:g}"
    if error >= 0.0095:
        return percent(float(f"{error:.1g}"))
    return f"{error:.0e}".replace("e-0", "e-").replace("-", "−")


def percent(share: float | None) -> str:
    if share is None or math.isnan(share):
        return "–"
    return f"{100 * share:.3g} %" if share < 9 else f"{100 * share:,.0f} %"


def _frequency(hertz: float) -> str:
    step = int(np.clip(np.log10(hertz) // 3, 0, len(_PREFIXES) - 1))
    return f"{figure(hertz / 1000**step)} {_PREFIXES[step]}Hz"


def problem_figures(scenario: Scenario) -> list[tuple[str, str]]:
    """Size, wavelength and κa, which are always shown together."""
    unit, index = unit_symbol(scenario), scenario.index
    shortened = complex(float(f"{index.real:.5g}"), float(f"{index.imag:.3g}"))
    items = [
        ("Radius a (equal volume)", f"{figure(scenario.equivalent_radius, 3)} {unit}".strip()),
        ("Wavelength", f"{figure(scenario.wavelength, 3)} {unit}".strip()),
        ("Size κa", figure(scenario.size_parameter, 3)),
        ("Index", "conductor" if scenario.material.conductor else format_complex(shortened)),
    ]
    if scenario.frequency_hz:
        items.insert(2, ("Frequency", _frequency(scenario.frequency_hz)))
    return items


def with_error(value: complex, error: float) -> str:
    """To the second digit of the error."""
    if not 0 < error < math.inf:
        return figure(value.real)
    decimals = min(max(1 - math.floor(math.log10(error)), 0), 12)
    imaginary = f" {'+' if value.imag > 0 else '-'} {abs(value.imag):.{decimals}f}i" * bool(
        round(value.imag, decimals)
    )
    return f"{value.real:.{decimals}f}{imaginary} ± {error:.{decimals}f}".replace("-", "−")


def supported(value: float, error: float, most: int = 5) -> str:
    """To the first digit that its relative error may change."""
    decimals = -math.floor(math.log10(max(error * abs(value), 1e-300)))
    return figure(value, int(np.clip(1 + math.floor(math.log10(abs(value))) + decimals, 1, most)))


def quality_text(mode: Mode, most: int = 3) -> str:
    """The digits of a mode's Q that hold, or a bound if none does."""
    quality, error = mode.quality, mode.quality_error
    return supported(quality, error, most) if error < 2 else f"> {figure(quality / (1 + error), 1)}"
