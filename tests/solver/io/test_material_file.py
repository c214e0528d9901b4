import re
import textwrap
from math import sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.io import MATERIALS, Scenario, read_material

IN_MICRONS = {"units": {"length": "um"}}
YAML = "DATA:\n  - type: tabulated nk\n    data: |\n        0.4 1.5 0.1\n        0.6 1.7 0.3\n"


@pytest.mark.parametrize(
    "text",
    [
        YAML,
        YAML.replace("\n", "\r\n"),
        YAML.replace("  ", "\t"),
        "DATA:\n- type: tabulated n\n  data: |\n    0.4 1.5\n    0.6 1.7\n- type: tabulated k\n  data: |\n"
        "    0.3 0\n    0.6 0.3\n",
        "0.4 1.5 0.1\n0.6 1.7 0.3",
        "My glass\n\nWavelength (nm);n;k\n600;1,7;0,3\n400;1,5;0,1\n",
        "K,N,λ [µm]\n0.1,1.5,0.4\n0.3,1.7,0.6",
        "wavelength_m\tn\tk\n4e-7\t1.5\t0.1\n6e-7\t1.7\t0.3",
        "wl,n\n0.4,1.5\n0.6,1.7\n\nwl,k\n0.4,0.1\n0.6,0.3\n",
    ],
)
def test_forms_of_one_material(text):
    material = read_material(text.encode(), "glass.txt")
    assert material.name == "glass"
    assert material.range_um == (0.4, 0.6)
    assert material.index(0.45) == pytest.approx(1.55 + 0.15j)


def test_nothing_is_extrapolated():
    with pytest.raises(ValueError, match=r"0\.61 µm is outside.*0\.4 to 0\.6"):
        read_material(YAML.encode()).index(0.61)


def test_an_unclear_unit_must_be_given():
    with pytest.raises(ValueError, match="unit is not clear"):
        read_material(b"400 1.5\n600 1.7")
    assert read_material(b"400 1.5\n600 1.7", unit="nm").index(0.5) == pytest.approx(1.6)


