"""Restating an experiment in another unit of length."""

import cmath
from typing import Any

from solver.io.materials._named_materials import MATERIALS
from solver.io.scenarios._physics import METRES, MaterialSettings, UnitSettings
from solver.io.scenarios._setup import Setup

# A first wavelength in each unit: green light, or microwaves.
_FIRST_WAVELENGTH = {"nm": 550, "um": 0.55, "mm": 30, "cm": 3, "m": 0.3, "in": 2}


def restated(setup: Setup, unit: str, wavelength: float | None) -> tuple[float, dict[str, Any]]:
    """The factor on every length, and the changes that leave κa and each index as they are."""
    units = UnitSettings._checked(dict(setup.units) | {"length": unit})
    if units.length == "none":
        factor = 1 / setup.obstacle.scale
        changes: dict[str, Any] = {"wave.wavenumber": setup.wavenumber / factor, "wave.power_w": None}
    elif setup.units.length == "none":
        changes = {"wave.wavelength": wavelength or _first_wavelength(setup, units.length)}
        factor = changes["wave.wavelength"] / setup.wavelength
    else:
        factor = METRES[setup.units.length] / METRES[units.length]
        changes = (
            {} if setup.wave.frequency_hz else {"wave.wavelength": float(f"{setup.wavelength * factor:.15g}")}
        )
    for key, material in setup.materials.items():
        index = setup.index_of(material)
        if not _keeps(material, index, factor * setup.wavelength, units):
            changes[f"{key}.index"] = index
    return factor, changes | {"units": units} | setup.rescaled(factor)


def _first_wavelength(setup: Setup, unit: str) -> float:
    """For light, the one at which a named material had its index."""
    names = [material.name for material in setup.materials.values() if material.name]
    if names and unit in ("nm", "um"):
        return round(MATERIALS[names[0]].reference_um * 1e-6 / METRES[unit], 9)
    return _FIRST_WAVELENGTH[unit]


def _keeps(material: MaterialSettings, index: complex, wavelength: float, units: UnitSettings) -> bool:
    if material.dispersion and units.length == "none":
        return False
    try:
        return cmath.isclose(material.index_at(wavelength, units), index)
    except ValueError:  # The wavelength is outside its table.
        return False
