"""The Spectrum page's curves: data in, series out."""

import numpy as np

from solver.io import Scenario
from viewer.figures import frequency_unit, unit_symbol
from viewer.pages.spectrum.work import Spectrum
from viewer.plots.chart import Series
from viewer.scene import colors

MOST_MARKERS = 130
SMALLEST_ERROR = 1e-16


def variable_of(scenario: Scenario) -> tuple[str, str, float]:
    """The swept variable's name, its unit as shown, and how many of the scenario's own units that is."""
    unit = unit_symbol(scenario)
    match scenario.sweep.variable:
        case "size":
            return "Size", unit, 1
        case "wavelength":
            return "Wavelength in vacuum", unit, 1
        case "wavenumber":
            return "Wavenumber κ", unit and f"1/{unit}", 1
        case "frequency":
            return "Frequency", *frequency_unit(scenario.units.length)
    return "Refractive index", "", 1


def axis_label(scenario: Scenario) -> str:
    name, unit, _ = variable_of(scenario)
    return f"{name} ({unit})" if unit else name


def value_text(scenario: Scenario, value: float) -> str:
    _, unit, factor = variable_of(scenario)
    return f"{value / factor:.4g} {unit}".strip()


def _axis(spectrum: Spectrum) -> np.ndarray:
    return spectrum.column("value") / variable_of(spectrum.scenario)[2]


def cross_sections(spectrum: Spectrum, efficiency: bool, with_sphere: bool) -> tuple[list[Series], str]:
    """The curves, and their axis's label. Without loss, extinction and scattering are one curve."""
    x, area = _axis(spectrum), spectrum.column("geometric") if efficiency else 1.0
    lossy = spectrum.scenario.material.mu.imag != 0 or any(sample.index.imag for sample in spectrum.samples)
    names = {"Extinction": "extinction", "Scattering": "scattering", "Absorption": "absorption"}
    series = [
        Series(label, x, spectrum.column(name) / area, markers=len(x) <= MOST_MARKERS, width=2.5)
        for label, name in (names if lossy else {"Extinction = scattering": "extinction"}).items()
    ]
    if with_sphere:
        label = "Mie theory" if spectrum.scenario.obstacle.kind == "sphere" else "Sphere of equal volume"
        extinction = np.array([sample.sphere.extinction for sample in spectrum.samples]) / area
        series.append(Series(label, x, extinction, color=colors.SERIES[3 if lossy else 1], dash="dashed"))
    if efficiency:
        return series, "Efficiency (cross section / πa²)"
    return series, f"Cross section ({unit_symbol(spectrum.scenario) or 'length'}²)"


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