@pytest.mark.parametrize(
    ("formula", "coefficients", "index"),
    [
        (1, "0.5 1 1 0.3 3", sqrt(1.5 + 4 / 3 + 1.2 / -5)),
        (2, "0.5 1 1 0.3 3", sqrt(1.5 + 4 / 3 + 1.2)),
        (3, "2 0.1 2 0.4 -2", sqrt(2.5)),
        (4, "2 0.1 2 0.5 2 0.2 0 3 1 0.01 3", sqrt(2 + 0.4 / 3.75 + 0.2 + 0.08)),
        (5, "1.5 0.04 -2 0.16 -4", 1.52),
        (6, "0.001 0.01 100.25", 1.0011),
        (7, "1.5 0.1 0.2 0.01 0.001 0.0001", 1.5 + 0.1 / 3.972 + 0.2 / 3.972**2 + 0.04 + 0.016 + 0.0064),
        (8, "0.1 0.15 1 0.025", sqrt(1.8 / 0.6)),
        (9, "2 0.3 1 0.5 1.5 0.75", sqrt(2.35)),
    ],
)
def test_each_formula_at_two_microns(formula, coefficients, index):
    text = f"DATA:\n - type: formula {formula}\n   wavelength_range: 1 2.5\n   coefficients: {coefficients}"
    assert read_material(text.encode()).index(2) == pytest.approx(index)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (YAML.replace("1.7", "x"), "Row 5, column 'n': 'x'"),
        (YAML.replace(" 0.3", ""), "Row 5 has 2 cells"),
        (YAML.replace("nk", "n2"), "tabulated n2"),
        ("DATA:\n - type: tabulated k\n   data: 0.5 1", "no real index"),
        ("DATA:\n - type: formula 1\n   coefficients: 0 1 1", "no wavelength_range"),
        ("DATA: [", "not valid YAML"),
        ("DATA: " + "[" * 1000, "not valid YAML"),
        ("DATA: !!python/object/apply:os.getcwd []", "no real index"),
        ("energy_eV,n,k\n1,2,3\n2,2,3", "energy_eV"),
        ("Energy (eV), eps1, eps2\n1,2,3\n2,2,3", "Energy"),
        ("wavelength_nm,n,loss\n400,1,2\n500,1,2", "loss"),
        ("Laenge [mm];Index\n0.4;1.5\n0.5;1.6", r"Laenge \[mm\]"),
        ("0.4 1.5\n0.4 1.6", "Row 2.*twice"),
        ("0.4 1.5 0.1x\n0.5 1.5 0.1", "Row 1"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_material(text.encode())


@pytest.mark.parametrize(
    ("file", "name", "wavelength", "index", "closeness"),
    [
        ("N-BK7.yml", "bk7", 0.5875618, 1.5168, 1e-5),
        ("SiO2_Malitson.yml", "silica", 0.5875618, 1.45846, 1e-5),
        ("polystyrene_Sultanova.yml", "polystyrene", 0.5875618, 1.5916, 1e-4),
        ("H2O_Hale.yml", "water", 0.55, 1.333, 2e-3),
        ("Au_Johnson.yml", "gold", 0.6595, 0.14 + 3.697j, 0.06),
    ],
)
def test_the_samples_and_the_built_in_materials(shared, file, name, wavelength, index, closeness):
    assert read_material(shared / "samples" / "materials" / file).index(wavelength) == pytest.approx(
        index, abs=1e-4
    )
    assert MATERIALS[name].dispersion.index(wavelength) == pytest.approx(index, abs=closeness)


@settings(max_examples=150)
@given(st.integers(0, len(YAML)), st.integers(0, 8), st.text(":-|[{&*\n\t 019.,k", max_size=4))
def test_damaged_files_give_a_material_or_a_clear_error(position, length, insertion):
    try:
        material = read_material((YAML[:position] + insertion + YAML[position + length :]).encode())
    except ValueError as error:
        assert str(error).startswith(("Row ", "The "))
    else:
        assert material.index(material.range_um[0]).real >= 0


def yaml(**entries):
    """A database file; `formula` is Cauchy's n = 1.5 over the given range."""
    text = "DATA:\n"
    for kind, content in entries.items():
        if kind == "formula":
            text += f"  - type: formula 5\n    wavelength_range: {content}\n    coefficients: 1.5\n"
        else:
            text += f"  - type: tabulated {kind}\n    data: |\n" + textwrap.indent(
                content.replace(";", "\n"), " " * 8
            )
            text += "\n"
    return text.encode()


@pytest.mark.parametrize(
    ("entries", "wavelength", "index", "note"),
    [
        ({"nk": "0.5 2 -2e-21;0.9 2 -3e-17"}, 0.7, 2, "negative k, down to -3e-17"),
        ({"nk": "0.5 2 -0.02;0.9 2 1"}, 0.5, 2, "taken as noise"),
        ({"nk": "0.2 -1.7 0;0.4 1.5 0;0.8 1.7 0"}, 0.6, 1.6, "not positive were left out, at 0.2 µm"),
        ({"n": "0.4 1.5;0.6 -9;0.8 1.7"}, 0.6, 1.6, "at 0.6 µm"),
        ({"nk": "0.4 1.5 0;0.6 1.x 0;0.8 1.7 0"}, 0.6, 1.6, "left out: 5"),
        ({"nk": "0.4 1.5 0;0.6 1.9;0.8 1.7 0"}, 0.6, 1.6, "left out: 5"),
        ({"formula": "0.4 1", "nk": "0.4 1.6 0.1;1 1.6 0.3"}, 0.7, 1.5 + 0.2j, "formula is used"),
        ({"formula": "0.4 1", "nk": "0.4 1.6 0.1;2 1.6 0.1"}, 1.5, 1.6 + 0.1j, "the table beyond"),
        ({"formula": "0.4 2", "k": "0.4 1e-3;0.6 1e-6"}, 1.5, 1.5, "k is not given above 0.6 µm.*as 0"),
        ({"formula": "0.4 2", "k": "0.28 1;0.29 1"}, 1.5, 1.5, "only from 0.28 to 0.29"),
        ({"n": "0.5 1.8;0.6 2.4;0.6 1.9;0.7 1.8"}, 0.6, 1.9, "differ by up to 0.5, at 0.6 µm"),
        ({"n": "0.5 1.8;0.6 1.802;0.6 1.804"}, 0.6, 1.803, "averaged"),
    ],
)
def test_awkward_files_are_used_with_a_note(entries, wavelength, index, note):
    material = read_material(yaml(**entries))
    assert material.index(wavelength) == pytest.approx(index, abs=1e-15)
    assert re.search(note, " ".join(material.notes))
    assert (
        Scenario.from_dict(
            {
                "material": {"dispersion": material.model_dump()},
                "wave": {"wavelength": wavelength},
                **IN_MICRONS,
            }
        ).dispersion
        == material
    )


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"formula": "0.4 2", "k": "0.4 3;0.6 2"}, "n is known there, but its k is not"),
        ({"n": "0.4 1.5;0.9 -1;1.1 -1;2 1.5"}, "no usable data between 0.4 and 2"),
        ({"formula": "0.4 0.6", "n": "2 1.5;3 1.5"}, "no usable data between 0.6 and 2"),
    ],
)
def test_what_is_not_known_is_refused_with_the_reason(entries, cause):
    with pytest.raises(ValueError, match=cause):
        read_material(yaml(**entries)).index(1.0)


