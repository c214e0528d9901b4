"""Tables whose cells do not mean what they store, and small files that stand for huge ones."""

import io
import re
import zipfile

import h5py
import numpy as np
import pytest
from openpyxl import Workbook
from scipy.io import savemat

from solver.io import (
    Result,
    Scenario,
    measurements_csv,
    read_far_field,
    read_measurements,
    read_rcs,
    read_result,
    read_scenario_data,
    result_bytes,
    simulate_scenario,
)

HEADER = [
    "wavenumber",
    "theta_inc_deg",
    "phi_inc_deg",
    "pol",
    "theta_deg",
    "phi_deg",
    "re_e_theta",
    "im_e_theta",
]
ROWS = [[2, 30, 0, "theta", 15, 0, 3, 4], [2, 30, 0, "theta", 45, 0, 6, 8]]


def workbook(name, cells, style="General", edit=lambda sheet: None, xml=()):
    """With one more column. `xml` has patterns and what replaces them in the file."""
    sheet = (book := Workbook()).active
    for row, cell in zip([HEADER, *ROWS], [name, *cells], strict=True):
        sheet.append([*row, cell])
    sheet["I2"].number_format = sheet["I3"].number_format = style
    edit(sheet)
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as new:
        for member in old.namelist():
            text = old.read(member).decode()
            for pattern, replacement in xml:
                text = re.sub(pattern, replacement, text)
            new.writestr(member, text)
    return file.getvalue()


def text(rows, header=HEADER):
    return "\n".join(",".join(map(str, row)) for row in [header, *rows]).encode()


@pytest.mark.parametrize(
    "content",
    [
        workbook("sigma [%]", [5, 2]),
        workbook("sigma [%]", [0.05, 0.02], "0%"),
        workbook("sigma", [0.05, 0.02], "0.0 %"),
        workbook("sigma", [5, 2], '0"%"'),
        workbook("sigma [%]", [5, 2], "0.0_%"),
        workbook("sigma [%]", ["5 %", 2]),
        text([[*ROWS[0], "5%"], [*ROWS[1], 0.2]], [*HEADER, "sigma"]),
    ],
    ids=range(7),
)
def test_a_cell_that_shows_five_percent_is_five_percent(content):
    assert read_measurements(content).sigmas == pytest.approx([0.25, 0.2])


@pytest.mark.parametrize("stored", ["", "<v>0</v>"])
def test_a_formula_that_was_never_computed_is_refused_where_it_matters(stored):
    xml = [(r"</f><v ?/>|</f><v></v>", f"</f>{stored}")]
    with pytest.raises(
        ValueError, match=r"Row 3, column 'distance': the formula '=2\*3' has no stored value"
    ):
        read_measurements(workbook("distance", [6, "=2*3"], xml=xml))
    assert len(read_measurements(workbook("remark", ["", "=2*3"], xml=xml))) == 2


@pytest.mark.parametrize(
    ("cell", "distance"), [("><f>A1</f><v>7</v></c>", 7), (' t="str"><f>A1</f><v></v></c>', np.inf)]
)
def test_a_computed_formula_gives_its_value(cell, distance):
    content = workbook("distance", [6, "=A1"], xml=[("><f>A1</f>.*?</c>", cell)])
    assert read_measurements(content).distances.tolist() == [6, distance]


def test_merged_cells_far_columns_and_hidden_sheets_are_not_passed_over():
    def edit(sheet):
        sheet.move_range("I1:I3", cols=150)
        sheet.merge_cells(start_row=2, end_row=3, start_column=159, end_column=159)
        sheet.parent.create_sheet("Cover")["A1"] = "Results"
        sheet.sheet_state, sheet.parent.active = "hidden", 1

    data = read_measurements(workbook("distance", [6, None], edit=edit))
    assert data.distances.tolist() == [6, 6]
    assert "hidden sheet" in data.notes[0]


def archive(save, **variables):
    save(file := io.BytesIO(), dict(zip(HEADER, ROWS[0], strict=True)) | variables)
    return file.getvalue()


