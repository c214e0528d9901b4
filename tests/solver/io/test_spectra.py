import gzip
import io

import numpy as np
import openpyxl
import pytest

from solver import Spectrum, read_far_field, read_measurements, read_spectrum
from solver.io import MissingSetting, read_material, read_rcs, read_spheres

NM = np.arange(400.0, 901, 20)
ABS = (0.05 + 0.9 / (1 + ((NM - 700) / 40) ** 2)).round(4)
PERCENT = 100 * 10**-ABS


def rows(*columns, between=",", end=""):
    return "".join(
        between.join(f"{cell:.10g}" for cell in row) + end + "\n" for row in zip(*columns, strict=True)
    )


TABS = rows(NM, ABS, between="\t")
PLAIN = "Wavelength (nm),Abs\n" + rows(NM, ABS)
CARY = (
    "Baseline 100%T,,Rods,,Spheres 40 nm,,\n"
    + "Wavelength (nm),Abs," * 3
    + "\n"
    + rows(NM[::-1], 0 * NM, NM[::-1], ABS[::-1], NM[::-1], 2 * ABS[::-1], end=",")
    + ",,,,380,0.5,\n\nRods,\nCollection Time: 1/2/2020 10:11:12\nStart (nm),900.0\nStop (nm),400.0\n"
)
SAVED = {
    "plain": PLAIN,
    "cary": CARY,
    "shimadzu": '"rods - RawData"\n"Wavelength nm.","Abs."\n' + rows(NM, ABS),
    "shimadzu in percent": '"Wavelength nm."\t"T%"\n' + rows(NM, PERCENT, between="\t"),
    "perkinelmer": "nm, %T\n" + rows(NM[::-1], PERCENT[::-1], between=", "),
    "perkinelmer's own": "PE UV   SUBTECH   SPECTRUM   ASCII\n-1\n" + "0\n" * 300 + "860.8\n0/2 860.8/2\n"
    "#HDR\n-1\n#GR\nnm\nA\n1.0\n0.0\n900.0\n-20.0\n26\n#DATA\n" + TABS,
    "jasco": "TITLE\trods\nXUNITS\tNANOMETERS\nYUNITS\tTRANSMITTANCE\nFIRSTX\t400\nNPOINTS\t26\nXYDATA\n"
    + rows(NM, PERCENT, between="\t")
    + "\n##### Extended Information\n[Comments]\nScan speed\t400 nm/min\n",
    "ocean": "Data from rods_Absorbance_1.txt Node\n\nTime (sec): 1,0E-1\nXAxis mode: Wavelengths\n"
    ">>>>>Begin Spectral Data<<<<<\n" + TABS.replace(".", ",") + ">>>>>End Spectral Data<<<<<\n",
    "pages of settings": "Slit width,2.0\nSpeed,400\n" * 200 + PLAIN,
    "a list of peaks": "Peak nm,Abs\n700,0.95\n520,0.1\n410,0.1\n\n" + PLAIN,
    "a row of units": "Wavelength;Absorbance\nnm;a.u.\n" + rows(NM, ABS, between=";").replace(".", ","),
    "spaces": "# Wavelength (nm) Abs\n" + rows(NM, ABS, between="  "),
    "numbered rows": ",wavelength_nm,absorbance\n" + rows(range(len(NM)), NM, ABS),
    "values first": "Abs,Wavelength (nm)\n" + rows(ABS, NM),
    "spaces and commas": rows(NM + 1e-5, ABS, between=" ").replace(".", ","),
    "bare": TABS,
    "energy": "Energy (eV),Extinction\n" + rows(1239.841984 / NM, ABS),
    "wavenumbers": "Wavenumber (cm-1),Transmittance\n" + rows(1e7 / NM, PERCENT / 100),
    "microns": "λ [µm],OD\n" + rows(NM / 1000, ABS),
    "percent signs": "nm,T\n" + rows(NM, PERCENT, end="%"),
    "thousandths": "Wavelength (nm),Absorbance (mAU)\n" + rows(NM, 1000 * ABS),
    "beside raw counts": "Wave ;Sample ;Dark ;Absorbance\n[nm] ;[counts] ;[counts] ;[A.U]\n\n"
    + rows(NM, 300 * PERCENT, 0 * NM, ABS, between=";"),
    "beside a temperature": "Wavelength,Temperature(°C),A1,A2\n" + rows(NM, 0 * NM + 25, ABS, 2 * ABS),
    "names, units and comments": "Energy,Transmittance\neV,%\n,Rods\n" + rows(1239.841984 / NM, PERCENT),
    "saturated": PLAIN + "390,10\n380,10\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_spectrum(way):
    data = read_spectrum(SAVED[way].replace("\n", "\r\n").encode("utf-16" if way == "jasco" else "utf-8"))
    assert data.wavelengths == pytest.approx(NM) and data.values == pytest.approx(ABS)
    assert (data.quantity, data.length_unit) == ("absorbance", "nm")


def test_samples_side_by_side_are_chosen_by_name_or_number():
    first = read_spectrum(CARY.encode())
    assert first.samples == ("Baseline 100%T", "Rods", "Spheres 40 nm") and "'Rods'" in first.notes[0]
    assert read_spectrum(CARY.encode(), sample="spheres 40 nm").values == pytest.approx([0.5, *2 * ABS])
    shared = ("nm\tA\t40 nm\n" + rows(NM, ABS, 2 * ABS, between="\t")).encode()
    assert read_spectrum(gzip.compress(shared), sample=1).values == pytest.approx(2 * ABS)
    with pytest.raises(ValueError, match=r"no sample 'Cubes'.*'Rods'"):
        read_spectrum(CARY.encode(), sample="Cubes")


def test_a_workbook_is_read_past_its_sheet_of_settings():
    book = openpyxl.Workbook()
    book.active.append(["Operator", "none"])
    sheet = book.create_sheet("Data")
    for row in [("Wavelength [nm]", "Intensity"), *zip(NM, 1000 * ABS, strict=True)]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    data = read_spectrum(file.getvalue(), between=(0.5, 0.8), length_unit="um")
    assert data.quantity == "scattering" and data.values == pytest.approx(1000 * ABS[5:21])


def test_scans_below_one_another_are_one_sample_with_a_note():
    assert "2 times" in read_spectrum((PLAIN + rows(NM, ABS)).encode()).notes[0]


def test_rows_without_light_are_left_out_with_a_note():
    data = read_spectrum(("nm,%T\n380,0\n385,\n390,-Inf\n" + rows(NM, PERCENT)).encode())
    assert data.values == pytest.approx(ABS) and "left out" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN.replace("400,", "x400,"), "Row 2.*x400"),
        (PLAIN.replace("600,", "6O0,"), "Row 12.*6O0"),
        (PLAIN.replace("700,0.95", "700,0.9S"), r"Row 17.*0\.9S"),
        (PLAIN.replace(".", ","), "decimal commas"),
        (PLAIN.replace("(nm)", "(furlong)"), "no known unit"),
        (PLAIN.replace("Abs", "%R"), "reflectance"),
        ("Raman shift (cm-1),Intensity\n" + rows(NM, ABS), "Raman"),
        ("Well," + rows(*NM[:, None]) + "A1," + rows(*ABS[:, None]), "transpose"),
        (rows(NM, 10**-ABS), "not named as an absorbance"),
        (rows(1240 / NM, ABS), "no known unit"),
        ("wavelength_nm,n,k\n" + rows(NM, ABS, ABS), "read_material"),
        ("wavelength_nm,theta_deg,intensity\n" + rows(NM, NM / 10, ABS), "read_measurements"),
        ("nm,A\n1,2\n", "no rows of numbers"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_spectrum(text.encode())


def test_the_caller_can_say_what_a_file_does_not():
    bare = rows(1239.841984 / NM, PERCENT).encode()
    with pytest.raises(MissingSetting) as missing:
        read_spectrum(bare, file_unit="eV")
    assert missing.value.setting == "quantity"
    assert read_spectrum(bare, file_unit="eV", quantity="transmittance").values == pytest.approx(ABS)
    with pytest.raises(ValueError, match="the range 100 to 410 holds 1"):
        Spectrum(NM, ABS).between(100, 410)


@pytest.mark.parametrize("read", [read_measurements, read_far_field, read_rcs, read_material, read_spheres])
@pytest.mark.parametrize("way", ["plain", "cary", "jasco"])
def test_other_readers_say_that_it_is_a_spectrum(read, way):
    with pytest.raises(ValueError, match=r"is a spectrum.*read_spectrum"):
        read(SAVED[way].encode())
