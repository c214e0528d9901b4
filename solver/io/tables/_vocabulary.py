"""The columns of a measurement table, and the units that each may have."""

from solver.inverse.measurements._units import METRES
from solver.io.tables._names import ANGLE_UNITS, Vocabulary, spellings

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6}
ARBITRARY = "a.u."
OURS = "farshape"
"""In the column `conventions`: the table is to be read in the default way, whatever the caller says."""
LAYERS = "substrate_layers"

_LENGTHS = {unit: unit for unit in METRES} | {"inch": "in", "inches": "in", "micron": "um", "microns": "um"}
_LENGTHS |= dict.fromkeys(("metre", "metres", "meter", "meters"), "m")
_PER_LENGTH = {
    form.format(word): unit
    for word, unit in _LENGTHS.items()
    for form in ("1{}", "{}1", "per{}", "rad{}", "radper{}", "rad{}1")
}
_AREAS = {f"{unit}2": f"{unit}²" for unit in METRES} | {"sm": "m²", "sqm": "m²"}
_DBSM = {"dbsm": "dBsm", "dbm2": "dBsm"}
_ARBITRARY = dict.fromkeys(("au", "arb", "arbu", "arbunits", "arbitrary", "counts"), ARBITRARY)
# With a wave of 1 V/m, volts are metres of E∞; so are V/m at the usual reference distance of 1 m.
_FIELDS = _LENGTHS | _ARBITRARY | {unit.lower() + per: unit for unit in VOLTS for per in ("", "m")}
_DECIBELS = {"db": "dB", "dbv": "dBV", "dbvm": "dBV"}
_PARTS = {
    "re": ("re", "real"),
    "im": ("im", "imag", "imaginary"),
    "abs": ("abs", "mag", "magnitude", "amp", "amplitude"),
    "phase": ("phase", "arg", "angle", "ang"),
}


def _names() -> dict[str, tuple[str, str]]:
    names = spellings("wavenumber", ("wavenumber", "wavenumbers", "k", "kappa"), _PER_LENGTH)
    names |= spellings("frequency", ("frequency", "freq", "f"), {unit: unit for unit in HERTZ})
    names |= {unit: ("frequency", unit) for unit in HERTZ}
    names |= spellings("wavelength", ("wavelength", "lambda"), _LENGTHS)
    names |= spellings("pol", ("pol", "polarization", "polarisation"), {})
    names |= spellings("analyser", ("analyser", "analyzer"), {})
    names["conventions"] = "conventions", ""
    names |= spellings(LAYERS, ("substratelayers",), {})
    names |= spellings("weight", ("weight", "weights"), {"sr": ""})
    names |= spellings("distance", ("distance", "receiverdistance"), _LENGTHS)
    names |= spellings("source_distance", ("sourcedistance",), _LENGTHS)
    names |= spellings("aspect", ("azimuth", "az", "aspect", "angle", "aspectangle"), ANGLE_UNITS)
    names |= spellings("intensity", ("intensity",), _AREAS | _ARBITRARY | {"db": "dB", "v2": "m²"})
    names |= spellings("rcs", ("rcs",), _AREAS | _DBSM | {"db": "dBsm", "linear": "linear"})
    names["dbsm"] = "rcs", "dBsm"
    deviations = _FIELDS | _AREAS | _DBSM | {"db": "dB", "percent": "%", "pct": "%"}
    names |= spellings("sigma", ("sigma", "std", "stddev", "standarddeviation"), deviations)
    for angle in ("theta", "phi"):
        names |= spellings(f"{angle}_deg", (angle, f"{angle}obs", f"{angle}sca"), ANGLE_UNITS)
        incident = (f"{angle}inc", f"{angle}incident", f"inc{angle}", f"incident{angle}")
        names |= spellings(f"{angle}_inc_deg", incident, ANGLE_UNITS)
        for vector, linear in (("e", _FIELDS), ("pol", {"vm": ""})):
            units = {"re": linear, "im": linear, "phase": ANGLE_UNITS}
            units["abs"] = linear | (_DECIBELS if vector == "e" else {"db": "dB"})
            for part, words in _PARTS.items():
                stems = [stem for word in words for stem in (word + vector + angle, vector + angle + word)]
                names |= spellings(f"{part}_{vector}_{angle}", stems, units[part])
    return names


MEASUREMENTS = Vocabulary(_names())
