"""Why a run ended, in words."""

import numpy as np

from solver._messages import Message, Sentence, setting
from solver.inverse.chain._ensemble import NARROWEST_GAP
from solver.inverse.iteration._options import Options
from solver.inverse.iteration._step import Step, Stop
from solver.inverse.measurements import Measurements
from solver.inverse.screening._arguments import FIT_INDEX

MAX_STEPS, MAX_DEGREE = setting("reconstruction.max_steps"), setting("reconstruction.max_degree")
_ANY_COUNT = setting("reconstruction.bodies", "auto")
_ANY_SURFACE = setting("reconstruction.parametrization", "general")


def percent(share: float) -> str:
    return f"{100 * share:.3g} %" if share < 9 else f"{100 * share:,.0f} %"


def discrepancy(step: Step, data: Measurements, options: Options, estimated: bool) -> Stop:
    noise = percent(step.noise or 0)
    source = "estimated from the data" if data.sigmas is None else "from the data's standard deviations"
    level = f"a noise level of {noise}, {source}" if estimated else f"the noise level of {noise}"
    message = (
        f"The residual, {percent(step.residual)}, has fallen to τδ = {percent(step.target or 0)} "
        f"for {level} (the discrepancy principle)."
    )
    if step.number == 0:
        message += " The first guess already fits, so the data show no more than it does."
    return Stop("discrepancy", message + _caveats(step, data, options))


def evidence(step: Step, data: Measurements, options: Options) -> Stop:
    fitted = "looks like noise" if step.target is None else f"is within τδ = {percent(step.target)}"
    message = (
        f"The residual, {percent(step.residual)}, {fitted}, with the α and the smoothness, "
        f"s = {step._state.harmonics.parts[0].smoothness:g}, that make the data most probable (the evidence)."
    )
    return Stop("evidence", message + _caveats(step, data, options))


def plateau(step: Step, data: Measurements, options: Options, estimated: bool) -> Stop:
    if step.noise is None:
        rule = (
            "The noise level is unknown and could not be estimated, so the run used a rule that needs none. "
            "Check that so much noise is plausible."
        )
    else:
        source = "estimated" if estimated else "given"
        rule = f"That is above the {source} noise level of {percent(step.noise)}."
    message = (
        f"The residual levelled off at {percent(step.residual)}, and what remains looks like noise. {rule}"
    )
    return Stop("plateau", message + _caveats(step, data, options))


def exhausted(step: Step) -> Stop:
    level = (
        "a noise level of zero"
        if step.noise == 0
        else "an unknown noise level, and data fitted this closely,"
    )
    return Stop(
        "resolution",
        f"With {level} the discrepancy principle cannot be met. The run ended at a residual of "
        f"{percent(step.residual)}, where the finite degrees of the solver and the shape begin to "
        "limit the fit. Give a small positive noise level to go further.",
    )


def unresolved(step: Step, error: float, options: Options) -> Stop:
    option = MAX_DEGREE if options.solver_degree is None else setting("reconstruction.solver_degree")
    starved = options.solver_degree is None and step.degree < options.max_degree
    advice: Sentence = ("Raise ", option, ", or use data of a lower wavenumber.")
    return Stop(
        "resolution",
        Message(
            f"{_missed(step)} At degree {step.degree} the solver's own error is about {percent(error)}.",
            "The memory allows no higher degree; use fewer data." if starved else advice,
        ),
    )


def inadmissible(step: Step, options: Options) -> Stop:
    cause: Sentence = "Further steps would fold the surface. Check the material, or raise the smoothness s."
    if options.parametrization == "star":
        cause = Message(
            "Further steps would take the radius to zero. Check the material.",
            (
                "Or the obstacle may not be star-shaped about the first guess's centre, which ",
                _ANY_SURFACE,
                " allows.",
            ),
        )
    index = ("If the index is in doubt, ", FIT_INDEX, " seeks it too.") * (
        not options.fit_index and not step.material.is_conductor
    )
    return Stop("inadmissible", Message(_missed(step), cause, index, _missing_body(options)))


def crowded(step: Step) -> Stop:
    cause = (
        f"Further steps would leave a gap of under {100 * NARROWEST_GAP:g} % of the smaller radius, "
        "which free shapes must keep. Bodies that do touch can be fitted as spheres."
    )
    return Stop("inadmissible", Message(_missed(step), cause))


def too_many(sign: Sentence) -> Message:
    return Message(sign, ("There may be fewer bodies, which ", _ANY_COUNT, " would find out."))


