"""A substrate as one word in a table's cell, such as 40_of_index_0.2+3j_on_index_1.5."""

import re

import numpy as np

from solver.forward import Material, Substrate
from solver.io.tables._columns import Columns
from solver.io.tables._vocabulary import LAYERS

_LAYER = re.compile(r"(?:([^_]+)_of_)?(?:conductor|index_([^_]+)(?:_mu_([^_]+))?)")


def substrate_word(substrate: Substrate) -> str:
    """It has every digit, and nothing that a spreadsheet would take for a number or a separator."""
    depths = [f"{_number(depth)}_of_" for depth in substrate.thicknesses]
    layers = zip([*depths, ""], substrate.materials, strict=True)
    return "_on_".join(depth + _material_word(material) for depth, material in layers)


def substrate_in(columns: Columns, factor: float) -> Substrate | None:
    """The one that a table names, if any, with its thicknesses times `factor`."""
    if LAYERS not in columns or not (filled := columns.filled(LAYERS)).any():
        return None
    words = np.array(columns.table.words(columns.column(LAYERS)), object)
    word = words[filled][0]
    columns.refuse(LAYERS, filled & (words != word), "differs from the first; one data set has one substrate")
    try:
        return _parsed(word.lower(), factor)
    except ValueError:
        columns.refuse(LAYERS, filled, "is no substrate, such as 40_of_index_0.2+3j_on_index_1.5")
        raise


def _parsed(word: str, factor: float) -> Substrate:
    materials, depths = [], []
    for layer in word.split("_on_"):
        if not (match := _LAYER.fullmatch(layer)):
            raise ValueError(layer)
        depth, index, mu = match.groups()
        materials.append(Material(complex(index), complex(mu or 1)) if index else Material.conductor())
        depths.append(factor * float(depth or 0))
    return Substrate(materials, depths if depths[-1] else depths[:-1])


def _material_word(material: Material) -> str:
    if material.is_conductor:
        return "conductor"
    return f"index_{_number(material.index)}" + f"_mu_{_number(material.mu)}" * (material.mu != 1)


def _number(value: complex) -> str:
    return repr(complex(value)).strip("()") if value.imag else repr(float(value.real)).removesuffix(".0")
