"""The library's messages in the words of the dashboard's controls."""

from solver.forward import Message, Term
from solver.io import Scenario, ScenarioError

# A change of the unit of length converts the experiment, so it would mend no misreading and is not offered.
_LABELS = {
    "accuracy.tol": "Tolerance",
    "accuracy.symmetry": "Use symmetry",
    "hologram.all_pixels": "Fit all pixels",
    "measurement.convention": "Time factor",
    "measurement.incidence": "Incidence",
    "measurement.length_unit": "File's unit",
    "reconstruction.bodies": "Bodies",
    "reconstruction.calibration": "Calibration",
    "reconstruction.first_guess": "First guess",
    "reconstruction.fit_index": "Seek the index too",
    "reconstruction.max_degree": "Highest solver degree",
    "reconstruction.max_steps": "Most steps",
    "reconstruction.parametrization": "Surface",
    "reconstruction.robust": "Set outliers aside",
    "reconstruction.shape_degree": "Shape degree",
    "reconstruction.solver_degree": "Solver degree",
    "resonances.lowest_q": "Lowest Q",
    "spectrum.orientation": "Orientation",
    "spectrum.quantity": "The values are",
    "substrate.gap": "Gap to the surface",
    "wave.theta_deg": "Polar angle θ",
}
# Those whose advice is a number, with its unit.
_SET_TO = {"substrate.gap": "", "wave.theta_deg": "°"}
_CHOICES = {
    "auto": "Find out how many",
    "physics": "exp(−iωt), physics",
    "engineering": "exp(+jωt), engineering",
    "towards": "Where it goes to",
    "from": "Where it is from",
    "global": "Seek one gain",
    "per_wave": "Seek a gain for each wave",
    "data": "From the data",
    "general": "Any smooth surface",
    "um": "µm",
    "unpolarized": "Fixed, unpolarised",
    "scattering": "Scattered intensity",
}


def control(key: str, value: object = None) -> str | None:
    """The control of a setting, with its choice. None if a visitor has no such control."""
    if key not in _LABELS:
        return None
    if key in _SET_TO and isinstance(value, int | float):
        return f"“{_LABELS[key]}” to {value:g}{_SET_TO[key]}"
    return f"“{_LABELS[key]}”" + (f" at “{_CHOICES.get(value, value)}”" if isinstance(value, str) else "")


def in_page_terms(source: str | Exception, scenario: Scenario | None = None) -> str:
    """Advice that no control could follow is left out. The `scenario` gives bodies their names."""

    def word(term: Term) -> str | None:
        if term.key == "body":
            return scenario.surfaces[term.value].label.lower() if scenario else f"surface {term.value + 1}"
        return control(term.key, term.value)

    return Message.of(source).worded(word)


def substrate_conflict(scenario: Scenario) -> str:
    """Why its wave cannot arrive over its substrate. Else nothing."""
    try:
        scenario.check_wave()
    except ScenarioError as error:
        return in_page_terms(error.reason, scenario)
    return ""
