"""Each file is written here from Mie theory, as its vendor describes the format."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Material, PlaneWave
from solver.forward import MieSphere
from solver.inverse.measurements import SphereModel
from solver.io import MissingSetting, Scenario, read_measurements, read_rcs, read_scenario_data
from solver.sphere import tangent_frame, unit_vectors

HERTZ, KAPPA, CENTRE = 1.1 * 299792458.0, 2.2 * np.pi, np.array([0.1, -0.05, 0.2])
BALL = MieSphere(0.3, Material(1.5 + 0.1j), KAPPA)
DOWN = {"incident_deg": (180, 0), "polarization": "phi"}


def volts(angles, wave=PlaneWave((0, 0, -1), (0, 1, 0)), origin=(0, 0, 0)):  # noqa: B008
    """r·E along θ and φ for exp(+jωt), as (sample, 4), of the sphere at CENTRE."""
    theta, phi = np.radians(angles).T
    outward = unit_vectors(theta, phi)
    phases = np.exp(1j * KAPPA * (CENTRE @ wave.direction - outward @ (CENTRE - origin)))[:, None]
    fields = np.einsum("csi,si->sc", tangent_frame(theta, phi), BALL.far_field(wave, outward) * phases)
    return np.ascontiguousarray(fields.conj()).view(float)


def rows(*columns):
    return "".join(" ".join(f"{number: .10E}" for number in row) + "\n" for row in np.column_stack(columns))


def feko(sources=((40, 10), (-90, 20)), polarization=0, monostatic=False):
    text = "##File Type: Far field\n##File Format: 8\n** exported\n"
    for source in sources:
        cut = [source] * 5 if monostatic else [(theta, 30) for theta in (-120, -60, 0, 70, 200)]
        field = tangent_frame(*np.radians(source))[polarization] * (1 if polarization else -1)
        wave = PlaneWave(-unit_vectors(*np.radians(source)), field)
        text += (
            f"\n#Request Name: FarField1\n#Frequency: {HERTZ:.8E}\n#Coordinate System: Spherical\n"
            "#No. of Theta Samples: 5\n#No. of Phi Samples: 1\n#Result Type: RCS\n"
            f"#Incident Wave Direction: {source}\n#No. of Header Lines: 1\n"
            '# "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "RCS(Total)"\n'
        ) + rows(cut, volts(cut, wave), np.ones(5))
    return text


def hfss():
    grid = [(theta, phi) for theta in (0, 90, 180) for phi in (0, 120, 240, 360)]
    return f"0 180 3\n0 360 4\nFrequencies 1\nFrequency {HERTZ:.15e}\n" + rows(volts(grid))


def cst_source():
    grid = np.array([(theta, phi) for phi in (0, 100) for theta in (0, 60, 180)])
    header = [
        "Version:",
        "3.0",
        "Data Type",
        "Farfield",
        "#Frequencies",
        "1",
        "Position",
        "0 0.2 0.1",
        "zAxis",
        "0 0 1",
    ]
    header += [
        "xAxis",
        "1 0 0",
        "Powers, Frequency",
        f"-1\n-1\n-1\n{HERTZ}",
        ">> Total #phi, #theta",
        "2 3",
        ">> Phi, Theta",
        "",
    ]
    text = "".join(f"\n// {label}\n{value}\n" for label, value in zip(header[::2], header[1::2], strict=True))
    return "// CST Farfield Source File\n" + text + rows(grid[:, ::-1], volts(grid, origin=(0, 0.2, 0.1)))


def cst_plot(unit="dBm2", level=lambda size: 10 * np.log10(4 * np.pi * size**2), path=0):
    grid = [(theta, 40) for theta in (-100, 10, 90)]
    fields = volts(grid).view(complex) * np.exp(-1j * KAPPA * path)
    header = f"Theta [deg.]  Phi   [deg.]  Abs(RCS )[{unit}]   Abs(Theta)[{unit}  ]  Phase(Theta)[deg.]  "
    header += f"Abs(Phi  )[{unit}  ]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n{'-' * 60}\n"
    parts = [part for each in fields.T for part in (level(abs(each)), np.angle(each, deg=True))]
    return header + rows(grid, np.ones(3), *parts, np.ones(3))


EXPORTS = {
    "FEKO": (feko(), {"polarization": "theta"}),
    "HFSS": (hfss(), DOWN),
    "HFSS with commas": (hfss().replace("0 180 3\n0 360 4", "0,180,3\n0,360,4"), DOWN),
    "HFSS without a frequency": (
        "\n".join(np.delete(hfss().split("\n"), [2, 3])),
        DOWN | {"wavenumber": KAPPA},
    ),
    "CST source": (cst_source(), DOWN),
    "CST plot of RCS": (cst_plot(), DOWN | {"wavenumber": KAPPA}),
    "CST plot in m²": (cst_plot("m^2", lambda size: 4 * np.pi * size**2), DOWN | {"wavenumber": KAPPA}),
    "CST plot in volts": (cst_plot("V", lambda size: size), DOWN | {"wavenumber": KAPPA}),
    "CST plot at 1 m": (cst_plot("V/m", lambda size: size, 1), DOWN | {"wavenumber": KAPPA}),
    "CST plot of directivity": (
        cst_plot("dBi", lambda size: 20 * np.log10(size), 1),
        DOWN | {"wavenumber": KAPPA},
    ),
    "FEKO with two polarisations": (feko() + feko(polarization=1), {"polarization": ["theta", "phi"]}),
    "FEKO with H first": (feko(polarization=1) + feko(), {"polarization": "H, V"}),
    "FEKO with one request twice": (feko() + feko(), {"polarization": "V"}),
}


def misfit(data, scale=1):
    exact = SphereModel(data, scale * CENTRE, 10).amplitudes(scale * BALL.radius, BALL.material)
    return data.norm(data.values - exact) / data.norm()


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_give_our_far_field(name):
    text, wave = EXPORTS[name]
    data = read_measurements(text.encode(), **wave)
    assert misfit(data) < 1e-8
    assert name.split()[0] in data.notes[0]
    assert not any("again" in note for note in data.notes)
    assert ("origin" in " ".join(data.notes)) == ("plot" in name)


def test_cst_s_reference_distance_is_a_metre_in_any_unit():
    text = EXPORTS["CST plot at 1 m"][0].encode()
    assert misfit(read_measurements(text, **DOWN, wavenumber=KAPPA / 1000, length_unit="mm"), 1000) < 1e-8


def test_two_waves_from_one_direction_need_two_polarisations():
    files = [("ball_V.ffe", (feko() + feko(polarization=1)).encode())]
    for word in (None, "theta", "V,V"):
        with pytest.raises(MissingSetting, match="two waves"):
            read_measurements(dict(files), polarization=word)
    with pytest.raises(MissingSetting, match="one wave"):
        read_measurements(feko().encode(), polarization="V,H")
    assert misfit(read_scenario_data(Scenario().changed({"measurement.polarization": "V,H"}), files)) < 1e-8


def test_exports_give_their_radar_cross_section():
    backwards = BALL.far_field(PlaneWave((0, 0, 1), (1, 0, 0)), [(0, 0, -1)])
    table = read_rcs((feko(monostatic=True) + feko([(50, 10)])).encode())
    assert table.rcs_dbsm == pytest.approx([10 * np.log10(4 * np.pi * np.sum(abs(backwards) ** 2))] * 10)
    assert "5 bistatic samples" in table.notes[1]
    with pytest.raises(ValueError, match="bistatic"):
        read_rcs(feko().encode())
    powers = np.sum(volts([(theta, 40) for theta in (-100, 10, 90)]) ** 2, axis=1)
    table = read_rcs(cst_plot().encode())
    assert table.rcs_dbsm == pytest.approx(10 * np.log10(4 * np.pi * powers))
    assert "taken as monostatic" in table.notes[1]
    with pytest.raises(ValueError, match="antenna"):
        read_rcs(cst_plot("dBi").encode())


def test_several_exports_make_one_data_set_in_the_unit_asked_for():
    files = [text.encode() for text in (feko(), hfss(), cst_source())]
    data = read_measurements(files, incident_deg=(180, 0), polarization=["V", "H", "H"], length_unit="mm")
    assert (len(data), len(data.waves)) == (28, 3)
    assert misfit(data, 1000) < 1e-8


@pytest.mark.parametrize(
    ("text", "given", "setting"),
    [(feko(), {}, "polarization"), (hfss(), {}, "incident_deg"), (cst_plot(), DOWN, "wavenumber")],
    ids=["FEKO", "HFSS", "CST"],
)
def test_what_a_file_does_not_say_is_asked_for(text, given, setting):
    with pytest.raises(MissingSetting, match=setting) as caught:
        read_measurements(text.encode(), **given)
    assert caught.value.setting == setting


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (feko().replace("Far field", "Electric near field"), "Electric near field"),
        (feko().replace("Samples: 5", "Samples: 6"), "Row 14 begins 5 samples, but the header promises 6"),
        (feko().replace("#Result", "#U-Vector: (0, 1, 0)\n#Result"), "turned axes"),
        (feko().replace('"Theta" "Phi"', '"U" "V"'), "spherical"),
        (hfss().replace("Frequencies 1", "Frequencies 2"), "promises 2 frequencies"),
        (hfss().replace("0 180 3", "0 180 3000000"), "limit"),
        (hfss()[:-30], "Row 16"),
        (cst_source().replace("\nFarfield", "\nMultipoles"), "multipoles"),
        (cst_source().replace("2 3", "2 4"), "cut short"),
        (cst_plot("mV/m"), "units"),
        (cst_plot().replace("(Theta)", "(Left)"), "no θ and φ"),
        (cst_plot().replace("Theta [", "Elev. [").replace("Phi   [", "Azim. ["), "Elev. and Azim.*spherical"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults_are_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_measurements(text.encode(), **DOWN, wavenumber=1)


def test_real_exports(shared):
    folder = shared / "samples" / "exports"
    dipole, element = (
        read_measurements(folder / name, **DOWN) for name in ("strip_dipole.ffe", "antenna_element.ffd.gz")
    )
    assert (len(dipole), len(element)) == (91, 91 * 181)
    assert dipole.values[0, 1] == pytest.approx(0.249096251 + 0.789795537j)
    # The samples at the pole are one vector only if φ runs fastest.
    assert abs(element.fields[:181] - element.fields[0]).max() < 1e-6 * abs(element.fields[0]).max()


TEXTS = {
    **{name: EXPORTS[name][0] for name in ("FEKO", "HFSS", "CST source", "CST plot of RCS")},
    "radar": "2.58e9 90 0 -24.7\n2.58e9 90 0.5 -24.8\n",
    "table": "f_GHz;theta_deg;phi_deg;distance_mm;abs_e_theta_db;sigma [%]\n"
    "3;10;20;600;-3,5;2\n3;50;20;;-7;1\n",
}


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=50)
@given(
    place=st.floats(0, 1),
    length=st.integers(0, 30),
    insertion=st.text(' \n#"/[](),:-.E019', max_size=4)
    | st.sampled_from([" 1e99 ", "1e999", " 0 ", " -1 ", "nan"]),
)
@pytest.mark.filterwarnings("error")
def test_damaged_files_give_data_or_a_clear_error(name, place, length, insertion):
    text, start = TEXTS[name], int(place * len(TEXTS[name]))
    try:
        data = read_measurements(
            (text[:start] + insertion + text[start + length :]).encode(), **DOWN, wavenumber=1
        )
    except ValueError as error:
        assert str(error).startswith(("Row ", "The "))
    else:
        assert np.isfinite(data.values).all()
