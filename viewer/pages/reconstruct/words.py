"""What the page says about a run."""

import math
import re

from solver.inverse import Step, Stop
from viewer.figures import format_complex, unit_symbol
from viewer.pages.reconstruct.run import Frame, Run

OUTCOMES = {
    "discrepancy": "Fitted to the noise level",
    "plateau": "Fitted until only noise was left",
    "stagnation": "Stalled",
    "resolution": "Solver too coarse",
    "inadmissible": "Surface would break",
    "max_steps": "Out of steps",
}
# The library's messages name its options; here they have labels.
_LABELS = {
    'parametrization="general"': "“Any smooth surface”",
    'first_guess="data"': "the first guess “From the data”",
    "fit_index seeks the index too": "try “Seek the index too”",
    "fit_index": "“Seek the index too”",
    "shape_degree": "“Shape degree”",
    "solver_degree": "“Solver degree”",
    "max_degree": "“Highest solver degree”",
    "max_steps": "“Most steps”",
}


def percent(share: float | None) -> str:
    if share is None or math.isnan(share):
        return "–"
    return f"{100 * share:.3g} %" if share < 9 else f"{100 * share:,.0f} %"


def with_unit(quantity: str, run: Run) -> str:
    """The label of a length."""
    return f"{quantity} ({unit_symbol(run.scenario) or 'length'})"


def in_page_terms(message: str) -> str:
    message = re.sub("|".join(_LABELS), lambda name: _LABELS[name[0]], message)
    return message[:1].upper() + message[1:]


def outcome(run: Run) -> str:
    """How a run stands, in a few words."""
    stop = run.frames[-1].step.stop
    if run.rule_met not in (None, run.frames[-1].step):
        return "Past the stop"
    if stop is None:
        return "Not finished"
    return "Fitted" if stop.success else OUTCOMES[stop.reason]


def verdict(run: Run, step: Step, stop: Stop) -> str:
    """Why the run stopped at this step."""
    overrun = stop.reason == "max_steps" and run.rule_met is not None
    return in_page_terms(stop.message if overrun else f"{OUTCOMES[stop.reason]}. {stop.message}")


def stopping_rule(run: Run, step: Step) -> str:
    """What will end the run."""
    if step.noise is None:
        return (
            "The noise level is unknown and could not be estimated, so it stops when the residual levels off."
        )
    if step.noise == 0:
        return "With no noise, it stops when the residual levels off."
    known = run.scenario.reconstruction.noise_known
    level = f"{percent(step.noise)} noise" + ("" if known else ", estimated from the data")
    return f"It stops when the residual falls to τδ = {percent(step.target)} ({level})."


def remark(run: Run, step: Step) -> str:
    """What there is to say about a step that is not an end."""
    met = run.rule_met
    if met is not None and step.number > met.number:
        return f"Past the stopping rule, met at step {met.number}: what is fitted now is mostly noise."
    return step.note or stopping_rule(run, step)


def index_of(run: Run, step: Step) -> complex:
    """A step's index as the controls give it: not relative to the surrounding medium."""
    return complex(step.material.index) * run.scenario.units.medium_index


def index_text(index: complex) -> str:
    return format_complex(complex(float(f"{index.real:.4g}"), round(index.imag, 3)))


def figures(run: Run, frame: Frame | None) -> list[tuple[str, str]]:
    """The numbers beside the timeline."""
    step = frame.step if frame else None
    items = {"Residual": percent(step.residual if step else None)}
    if run.measured is None:
        items["Shape error"] = percent(frame.error if frame else None)
    if run.measured is not None or not run.scenario.reconstruction.noise_known:
        items["Noise"] = percent(step.noise if step else None)
    if run.scenario.reconstruction.fit_index:
        items["Index"] = index_text(index_of(run, step)) if step else "–"
    if step and run.data is not None and len({wave.wavenumber for wave in run.data.waves}) > 1:
        items["κ up to"] = f"{step.wavenumber:.3g}"
    items["Solver degree"] = str(step.degree) if step else "–"
    return list(items.items())
