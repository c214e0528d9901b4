import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.inverse import FarFieldData
from solver.io import far_field_csv, read_far_field, write_far_field
from solver.sphere import fibonacci_directions

HEADER = "wavenumber,theta_inc_deg,phi_inc_deg,pol,theta_deg,phi_deg,re_e_theta,im_e_theta,re_e_phi,im_e_phi"
CLEAN = f"""{HEADER}
2.5,0,0,theta,90,0,1.624,-1.4868,0.25,0.0
2.5,0,0,theta,90,90,0.5,1e-3,-0.75,2.125
2.5,90,180,phi,180,22.5,-0.125,0.0,0.5,0.5
"""
ROWS = [line.split(",") for line in CLEAN.splitlines()]
ATTRIBUTES = ("wavenumbers", "incident_directions", "polarizations", "directions", "fields", "weights")


def joined(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def assert_same(data, expected):
    for name in ATTRIBUTES:
        np.testing.assert_allclose(getattr(data, name), getattr(expected, name), atol=1e-12)


def polar(names, size, angle):
    rows = [ROWS[0][:6] + [name.format(part) for part in ("theta", "phi") for name in names]]
    for row in ROWS[1:]:
        values = np.array(row[6:], dtype=float).view(complex)
        rows.append(row[:6] + [str(part) for z in values for part in (size(abs(z)), angle(np.angle(z)))])
    return joined(rows)


def test_the_columns_mean_what_the_manual_says():
    data = read_far_field(CLEAN.encode())
    assert data.incident_directions == pytest.approx(np.array([(0, 0, 1), (0, 0, 1), (-1, 0, 0)]))
    assert data.polarizations == pytest.approx(np.array([(1, 0, 0), (1, 0, 0), (0, -1, 0)]))
    assert data.directions[1] == pytest.approx((0, 1, 0))
    assert data.fields[0] == pytest.approx((0, 0.25, -1.624 + 1.4868j))


def test_the_cushion_sample(data_folder):
    path = data_folder / "cushion_far_field.csv"
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    data = read_far_field(path)
    assert len(data) == len(rows)
    assert data.norm() == pytest.approx(np.linalg.norm(np.array([row[6:] for row in rows], dtype=float)))


GREEK = "Wavenumber,θ_inc (°),φ_inc (°),Polarisation,θ [deg],φ [deg],Re(Eθ),Im(Eθ),Re E_φ,Im E_φ"
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "cp1252": f"Meßreihe März, 20 °C\n{CLEAN}".encode("cp1252"),
    "shift-jis": f"遠方界の測定データです\n{CLEAN}".encode("shift_jis"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal comma": joined(ROWS, ";").replace(".", ","),
    "quoted decimal comma": joined([[f'"{cell}"'.replace(".", ",") for cell in row] for row in ROWS]),
    "tabs": joined(ROWS, "\t").replace(".", ","),
    "spaces": "# " + joined(ROWS, "   "),
    "padded": joined(ROWS, " , "),
    "excel hint": "sep=;\n" + joined(ROWS, ";"),
    "upper case": CLEAN.upper(),
    "reversed": joined(row[::-1] for row in ROWS),
    "titles": f"Far field, theta, phi\n2024,5\n\n,,,\n{CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "other columns": joined([str(i) if i else "", *row, '"a, b"'] for i, row in enumerate(ROWS)),
    "repeated header": joined([*ROWS[:2], ["# second run"], ROWS[0], *ROWS[2:]]),
    "greek": CLEAN.replace(HEADER, GREEK).replace(",theta,", ",θ,").replace("-", "−"),
    "units row": CLEAN.replace("_deg", "").replace("e_phi\n", "e_phi\n1/m,deg,deg,-,°,°,V,V,V,V\n"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "comma and space": joined(ROWS, ", "),
    "spaces after names": CLEAN.replace(HEADER, HEADER.replace(",", " ,")),
    "fortran": CLEAN.replace("1e-3", "0.1D-02"),
    "magnitude and phase": polar(("abs_e_{}", "phase_e_{}_deg"), float, np.degrees),
    "decibels and radians": polar(("|E_{}| (dB)", "arg E_{} (rad)"), lambda size: 20 * np.log10(size), float),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(form):
    content = FORMS[form]
    assert_same(
        read_far_field(content.encode() if isinstance(content, str) else content),
        read_far_field(CLEAN.encode()),
    )


def test_the_engineering_convention_conjugates():
    data = read_far_field(f"time factor exp(+jwt)\n{CLEAN}".encode(), convention="engineering")
    assert data.fields == pytest.approx(read_far_field(CLEAN.encode()).fields.conj())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        (joined(ROWS[1:]), "no header"),
        (CLEAN.replace("0.25", "abc"), "Row 2, column 're_e_phi': 'abc'"),
        ("title\n\n" + CLEAN.replace("1e-3", "nan"), "Row 5, column 'im_e_theta': 'nan'"),
        (CLEAN.replace("2.5,90", "#DIV/0!,90"), "Row 4.*DIV"),
        (CLEAN.replace("2.5,90", "#N/A,90"), "Row 4.*N/A"),
        (CLEAN.replace("e_phi\n", "e_phi\n-,rad,rad,-,rad,rad,V,V,V,V\n"), "Row 2"),
        (joined([ROWS[1], *ROWS]), "Row 1 holds data"),
        (CLEAN.replace("0.25", ""), "Row 2.*empty"),
        (CLEAN.replace("0.25", "1_0"), "Row 2.*'1_0'"),
        (CLEAN.replace("0.25", "0,25"), "Row 2 has 11 cells.*decimal commas"),
        (CLEAN[:-9], "Row 4 has 8 cells.*cut short"),
        (CLEAN.replace("1.624", '"1,624"'), "Row 2.*thousands"),
        (CLEAN.replace("0.25", '"0.25'), "Row 2 opens a quotation"),
        (CLEAN.replace(",phi,", ",H,"), "Row 4.*theta or phi"),
        (CLEAN.replace("180,22.5", "200,22.5"), "Row 4.*polar angle"),
        (CLEAN.replace("\n2.5,90", "\n0,90"), "Row 4.*positive"),
        (CLEAN.replace("im_e_phi", "im_e_pih"), "no column 'im_e_phi'. Is it 'im_e_pih'"),
        (CLEAN.replace("im_e_phi", "re_e_phi"), "two columns"),
        (joined([*row, "1" if i else "wieght"] for i, row in enumerate(ROWS)), "Did you mean 'weight'"),
        (polar(("abs_e_{}", "phase_e_{}"), float, float), "degrees or radians"),
        (polar(("abs_e_{}", "phase_e_{}_rad"), np.log10, float), "decibels"),
        ("e^(+jωt) data\n" + CLEAN, "engineering"),
        ("PK\x03\x04", "spreadsheet"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_far_field(text.encode())


def test_a_missing_file_is_a_value_error(tmp_path):
    with pytest.raises(ValueError, match=r"nothing\.csv"):
        read_far_field(tmp_path / "nothing.csv")


def test_round_trip_with_general_polarisations_weights_and_poles(tmp_path):
    rng = np.random.default_rng(0)
    directions = np.concatenate([fibonacci_directions(8), [(0, 0, 1), (0, 0, -1)]])
    incident = directions[::-1]
    noise = rng.normal(size=(2, 10, 6)).view(complex)
    polarizations = np.cross(incident, noise[0])
    polarizations[1] = (1, 0, 0)
    data = FarFieldData(
        np.repeat([1.0, np.pi], 5),
        incident,
        polarizations,
        directions,
        np.cross(directions, noise[1]),
        rng.random(10),
    )
    write_far_field(data, tmp_path / "data.csv")
    assert_same(read_far_field(tmp_path / "data.csv"), data)


def test_plain_data_are_written_in_the_plain_layout():
    assert far_field_csv(read_far_field(CLEAN.encode())).splitlines()[0] == HEADER


@settings(max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 6),
    st.text(',;\t\n" .-e019#\0θ', max_size=4).map(str.encode) | st.binary(max_size=6),
)
@pytest.mark.filterwarnings("error")
def test_damaged_tables_give_data_or_a_clear_error(position, length, insertion):
    content = CLEAN.encode()
    try:
        data = read_far_field(content[:position] + insertion + content[position + length :])
    except ValueError as error:
        assert str(error).startswith(("Row ", "The "))
    else:
        assert np.isfinite(data.fields).all()
