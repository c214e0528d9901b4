"""A few materials that can be chosen by name, each with its source."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from types import MappingProxyType

import numpy as np

from solver._types import FloatArray
from solver.io.materials._dispersion import Dispersion


@dataclass(frozen=True)
class NamedMaterial:
    """A built-in material. Without physical units, its index at `reference_um` is taken."""

    label: str
    source: str
    reference_um: float
    dispersion: Dispersion


def _sellmeier(name: str, range_um: tuple[float, float], *terms: float) -> Dispersion:
    return Dispersion(name=name, formula=2, coefficients=(0, *terms), formula_range_um=range_um)


def _tabulated(name: str, rows: FloatArray) -> Dispersion:
    return Dispersion(name=name, n=rows[:, [0, 1]].tolist(), k=rows[:, [0, 2]].tolist())


def _published(name: str) -> FloatArray:
    """Rows of wavelength, n and k. Each file names its source."""
    text = files(__package__).joinpath("published", f"{name}.txt").read_text(encoding="utf-8")
    return np.loadtxt(text.splitlines())


def _gold() -> FloatArray:
    """A Drude term and two critical points, and measurements in the ultraviolet, where they end."""
    nm = np.concatenate([np.arange(350.0, 1000.0, 5.0), np.arange(1000.0, 1901.0, 20.0)])
    permittivity = 1.54 * (1 - 1 / (177.5**2 * (1 / nm**2 + 1j / (14500 * nm))))
    phase = np.exp(-0.25j * np.pi)
    for weight, centre, damping in ((1.27, 470, 1900), (1.1, 325, 1060)):
        resonant = phase / (1 / centre - 1 / nm - 1j / damping)
        antiresonant = phase.conjugate() / (1 / centre + 1 / nm + 1j / damping)
        permittivity += weight / centre * (resonant + antiresonant)
    index = np.sqrt(permittivity)
    measured = _published("gold")
    return np.vstack(
        [measured[measured[:, 0] < nm[0] / 1000], np.column_stack([nm / 1000, index.real, index.imag])]
    )


MATERIALS: Mapping[str, NamedMaterial] = MappingProxyType(
    {
        "water": NamedMaterial(
            "Water",
            "Daimon and Masumura, Appl. Opt. 46, 3811 (2007), at 20 °C",
            0.589,
            _sellmeier(
                "water",
                (0.182, 1.129),
                *(0.5684027565, 5.101829712e-3, 0.1726177391, 1.821153936e-2),
                *(2.086189578e-2, 2.620722293e-2, 0.1130748688, 10.69792721),
            ),
        ),
        "silica": NamedMaterial(
            "Fused silica",
            "Malitson, J. Opt. Soc. Am. 55, 1205 (1965)",
            0.589,
            _sellmeier(
                "silica",
                (0.21, 6.7),
                0.6961663,
                0.0684043**2,
                0.4079426,
                0.1162414**2,
                0.8974794,
                9.896161**2,
            ),
        ),
        "bk7": NamedMaterial(
            "Crown glass (N-BK7)",
            "SCHOTT catalogue (2017)",
            0.589,
            _sellmeier(
                "N-BK7",
                (0.3, 2.5),
                1.03961212,
                0.00600069867,
                0.231792344,
                0.0200179144,
                1.01046945,
                103.560653,
            ),
        ),
        "polystyrene": NamedMaterial(
            "Polystyrene",
            "Sultanova, Kasarova and Nikolov, Acta Phys. Pol. A 116, 585 (2009)",
            0.589,
            _sellmeier("polystyrene", (0.4368, 1.052), 1.4435, 0.020216),
        ),
        "gold": NamedMaterial(
            "Gold",
            "Le Ru and Etchegoin's model, Principles of Surface-Enhanced Raman Spectroscopy (2009); "
            "below 350 nm, Johnson and Christy, Phys. Rev. B 6, 4370 (1972)",
            0.589,
            _tabulated("gold", _gold()),
        ),
        "gold_jc": NamedMaterial(
            "Gold (Johnson and Christy)",
            "Johnson and Christy, Phys. Rev. B 6, 4370 (1972)",
            0.589,
            _tabulated("gold_jc", _published("gold")),
        ),
        **{
            name: NamedMaterial(name.title(), source, 0.589, _tabulated(name, _published(name)))
            for name, source in (
                ("silver", "Johnson and Christy, Phys. Rev. B 6, 4370 (1972)"),
                ("aluminium", "Rakić, Appl. Opt. 34, 4755 (1995)"),
                ("silicon", "Franta et al.'s model, Appl. Surf. Sci. 421, 405 (2017); crystalline, at 25 °C"),
            )
        },
    }
)
