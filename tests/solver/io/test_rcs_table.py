import numpy as np
import pytest

from solver.io import read_rcs


@pytest.mark.parametrize(
    "text",
    [
        "2580000000.00 90.00 0.00 -20.0 \n2580000000.00 90.00 45.50 -10.0 \n",
        "Almond, V\n\n2,58E+09;90;0;-20\n2,58E+09;90;45,5;-10",
        "RCS (dBsm),Azimuth [°],Frequency (GHz)\n-20,0,2.58\n-10,45.5,2.58",
        "f_MHz\tphi\tsigma (m²)\n2580\t0\t0.01\n2580\t45.5\t0.1",
    ],
)
def test_forms_of_one_table(text):
    table = read_rcs(text.encode())
    columns = np.array([table.frequency_hz, table.theta_deg, table.phi_deg, table.rcs_dbsm])
    assert pytest.approx(np.array([[2.58e9, 90, 0, -20], [2.58e9, 90, 45.5, -10]])) == columns.T


def test_one_frequency_is_picked():
    assert read_rcs(b"1e9 90 0 -1\n2e9 90 0 -2\n2e9 90 9 -3").at_frequency(1.9e9).rcs_dbsm.tolist() == [
        -2,
        -3,
    ]
    assert read_rcs(b"0 -1\n10 -2").at_frequency(1e9).phi_deg.tolist() == [0, 10]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 3\n4 5 6", "3 columns"),
        ("2.58 90 0 -20", "too low for hertz"),
        ("1e9 90 0 -2O\n1e9 90 1 -20", "Row 1, column 4"),
        ("phi_deg,rcs\n0,1\n10,2", "dBsm or m²"),
        ("-20 0 90 1e9", "Row 1"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_rcs(text.encode())


def test_the_almond_sample(shared):
    path = shared / "samples" / "almond" / "meas_rcs.III.B.s1.fx1.V.txt"
    table = read_rcs(path)
    assert np.array_equal(
        [table.frequency_hz, table.theta_deg, table.phi_deg, table.rcs_dbsm], np.loadtxt(path).T
    )
