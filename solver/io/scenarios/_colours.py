"""The one substrate and material of data whose wavelengths need not be the scenario's."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solver.forward import Substrate
from solver.io._settings import ScenarioError, blaming
from solver.io.scenarios._setup import Setup

# Glass changes by about half of this across the visible, and silicon or a metal by far more.
_MOST_CHANGE = 0.02
_SAME = 1e-9
NOTE = "The substrate's index is that at"
BODY_NOTE = "A body's index is that at the scenario's wavelength,"
"""How the notes on them begin."""
_WORTH_A_NOTE = 1e-3


def is_dispersive(setup: Setup) -> bool:
    """Whether it has a substrate with an index that follows the wavelength."""
    materials = setup.substrate.materials.values() if setup.substrate else ()
    return any(each.dispersion_in(setup.units) for each in materials)


def shared_substrate(setup: Setup, wavenumbers: ArrayLike) -> tuple[Substrate | None, list[str]]:
    """It is that at the scenario's wavelength or, outside the data's range, at its nearer end. With notes."""
    if not (setup.substrate and is_dispersive(setup)):
        return setup.relative_substrate(), []
    wavelengths, unit = 2 * np.pi * setup.units.medium_index / np.unique(wavenumbers), setup.units.length
    chosen = float(np.clip(setup.wavelength, wavelengths[-1], wavelengths[0]))
    chosen = setup.wavelength if math.isclose(chosen, setup.wavelength, rel_tol=_SAME) else chosen
    changes = {}
    for key, material in setup.substrate.materials.items():
        with blaming(key):
            indices = np.array([material.index_at(each, setup.units) for each in (chosen, *wavelengths)])
        changes[key] = abs(indices / indices[0] - 1).max()
    key, change = max(changes.items(), key=lambda each: each[1])
    spread = (
        f"from {wavelengths[-1]:.5g} to {wavelengths[0]:.5g} {unit} it is off by up to {100 * change:.3g} %"
    )
    if change > _MOST_CHANGE:
        raise ScenarioError(
            key,
            f"data at several wavenumbers share one index of the substrate, but {spread}. "
            "Take one wavenumber at a time, or give it a fixed index",
        )
    note = f"{NOTE} {chosen:.5g} {unit}" + (f"; {spread}." if change > _SAME else ", as in the data.")
    notes = [note] if chosen != setup.wavelength or change > _SAME else []
    return setup.substrate.relative(chosen, setup.units), notes


def body_notes(setup: Setup, wavenumbers: ArrayLike) -> list[str]:
    """Fields are solved with one index for each body, however dispersive it is."""
    materials = {each.material for each in setup.layers if each.material.dispersion_in(setup.units)}
    wavelengths = 2 * np.pi * setup.units.medium_index / np.unique(wavenumbers) if materials else ()
    lead = f"{BODY_NOTE} {setup.wavelength:.5g}{setup.units.suffix}."
    try:
        ratios = (
            each.index_at(at, setup.units) / setup.index_of(each) for each in materials for at in wavelengths
        )
        change = max((abs(ratio - 1) for ratio in ratios), default=0.0)
    except ValueError:
        return [f"{lead} The data reach beyond the material's range."]
    return [f"{lead} At the data's it differs by up to {100 * change:.2g} %."] * bool(change > _WORTH_A_NOTE)
