"""The figures of a result, as text."""

import numpy as np

from solver.forward import CrossSections
from solver.io import Scenario
from viewer.controls.bound import format_complex
from viewer.controls.units import unit_symbol
from viewer.pages.scatter.solving import Outline, Solved

CONVENTIONS = (
    "σ is power per incident intensity, and g the mean cosine of the scattering angle. "
    "The time factor is exp(−iωt), and far away the scattered field is E∞·exp(iκr)/r."
)
_UNTRUSTWORTHY = 0.1
_PREFIXES = ("", "k", "M", "G", "T", "P")


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with a true minus sign."""
    text = f"{value + 0:.{digits}g}" if abs(value) < 10**digits or abs(value) >= 1e7 else f"{value:.0f}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def rounded(error: float) -> str:
    """An error estimate, of which only the order of magnitude means much."""
    if error == 0 or error >= 0.095:
        return f"{error:.1g}"
    return f"{error:.0e}".replace("e-0", "e-").replace("-", "−")


def _frequency(hertz: float) -> str:
    step = int(np.clip(np.log10(hertz) // 3, 0, len(_PREFIXES) - 1))
    return f"{figure(hertz / 1000**step)} {_PREFIXES[step]}Hz"


def problem_figures(scenario: Scenario) -> list[tuple[str, str]]:
    """Size, wavelength and κa, which are always shown together."""
    unit, index = unit_symbol(scenario), scenario.index
    items = [
        ("Radius a (equal volume)", f"{figure(scenario.shape().equivalent_radius, 3)} {unit}".strip()),
        ("Wavelength", f"{figure(scenario.wavelength, 3)} {unit}".strip()),
        ("Size κa", figure(scenario.size_parameter, 3)),
        ("Index", format_complex(complex(float(f"{index.real:.5g}"), float(f"{index.imag:.3g}")))),
    ]
    if scenario.frequency_hz:
        items.insert(2, ("Frequency", _frequency(scenario.frequency_hz)))
    return items


def solve_figures(result: Outline) -> list[tuple[str, str]]:
    """Degree, estimated error and time, likewise."""
    degree = error = time = "…"
    if isinstance(result, Solved):
        degree = str(result.degree)
        error = "preview" if result.error is None else rounded(result.error)
        time = f"{1000 * result.seconds:.0f} ms" if result.seconds < 1 else f"{result.seconds:.1f} s"
    return [("Degree", degree), ("Estimated error", error), ("Time", time)]


def missed_tolerance(solved: Solved) -> str:
    """A warning, or nothing."""
    tol = solved.scenario.accuracy.tol
    if solved.error is None or solved.error <= (_UNTRUSTWORTHY if tol is None else tol):
        return ""
    error = rounded(solved.error)
    if tol is None:
        return (
            f"Degree {solved.degree} is too low to trust here. Raise it, or set a tolerance, under Accuracy."
        )
    return f"The tolerance {tol:g} was not met: the error is about {error} at degree {solved.degree}."


def cross_section_table(
    solved: Solved, others: dict[str, CrossSections]
) -> tuple[list[str], list[list[str]]]:
    """Columns and rows. What it is compared with is given as efficiencies, which need no unit."""
    sections = solved.cross_sections
    digits = 2 if solved.coarse else 4
    columns = ["", f"σ ({unit_symbol(solved.scenario) or 'length'}²)", "Efficiency σ/πa²", *others]
    rows = [
        [
            name.capitalize(),
            figure(getattr(sections, name), digits),
            figure(getattr(sections.efficiencies(), name), digits),
            *(figure(getattr(other.efficiencies(), name)) for other in others.values()),
        ]
        for name in ("extinction", "scattering", "absorption")
    ]
    asymmetries = [figure(round(other.asymmetry, 10)) for other in others.values()]
    return columns, [*rows, ["Asymmetry g", "", figure(round(sections.asymmetry, 10), digits), *asymmetries]]