def repeated_text():
    """openpyxl writes no shared strings of its own."""
    row = "<row>" + '<c t="s"><v>0</v></c>' * 90 + "</row>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/xl/texts.xml" ContentType="{kind}"/></Types>'
    content = workbook(
        "remark", [1, 2], xml=[("</sheetData>", row * 200 + "</sheetData>"), ("</Types>", listed)]
    )
    with zipfile.ZipFile(file := io.BytesIO(content), "a", 8) as book:
        space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
        book.writestr("xl/texts.xml", f'<sst xmlns="{space}"><si><t>{"a " * 16_000}</t></si></sst>')
    return file.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        repeated_text,
        lambda: workbook("a", [1, 2], xml=[("</sheetData>", '</sheetData><mergeCell ref="A1:A9999999"/>')]),
        lambda: archive(
            lambda file, all: np.savez(file, **all), theta_deg=np.zeros(10**5, "b"), a="x" * 10**4
        ),
        lambda: archive(savemat, remark=np.array(["x" * 10**6, *"y" * 100], object)),
    ],
    ids=["one text in every cell", "merged", "one text in every row", "one long cell"],
)
def test_limits_hold_for_what_a_file_expands_to(make):
    with pytest.raises(ValueError, match="limit"):
        read_measurements(make())


def test_matlab_cells_keep_their_content(data_folder):
    content = (data_folder / "awkward" / "cellstr_v73.mat").read_bytes()
    assert read_measurements(content).columns()["pol"].tolist() == ["theta", "phi", "theta"]
    with h5py.File(file := io.BytesIO(content), "r+") as inside:
        six, empty = inside.create_dataset("#refs#/z", data=[[6.0]]).ref, inside["#refs#/a"].ref
        inside["distance"] = np.array([[six], [empty], [six]], h5py.ref_dtype)
    assert read_measurements(file.getvalue()).distances.tolist() == [6, np.inf, 6]
    cells = {"theta_deg": [15, 45], "distance": np.array([6, "inf"], object)}
    assert read_measurements(archive(savemat, **cells)).distances.tolist() == [6, np.inf]
    cells["distance"][1] = np.ones(3)
    with pytest.raises(ValueError, match="MATLAB object"):
        read_measurements(archive(savemat, **cells))


def test_one_set_up_with_two_values_is_noted():
    other = [2, 30, 360, "theta", 45, 360, 6, -8]
    assert not read_measurements(text([*ROWS, ROWS[0], [*other[:3], "phi", *other[4:]]])).notes
    whole = text([[*row, 0, 0] for row in (*ROWS, other)], [*HEADER, "re_e_phi", "im_e_phi"])
    for read in (
        read_measurements(text([*ROWS, other])),
        read_measurements(text(ROWS), text([other])),
        read_far_field(whole),
    ):
        assert re.search("In 1 of the samples.*θ = 45°", read.notes[-1])
    assert "another value" in read_rcs(b"phi_deg,rcs_dbsm,pol\n10,-3,V\n10,-9,H").notes[0]
    assert not read_rcs(b"1e9 90 10 -3\n2e9 90 10 -9").notes


@pytest.mark.parametrize(
    "setting", [{"convention": "engineering"}, {"incidence": "from"}, {"length_unit": "m"}]
)
def test_saved_data_come_back_under_the_settings_that_read_their_source(setting):
    small = {"units.length": "mm", "obstacle.kind": "sphere", "obstacle.size": 0.1, "accuracy.degree": 4}
    scenario = Scenario().changed(small | {"measurement": {"waves": 2, "receiver_count": 9} | setting})
    simulated = simulate_scenario(scenario)
    stored = read_result(result_bytes(Result(scenario, simulated))).data
    for data in (read_scenario_data(scenario, text(ROWS)), simulated, stored):
        for settings in (scenario, Scenario().changed(small)):
            again = read_scenario_data(settings, measurements_csv(data).encode())
            assert again.fields == pytest.approx(data.fields)
            assert again.incident_directions == pytest.approx(data.incident_directions)
