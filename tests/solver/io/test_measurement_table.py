import gzip
import io

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from solver import Material, shapes, simulate
from solver.inverse import FarFieldData, Receivers
from solver.io import MissingSetting, measurements_csv, read_far_field, read_measurements, read_rcs

WAVE, ROW = "theta_inc_deg,phi_inc_deg,pol,theta_deg,phi_deg", "0,0,theta,90,0"


def table(header, *rows, first="wavenumber", kappa=2):
    return "\n".join([f"{first},{WAVE},{header}", *(f"{kappa},{ROW},{row}" for row in rows)]).encode()


def assert_same(data, expected):
    assert (data.kind, data.length_unit) == (expected.kind, expected.length_unit)
    for name, column in expected.arrays().items():
        if not isinstance(column, str):
            np.testing.assert_allclose(data.arrays()[name], column, rtol=1e-11, atol=1e-11, err_msg=name)


@pytest.mark.parametrize(
    ("header", "rows", "kind", "values", "channels"),
    [
        ("re_e_phi,im_e_phi", ["1,2"], "field", [[0, 1 + 2j]], [[0, 1]]),
        (
            "re_e_theta,im_e_theta,re_e_phi,im_e_phi",
            ["1,2,,", ",,,", "NaN,NaN,3,0"],
            "field",
            [[1 + 2j, 0], [0, 3]],
            np.eye(2),
        ),
        ("abs_e_theta,abs_e_phi_db", ["3,20", "4,"], "magnitude", [[3, 10], [4, 0]], [[1, 1], [1, 0]]),
        ("abs_e_theta,phase_e_theta_deg", ["3,"], "magnitude", [[3, 0]], [[1, 0]]),
        ("re_e_theta,im_e_theta,abs_e_phi,intensity", [",,,3"], "intensity", [[3]], [[1, 1]]),
        ("intensity,rcs_m2,analyser", [",3,phi", ",,"], "rcs", [[3]], [[0, 1]]),
        ("re_e_phi,im_e_phi,analyser", ["1,2,phi", "3,0,"], "field", [[0, 1 + 2j], [0, 3]], [[0, 1]] * 2),
        ("intensity", ["3", "-0.1"], "intensity", [[3], [-0.1]], np.ones((2, 2))),
        ("Intensity [dB],analyser", ["20,phi"], "intensity", [[100]], [[0, 1]]),
        ("rcs_dbsm,analyser", ["-10,theta", "0,total"], "rcs", [[0.1], [1]], [[1, 0], [1, 1]]),
        ("re_e_theta,im_e_theta,intensity [W]", ["1,2,5"], "field", [[1 + 2j, 0]], [[1, 0]]),
    ],
)
def test_each_kind_of_column(header, rows, kind, values, channels):
    data = read_measurements(table(header, *rows))
    assert data.kind == kind
    np.testing.assert_allclose(data.values, values)
    np.testing.assert_array_equal(data.channels, channels)


@pytest.mark.parametrize(
    ("first", "kappa", "settings", "wavenumber", "value"),
    [
        ("k [1/m]", 2, {"length_unit": "mm"}, 0.002, 3000),
        ("k [1/m]", 2, {"length_unit": "mm", "file_unit": "mm"}, 0.002, 3),
        ("wavenumber", 2, {"length_unit": "mm"}, 2, 3),
        ("wavenumber", 2, {"length_unit": "mm", "file_unit": "cm"}, 0.2, 30),
        ("κ (µm⁻¹)", 2, {"length_unit": "nm"}, 0.002, 3000),
        ("wavelength_nm", 500, {"length_unit": "µm", "medium_index": 1.5}, 6 * np.pi, 0.003),
        ("wavelength", 0.5, {}, 4 * np.pi, 3),
        ("Frequency (GHz)", 0.299792458, {}, 2 * np.pi, 3),
        ("frequency_hz", 299792458, {"length_unit": "cm"}, 0.02 * np.pi, 3),
    ],
)
def test_the_unit_of_the_wave_is_honoured(first, kappa, settings, wavenumber, value):
    data = read_measurements(table("abs_e_theta", "3", first=first, kappa=kappa), **settings)
    assert (data.wavenumbers[0], data.values[0, 0]) == pytest.approx((wavenumber, value))


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        (
            "distance_cm,source_distance [m],abs_e_theta [mV/m]",
            "6,1,3",
            {"distances": 60, "source_distances": 1000, "values": 0.003},
        ),
        ("abs_e_theta [V],sigma", "3,0.1", {"values": 3000, "sigmas": 100}),
        ("abs_e_theta,sigma [%]", "3,10", {"values": 3, "sigmas": 0.3}),
        ("abs_e_theta_db,sigma", "20,0.1", {"sigmas": np.log(10) / 20}),
        ("rcs_dbsm,sigma", "-60,1", {"values": 1, "sigmas": np.log(10) / 10}),
        ("rcs_cm2,sigma_m2", "2,1e-6", {"values": 200, "sigmas": 1}),
        ("intensity,distance", "2,inf", {"values": 2, "distances": np.inf}),
    ],
)
def test_the_unit_of_every_other_column_is_honoured(header, row, expected):
    data = read_measurements(table(header, row), length_unit="mm")
    assert {name: getattr(data, name).flat[0] for name in expected} == pytest.approx(expected)


