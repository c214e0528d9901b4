"""The fit of the nanorods' spectrum, and how often two standard errors cover the truth for readings.

Run as `python -m benchmarks.spectra`, with one thread. The truth should be covered in 90 to 99 % of the fits.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import lu_factor

from benchmarks.timing import processor_seconds, report
from solver import (
    Body,
    CustomData,
    Material,
    PlaneWave,
    Scatterer,
    Spectrum,
    fit,
    orientation_average,
    read_spectrum,
    shapes,
)
from solver.forward import MieSphere
from solver.io import MATERIALS
from solver.sphere import unit_vectors

SAMPLE = Path(__file__).parents[1] / "viewer/pages/spectrum/nanorods.csv"
WATER = 1.333
Case = tuple[Any, Any, np.ndarray, dict[str, float], dict[str, Any]]
"""The model, what makes data of values, the clean values, the truth, and the fit's arguments."""


def gold(wavelength: float) -> Material:
    return Material(MATERIALS["gold_jc"].dispersion.index(wavelength / 1000) / WATER)


def rod(wavelength: float, aspect: float) -> Body:
    return Body(shapes.ellipsoid(10, 10, 10 * aspect), gold(wavelength))


def target() -> bool:
    matrix = np.random.default_rng(0).normal(size=(1760, 3520)).view(complex)
    yardstick = processor_seconds(lambda: lu_factor(matrix))
    data, met = read_spectrum(SAMPLE, medium_index=WATER), True
    fit(rod, data, {"aspect": 3}, max_steps=0)  # Loads the kernels.
    for off in 0.85, 1.15:
        began = time.process_time()
        answer = fit(rod, data, {"aspect": 3 * off}, spread={"aspect": 0.3 * off})
        cost = (time.process_time() - began) / yardstick
        print(repr(answer))
        met &= report("Error of the aspect ratio", 100 * abs(answer.values["aspect"] / 3 - 1), "%", at_most=1)
        met &= report("Of its spread", 100 * abs(answer.values["aspect_spread"] / 0.3 - 1), "%", at_most=10)
        met &= report("Time", cost, "LU(20)", at_most=60)
    return met


def _absorbance(wavelengths: np.ndarray, extinctions: np.ndarray) -> tuple[Any, np.ndarray, dict[str, float]]:
    def data(values: np.ndarray) -> Spectrum:
        return Spectrum(wavelengths, values, medium_index=WATER, path_length_cm=1)

    amounts = {"concentration": np.log(10) * 1e14 / extinctions.max(), "baseline": 0.02}
    return data, extinctions / extinctions.max() + 0.02, amounts


def rods() -> Case:
    """The truth is solved at every wavelength, for 41 aspect ratios."""
    wavelengths, offsets = np.linspace(450, 950, 126), np.linspace(-5, 5, 41)

    def extinction(wavelength: float, aspect: float) -> float:
        scatterer = Scatterer.of(rod(wavelength, aspect), 2 * np.pi * WATER / wavelength, tol=1e-4)
        return orientation_average(scatterer, angles=()).extinction

    table = [[extinction(each, 3 + 0.3 * offset) for offset in offsets] for each in wavelengths]
    data, clean, amounts = _absorbance(wavelengths, np.average(table, 1, np.exp(-(offsets**2) / 2)))
    return (
        rod,
        data,
        clean,
        {"aspect": 3, "aspect_spread": 0.3} | amounts,
        {"start": {"aspect": 2.9}, "spread": {"aspect": 0.27}},
    )


def spheres() -> Case:
    def ball(wavelength: float, radius: float) -> Body:
        return Body(shapes.sphere(radius), gold(wavelength))

    wavelengths = np.linspace(400, 800, 2001)
    mie = (MieSphere(40, gold(each), 2 * np.pi * WATER / each).cross_sections() for each in wavelengths)
    data, clean, amounts = _absorbance(wavelengths, np.array([each.extinction for each in mie]))
    return ball, data, clean, {"radius": 40} | amounts, {"start": {"radius": 35}}


def cytometer() -> Case:
    theta, waves = np.arange(10, 71.0), [PlaneWave(), PlaneWave((0, 0, 1), (0, 1, 0))]
    directions = unit_vectors(*np.meshgrid(np.radians(theta), np.arange(4) * np.pi / 2, indexing="ij"))

    def measure(fields: np.ndarray) -> np.ndarray:
        return (
            np.sum(abs(fields) ** 2, axis=-1).mean(axis=(0, 2)) * np.exp(-2 * np.log(theta / 54) ** 2) / theta
        )

    def bead(radius: float, index: float) -> Body:
        return Body(shapes.sphere(radius), Material(index))

    def data(values: np.ndarray) -> CustomData:
        return CustomData(values, measure, 12.7, directions)

    fields = Scatterer.of(bead(0.5, 1.18), 12.7).far_fields(waves, directions)
    clean = measure(fields.reshape(2, *directions.shape))
    return bead, data, clean, {"radius": 0.5, "index": 1.18}, {"start": {"radius": 0.48, "index": 1.16}}


def coverage(case: Case, count: int) -> bool:
    """The noise is 0.3 % of the highest value."""
    model, data, clean, truth, arguments = case
    scores = []
    for seed in range(count):
        noise = np.random.default_rng(seed).normal(0, 0.003 * clean.max(), len(clean))
        answer = fit(model, data(clean + noise), **arguments)
        scores.append(
            [(answer.values[name] - value) / answer.uncertainties[name] for name, value in truth.items()]
        )
    for name, own in zip(truth, np.transpose(scores), strict=True):
        print(
            f"  {name:<15}{np.mean(abs(own) < 2):5.0%} covered; error/σ {own.mean():+.2f} ± {own.std():.2f}",
            flush=True,
        )
    return bool(0.9 <= np.mean(np.abs(scores) < 2) <= 0.99)


def main() -> None:
    cases = {each.__name__: each for each in (rods, spheres, cytometer)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["target", *cases])
    parser.add_argument("--count", type=int, default=100, help="fits of each case")
    options, met = parser.parse_args(), True
    for name in options.cases:
        print(name, flush=True)
        met &= target() if name == "target" else coverage(cases[name](), options.count)
    raise SystemExit(not met)


if __name__ == "__main__":
    main()
