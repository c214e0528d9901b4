from math import sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.io import MATERIALS, read_material

YAML = "DATA:\n  - type: tabulated nk\n    data: |\n        0.4 1.5 0.1\n        0.6 1.7 0.3\n"


@pytest.mark.parametrize(
    "text",
    [
        YAML,
        YAML.replace("\n", "\r\n"),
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