COLUMNS = {
    "wavenumber": 2,
    "theta_inc_deg": 0,
    "phi_inc_deg": 0,
    "pol": "theta",
    "theta_deg": 90,
    "phi_deg": 0,
    "re_e_theta": 1,
    "im_e_theta": 2,
    "weight": 1,
    "sigma": 1,
    "distance": 5,
    "source_distance": 7,
}


@pytest.mark.parametrize("column", [name for name in COLUMNS if name != "pol"])
@pytest.mark.parametrize("form", ["{} [furlong]", "{}_mrad", "{} / kHz", "row"])
def test_a_unit_that_is_not_known_is_refused(column, form):
    header = [
        form.format(name.removesuffix("_deg")) if name == column and form != "row" else name
        for name in COLUMNS
    ]
    units = ["furlong" * (name == column) for name in COLUMNS] * (form == "row")
    with pytest.raises(ValueError, match=r"unit that is not known|^Row 2"):
        read_measurements(
            "\n".join(",".join(map(str, row)) for row in (header, units, COLUMNS.values())).encode()
        )


def test_the_older_readers_honour_units_too():
    content = table("re_e_theta,im_e_theta,re_e_phi,im_e_phi", "1,0,0,0", first="k [1/m]")
    assert read_far_field(content, length_unit="mm").wavenumbers == pytest.approx(0.002)
    assert read_rcs(b"phi_deg,rcs [cm2]\n0,100").rcs_dbsm == pytest.approx(-20)
    with pytest.raises(ValueError, match="not known"):
        read_rcs(b"phi_deg,rcs_dbsm,frequency [rpm]\n0,1,2")
    with pytest.raises(ValueError, match="not known"):
        read_rcs("Winkel;RCS (m²)\n0;1\n10;2".encode())
    with pytest.raises(ValueError, match="finite distance"):
        read_far_field(table("re_e_theta,im_e_theta,re_e_phi,im_e_phi,distance", "1,0,0,0,6"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("re_e_theta,im_e_theta", "1,"), "Row 2, column 'im_e_theta'.*empty"),
        (table("re_e_theta,im_e_theta,abs_e_phi", "1,2,3"), "no column 'phase_e_phi'"),
        (table("abs_e_theta,phsae_e_theta_deg", "1,2"), "Did you mean 'phase_e_theta_deg'"),
        (table("intensity,distnace", "1,2"), "Did you mean 'distance'"),
        (table("intensity,sigma", "1,0"), "'sigma'.*positive"),
        (table("intensity,distance", "1,-6"), "'distance'.*positive"),
        (table("intensity", ""), "no value in any row"),
        (table("rcs_m2,analyser", "1,x"), "theta, phi or total"),
        (table("rcs_m2", "-1"), "no cross section"),
        (table("abs_e_theta_mm,distance", "1,6"), "no length"),
        (table("voltage", "1"), "an intensity, or rcs_dbsm"),
        (b"a,b\n1,2\n", "'a, b' has names that are not known"),
        (b"0 1\n10 x2\n20 3", "Row 2"),
        (b"\x89PNG....", "Hologram"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(content, cause):
    with pytest.raises(ValueError, match=cause):
        read_measurements(content)


def test_a_lossy_medium_is_refused_as_such():
    with pytest.raises(ValueError, match="lossy surrounding medium is not supported"):
        read_measurements(table("intensity", "1"), medium_index=1.33 + 0.1j)


def test_incidence_from_keeps_the_field_of_the_wave():
    data = read_measurements(table("intensity", "1"), incidence="from")
    np.testing.assert_allclose([data.incident_directions[0], data.polarizations[0]], [(0, 0, -1), (1, 0, 0)])


def test_a_radar_without_a_header_takes_its_polarisation_from_the_name_or_asks():
    content = b"299792458.00 90.00 90.00 -10.0 \n"
    data = read_measurements({"cone.V.txt": content, "cone_HH.txt": content})
    assert (data.kind, data.monostatic, data.length_unit) == ("rcs", True, "m")
    np.testing.assert_allclose(data.directions, [(0, 1, 0)] * 2, atol=1e-15)
    np.testing.assert_allclose(data.polarizations, [(0, 0, -1), (-1, 0, 0)], atol=1e-15)
    np.testing.assert_array_equal(data.channels, np.eye(2))
    assert_same(read_measurements(content, content, polarization=["V", "phi"]), data)
    with pytest.raises(MissingSetting, match=r"^cone\.txt: .*polarised") as caught:
        read_measurements({"cone.V.txt": content, "cone.txt": content})
    assert caught.value.setting == "polarization"


def test_the_almond_files(shared):
    paths = sorted((shared / "samples" / "almond").glob("meas_rcs.III.B.s1.fx1.?.txt"))
    data = read_measurements(paths)
    np.testing.assert_allclose(10 * np.log10(data.values[:, 0]), np.vstack([*map(np.loadtxt, paths)])[:, 3])
    assert abs(data.polarizations[:, 2]).round().tolist() == [0] * 361 + [1] * 361


@pytest.mark.parametrize("unit", [None, "mm"])
@pytest.mark.parametrize(
    "set_up",
    [
        {"analyser": "co", "distance": 4.0, "source_distance": 5.0},
        {"kind": "magnitude"},
        {"kind": "intensity", "analyser": "phi"},
        {"kind": "rcs", "analyser": "co", "receivers": Receivers("monostatic")},
    ],
    ids=str,
)
def test_every_kind_is_written_and_read_back(set_up, unit):
    data = simulate(
        shapes.sphere(1), Material(1.5), 1.0, degree=4, **{"receivers": Receivers(count=4)} | set_up
    )
    data = data.rescaled(1, unit)
    assert_same(read_measurements(measurements_csv(data).encode()), data)


PLAIN = (
    b"wavenumber,"
    + WAVE.encode()
    + b",re_e_theta,im_e_theta,re_e_phi,im_e_phi\n2,0,0,theta,90,0,1.234,2,0,1\n2,0,0,theta,45,0,3,0,0,0\n"
)
VARIABLES = {
    "wavenumber": 2,
    "theta_inc_deg": 0,
    "phi_inc_deg": 0,
    "pol": "theta",
    "theta_deg": [90, 45],
    "phi_deg": [[0], [0]],
}
VARIABLES |= {"e_theta": [1.234 + 2j, 3], "e_phi": [1j, 0], "remark": np.arange(5)}


def workbook(file):
    book = openpyxl.Workbook()
    book.active.append(["Notes, first"])
    sheet = book.create_sheet()
    for row in ["Run 1", "", *PLAIN.decode().splitlines()]:
        sheet.append([float(cell) if cell[:1].isdigit() else cell for cell in row.split(",")])
    book.save(file)


def matlab_7_3(file):
    with h5py.File(file, "w", userblock_size=512) as store:
        for name, value in VARIABLES.items():
            array = np.atleast_2d([*map(ord, value)] if name == "pol" else value)
            if array.dtype.kind == "c":
                array = array.view([("real", float), ("imag", float)])
            store.create_dataset(name, data=array.T).attrs["MATLAB_class"] = np.bytes_(
                "char" if name == "pol" else "double"
            )
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "xlsx": workbook,
    "npz": lambda file: np.savez(file, **VARIABLES),
    "gz": lambda file: file.write(gzip.compress(PLAIN)),
    "mat": lambda file: savemat(
        file, {"run": VARIABLES | {"pol": np.array(["theta"] * 2, object)}}, do_compression=True
    ),
    "mat 7.3": matlab_7_3,
}


def written(format):
    file = io.BytesIO()
    WRITERS[format](file)
    return file.getvalue()


@pytest.mark.parametrize("format", WRITERS)
def test_binary_files_with_our_names(format):
    data = read_measurements(written(format))
    assert isinstance(data, FarFieldData)
    assert_same(data, read_measurements(PLAIN))


def test_archives_never_unpickle_nor_unpack_without_end(monkeypatch):
    file = io.BytesIO()
    np.savez(file, pol=np.array([{}], object))
    with pytest.raises(ValueError, match="NumPy archive cannot be read"):
        read_measurements(file.getvalue())
    monkeypatch.setattr("solver.io.tables._containers.MAX_UNPACKED_BYTES", 100)
    for format in ("xlsx", "npz", "gz", "mat"):
        with pytest.raises(ValueError, match="limit"):
            read_measurements(written(format))


@pytest.mark.parametrize(("format", "count"), [("xlsx", 30), ("npz", 60), ("gz", 30), ("mat", 2)])
def test_damaged_binary_files_give_the_data_or_a_value_error(format, count):
    content, rng = written(format), np.random.default_rng(0)
    for place in rng.integers(4, len(content), size=count):
        try:
            data = read_measurements(content[:place] + rng.bytes(2) + content[place + 2 :])
        except ValueError:
            continue
        assert np.isfinite(data.values).all()


def test_columns_that_disagree_are_not_passed_over():
    with pytest.raises(ValueError, match=r"Row 2, column 'analyser'.*not the component"):
        read_measurements(table("re_e_theta,im_e_theta,analyser", "1,2,phi"))
    with pytest.raises(ValueError, match="'im_e_theta': the cell is empty"):
        read_measurements(table("re_e_theta,im_e_theta,intensity", "1,,2"))
    notes = read_measurements(table("intensity,frequency_ghz", "1,3")).notes
    assert "The column 'frequency_ghz' was not read, as there is 'wavenumber'." in notes
