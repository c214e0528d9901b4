"""What the page says about a run."""

import math

from solver.inverse import Fit, Step, Stop
from solver.io import Scenario
from viewer.figures import format_complex, percent, with_error
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import MovieRun, Run
from viewer.terms import in_page_terms

OUTCOMES = {
    "discrepancy": "Fitted to the noise level",
    "evidence": "Fitted as far as the evidence goes",
    "plateau": "Fitted until only noise was left",
    "stagnation": "Stalled",
    "resolution": "Solver too coarse",
    "inadmissible": "Surface would break",
    "max_steps": "Out of steps",
    "converged": "Fitted",
    "undetermined": "Not all determined",
    "bound": "At a bound",
    "misfit": "The model does not explain the data",
}
# A residual further above the noise than this is no fit to the noise level, whatever the rule says.
_NEAR_THE_NOISE = 1.5


def with_unit(quantity: str, run: Run) -> str:
    """The label of a length."""
    return f"{quantity} ({run.unit_symbol or 'length'})"


def outcome(run: Run) -> str:
    """How a run stands, in a few words."""
    stop = run.frames[-1].step.stop
    if run.rule_met not in (None, run.frames[-1].step):
        return "Past the stop"
    if stop is None:
        return "Not finished"
    if _stopped_early(run.frames[-1].step):
        return "Stopped early"
    return "Fitted" if stop.success else OUTCOMES[stop.reason]


def _stopped_early(step: Step | Fit) -> bool:
    if isinstance(step, Fit) or step.stop is None or step.stop.reason != "discrepancy":
        return False
    return step.residual > _NEAR_THE_NOISE * (step.noise or math.inf)


def verdict(run: Run, step: Step | Fit, stop: Stop) -> str:
    """Why the run stopped at this step."""
    if isinstance(step, Fit):
        return in_page_terms(stop.message)
    if _stopped_early(step) and step.noise and step.target:
        return (
            f"Stopped early. The rule accepts τ = {step.target / step.noise:.3g} times the noise, so the "
            f"residual is still {percent(step.residual)} with {percent(step.noise)} noise. "
            "The data have more to tell."
        )
    overrun = stop.reason == "max_steps" and run.rule_met is not None
    return f"{OUTCOMES[stop.reason]}. " * (not overrun) + in_page_terms(stop.message)


def stopping_rule(run: Run, step: Step) -> str:
    """What will end the run."""
    if run.scenario.reconstruction.alpha_rule == "evidence" and step.noise != 0:
        return (
            "Once the data are fitted, it takes a few more steps with the α and s that the evidence chooses."
        )
    if step.noise is None:
        return (
            "The noise level is unknown and could not be estimated, so it stops when the residual levels off."
        )
    if step.noise == 0:
        return "With no noise, it stops when the residual levels off."
    known = run.scenario.reconstruction.noise_known
    level = f"{percent(step.noise)} noise" + ("" if known else ", estimated from the data")
    return f"It stops when the residual falls to τδ = {percent(step.target)} ({level})."


def remark(run: Run, step: Step | Fit) -> str:
    """What there is to say about a step that is not an end."""
    if isinstance(step, Fit):
        return (
            f"Start {step.attempt + 1} of {starts}." if (starts := run.scenario.fit.starts or 1) > 1 else ""
        )
    met = run.rule_met
    if met is not None and step.number > met.number:
        return f"Past the stopping rule, met at step {met.number}: what is fitted now is mostly noise."
    return in_page_terms(step.note) or stopping_rule(run, step)


def index_of(run: Run, step: Step | Fit, body: int = 0) -> complex:
    """A body's index as the controls give it: not relative to the surrounding medium."""
    return complex(step.bodies[body].material.index) * run.scenario.units.medium_index


def index_text(index: complex) -> str:
    return format_complex(complex(float(f"{index.real:.4g}"), round(index.imag, 3)))


def indices_text(run: Run, step: Step | Fit) -> str:
    return "; ".join(index_text(index_of(run, step, body)) for body in range(len(step.bodies)))


def index_range(run: Run, step: Step | Fit) -> str:
    """Short enough for the timeline's figures, however many bodies there are."""
    if len(step.bodies) == 1:
        return index_text(index_of(run, step))
    parts = [index_of(run, step, body).real for body in range(len(step.bodies))]
    return "–".join(dict.fromkeys(f"{end:.2f}" for end in (min(parts), max(parts))))


def parameter_label(scenario: Scenario, name: str) -> str:
    """Its name may be gone from the scenario for a moment, while the controls catch up."""
    parameter = scenario.parameters().get(name)
    return parameter.label if parameter else name


def parameter_unit(run: Run, name: str) -> str:
    unit = run.scenario.parameters()[name].unit
    return run.unit_symbol if unit == "length" else unit


def estimate(run: Run, fit: Fit, name: str) -> str:
    """A value with its error, which means something only once the fit has ended."""
    error = fit.uncertainties[name] if fit.stop else 0
    return f"{with_error(fit.values[name], error)} {parameter_unit(run, name)}".strip()


def figures(run: Run, frame: Frame | None) -> list[tuple[str, str]]:
    """The numbers beside the timeline."""
    step = frame.step if frame else None
    items = {"Residual": percent(step.residual if step else None)}
    if isinstance(run, MovieRun):
        count = str(len(step.bodies)) if step else "–"
        return [("Particles", count), ("Residual", percent(step.residual) if step and step.bodies else "–")]
    if isinstance(step, Fit):
        name = next(iter(step.values))
        return [(parameter_label(run.scenario, name), estimate(run, step, name)), *items.items()]
    if run.scenario.fit.parameters:
        return list(items.items())
    if run.seeks_several:
        items["Bodies"] = str(len(step.bodies)) if step else "–"
    if run.references:
        items["Shape error"] = percent(frame.error if frame else None)
    if step and step.noise and (run.measured is not None or not run.scenario.reconstruction.noise_known):
        items["Noise"] = percent(step.noise)
    if run.scenario.reconstruction.fit_index:
        items["Index"] = index_range(run, step) if step else "–"
    if step and run.data is not None and run.data.wavenumbers.min() < run.data.wavenumbers.max():
        items["κ up to"] = f"{step.wavenumber:.3g}"
    return list(items.items())
