import pytest

from solver import shapes
from solver.forward import SweepPoint
from solver.io import (
    FitRow,
    FitTable,
    Scenario,
    read_material,
    read_measurements,
    read_rcs,
    read_scenario,
    read_sweep,
    scenario_toml,
    write_sweep,
)

SETTINGS = scenario_toml(Scenario()).partition("[units]")[2].encode("ascii", "ignore").decode()


@pytest.mark.parametrize("rest", ["", f"[units]{SETTINGS}"], ids=["alone", "among settings"])
@pytest.mark.parametrize(
    ("encoding", "title"),
    [
        ("cp1250", "Złota kula"),
        ("cp1250", "Rozptyl světla na kouli"),
        ("cp1251", "Золотая сфера"),
        ("cp1251", "Эллипсоид"),
        ("cp1252", "Goldkügelchen"),
        ("cp1252", "Ø 5 µm ± 2 %"),
        ("cp1252", "Sphère d'or à 20 °C"),
        ("cp1252", "Größe: 5 µm"),
        ("cp1253", "Χρυσή σφαίρα"),
        ("cp1254", "Işık saçılması"),
        ("gbk", "金纳米球"),
        ("gbk", "Mie 散射"),
        ("cp949", "금 나노입자"),
        ("cp932", "金ナノ粒子"),
        ("cp932", "ソラマメ"),  # The second byte of ソ is a backslash.
    ],
)
def test_titles_in_windows_code_pages(encoding, title, rest):
    with pytest.warns(UserWarning, match="not Unicode, and was read as"):
        assert read_scenario(f'title = "{title}"\n{rest}'.encode(encoding)).title == title


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.filterwarnings("error")
def test_unicode_needs_no_note_however_late_its_first_letter(encoding):
    assert read_scenario(("# remark\n" * 30_000 + 'title = "θ"').encode(encoding)).title == "θ"


@pytest.mark.parametrize("word", ["BMBF-Förderung", "MZI-Größe"])
def test_a_word_is_not_taken_for_the_signature_of_a_binary_file(word):
    assert read_scenario(f'# {word}\ntitle = "{word}"'.encode()).title == word


def test_every_reader_names_a_code_page():
    table = "f [GHz];phi [°];rcs [m²];pol\n1;10;0,5;V\n".encode("cp1252")
    read_scenario('title = "5 µm"'.encode("cp1252"), notes := [])
    material = read_material("wavelength [µm];n\n0,5;1,5\n0,6;1,4".encode("cp1252"))
    for found in (notes, material.notes, read_measurements(table).notes, read_rcs(table).notes):
        assert "Windows-1252" in found[0]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "cp1251"])
def test_meshes_are_decoded_like_other_text(encoding):
    text = "# Тетраэдр\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n"
    fit = shapes.fit_mesh(text.encode(encoding), name="a.obj", degree=2)
    assert len(fit.points) == 4
    assert ("was read as Windows-1251" in fit.notes[0]) == (encoding == "cp1251")


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((encoding, "phi [°],rcs [m2]") for encoding in ("cp1250", "cp1252", "gbk", "cp949", "cp932")),
        *(("cp1252", header) for header in ("phi_deg,rcs_m²", "phi [°],rcs [m²]", "phi (deg),RCS (m²)")),
    ],
)
def test_a_sign_alone_keeps_its_unit(encoding, header):
    table = read_rcs(f"{header}\n10,100".encode(encoding))
    assert (*table.phi_deg, *table.rcs_dbsm) == pytest.approx((10, 20))


def test_the_note_of_a_code_page_leaves_a_table_s_digest_as_it_was(tmp_path):
    table = "wavelength [µm];n\n0,5;1,5\n9;1,4"
    plain, noted = (
        Scenario()
        .coated()
        .changed({"units.length": "um", "coatings.0.material.dispersion": read_material(table.encode(each))})
        for each in ("utf-8", "cp1252")
    )
    write_sweep(tmp_path / "sweep.csv", plain, [SweepPoint(1, 1, 1, 0, 0, 1, 4, 0)])
    assert len(read_sweep(tmp_path / "sweep.csv", noted)) == 1
    fits = FitTable(tmp_path / "fits.csv", plain)
    fits.add(FitRow("a", "error", ""))
    fits.save()
    assert FitTable(fits.path, noted).get("a")