def test_gain_that_is_meant_stays():
    assert read_material(b"wl,n,k\n0.5,2,-0.01\n0.9,2,0.5").index(0.5) == 2 - 0.01j


def test_a_long_table_is_thinned_but_keeps_its_narrow_line():
    wavelengths = np.linspace(1, 2, 22_001)
    n = 1.5 + 1 / (1 + ((wavelengths - 1.5) / 2e-4) ** 2)
    material = read_material(yaml(n=";".join(f"{a} {b}" for a, b in zip(wavelengths, n, strict=True))))
    np.testing.assert_allclose(np.interp(wavelengths, *np.transpose(material.n)), n, atol=1e-8)


@pytest.mark.parametrize(
    "header", ["wavelength [ft],n", "wavelength_um,n [%]", "wl,n,k (1/cm)", "wavelength,n\nmil,-"]
)
def test_no_unit_is_passed_over(header):
    row = ",1" * header.partition("\n")[0].count(",")
    with pytest.raises(ValueError, match="unit that is not known"):
        read_material(f"{header}\n0.4{row}\n0.6{row}".encode())


# Other sources than the built-in ones: Johnson and Christy; Babar and Weaver; Rakić's Brendel–Bormann
# model of 1998; Aspnes and Studna. Published sources differ by a few per cent.
@pytest.mark.parametrize(
    ("name", "wavelength", "index"),
    [
        ("gold", 1.216, 0.35 + 8.145j),
        ("silver", 0.6199, 0.048 + 4.164j),
        ("aluminium", 0.25, 0.175 + 2.846j),
        ("silicon", 0.6199, 3.906 + 0.022j),
    ],
)
def test_built_in_materials_cover_the_usual_sweep(name, wavelength, index):
    material = MATERIALS[name].dispersion
    assert material.index(wavelength) == pytest.approx(index, rel=0.04)
    assert all(material.index(each).imag >= 0 for each in (0.2, 0.345, 1.2))


@pytest.mark.parametrize(
    ("wavelength", "k"), [(1, 4.862e-4), (1.1, 3.287e-5), (1.2, 1.281e-7), (5, 8.815e-9)]
)
def test_silicon_keeps_its_published_loss_beyond_the_band_edge(wavelength, k):
    assert MATERIALS["silicon"].dispersion.index(wavelength).imag == pytest.approx(k, rel=0.01)