def stagnation(step: Step, options: Options, noisy: bool) -> Stop:
    cause: list[Sentence]
    if noisy:
        cause = [
            f"What remains looks like noise, so the noise level is probably about {percent(step.residual)}. "
            "Give that level, or leave it unknown.",
        ]
    elif step.noise == 0 and step.residual < 0.01:
        cause = ["What remains is the error of the shape's and the solver's finite degrees."]
    else:
        material: Sentence = ("Perhaps the material is wrong (", FIT_INDEX, " seeks the index too).")
        if options.fit_index:
            material = "Perhaps the first guess of the index is too far off."
        if step.material.is_conductor:
            material = "Perhaps the obstacle is no perfect conductor."
        freer = (" or ", _ANY_SURFACE) * (options.parametrization == "star")
        cause = [
            "What remains does not look like noise, so do not trust this shape.",
            material,
            _missing_body(options),
            ("The shape may need a higher ", setting("reconstruction.shape_degree"), *freer, "."),
            "Or the run is caught in a local minimum (data of a lower wavenumber help).",
        ]
    return Stop("stagnation", Message(_missed(step), *cause))


def explained(step: Step, flaws: Message, explanation: str = "") -> Stop:
    """The instrument's `flaws`, or an `explanation` of how the data were misread, account for the misfit."""
    otherwise = "If that is not the cause, check the material."
    return Stop("stagnation", Message(_missed(step), explanation, flaws, otherwise, **flaws.facts))


def out_of_steps(step: Step, options: Options, complete: bool, hint: str) -> Stop:
    message = Message(
        f"The limit of {options.max_steps} steps was reached with a residual of {percent(step.residual)}, "
        "before any stopping rule was met.",
        "" if complete else f"Data above wavenumber {step.wavenumber:.4g} were not used yet.",
        ("Raise ", MAX_STEPS, " to go on."),
        hint,
    )
    return Stop("max_steps", message)


def overrun(step: Step) -> Stop:
    risen = step.target is not None and step.residual > step.target
    rough = (
        " The surface has grown too rough for the linearisation and the solver, so the residual is above τδ."
    )
    return Stop(
        "max_steps",
        f"The run was continued past its stopping rule, to a residual of {percent(step.residual)}. "
        "There α no longer keeps the noise out of the shape, so these steps are not an answer."
        + rough
        * risen,
    )


def _missing_body(options: Options) -> Sentence:
    return ("A body may be missing, which ", _ANY_COUNT, " would seek.") * (options.bodies != "auto")


def _missed(step: Step) -> str:
    reached = f"The residual stopped falling at {percent(step.residual)}"
    if step.noise == 0:
        return f"{reached}; with a noise level of zero the discrepancy principle cannot be met."
    if step.target is None:
        return f"{reached}. The noise level is unknown, so the run ended when it made no more progress."
    return f"{reached}, above τδ = {percent(step.target)}: the data were not fitted."


def _caveats(step: Step, data: Measurements, options: Options) -> str:
    """What a good fit does not prove."""
    caveats = []
    incident = np.array([wave.direction for wave in data.waves])
    if np.allclose(incident, incident[0]):
        caveats.append(
            "One incident direction shows only part of the obstacle: quite different shapes fit as well."
        )
    elif len(data.observation.observed) < step._state.harmonics.count:
        caveats.append("There are fewer measurements than unknowns: quite different shapes fit as well.")
    middle = np.mean([data.directions[wave.rows].mean(axis=0) for wave in data.waves], axis=0)
    if np.linalg.norm(middle) > 0.3 or data._kind.on_camera:
        caveats.append("The receivers are all on one side, so part of the surface is poorly determined.")
    elif np.linalg.matrix_rank(np.vstack([incident, data.directions]), tol=1e-6) < 3:
        caveats.append(
            "All waves and receivers lie in one plane, so the shape across it is poorly determined."
        )
    if not data.sees_position and data.substrate:
        caveats.append("Without phases the data cannot determine the position along the substrate.")
    elif not data.sees_position:
        caveats.append(
            "Without phases the data cannot determine the position, which stays near the first guess's. "
            "A weak scatterer also looks like its image through a point."
        )
    if options.calibration and step.wavenumber * step._state.harmonics.size < 1:
        caveats.append("With so long a wave, the data can hardly tell the size from the gain.")
    if step.outliers:
        caveats.append(f"Outliers set aside: {len(step.outliers):,} of {len(data):,} samples.")
    if step.wavenumber * step._state.harmonics.size * abs(step.material.index) < 2.2 and step.residual > 0.02:
        caveats.append("With so long a wave and so much noise, only the coarse shape is seen.")
    if not options.fit_index and not step.material.is_conductor:
        index = f"{step.material.index:.4g}".replace("j", "i")
        caveats.append(f"The shape holds for the assumed relative index {index}.")
    return "".join(f" {caveat}" for caveat in caveats)
