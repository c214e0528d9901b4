"""Why a run ended, in words."""

import numpy as np

from solver.inverse.iteration._options import Options
from solver.inverse.iteration._step import Step, Stop
from solver.inverse.measurements import Measurements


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
    option = "max_degree" if options.solver_degree is None else "solver_degree"
    return Stop(
        "resolution",
        f"{_missed(step)} At degree {step.degree} the solver's own error is about {percent(error)}. "
        f"Raise {option}, or use data of a lower wavenumber.",
    )


def inadmissible(step: Step, options: Options) -> Stop:
    if options.parametrization == "general":
        cause = "Further steps would fold the surface. Check the material, or raise the smoothness s."
    else:
        cause = (
            "Further steps would take the radius to zero. Check the material; or the obstacle may not be "
            'star-shaped about the first guess\'s centre, which parametrization="general" allows.'
        )
    return Stop("inadmissible", f"{_missed(step)} {cause}")


def stagnation(step: Step, options: Options, noisy: bool) -> Stop:
    if noisy:
        cause = (
            f"What remains looks like noise, so the noise level is probably about {percent(step.residual)}. "
            "Give that level, or leave it unknown."
        ) + " If a few samples are wild, robust=True sets them aside." * (not options.robust)
    elif step.noise == 0 and step.residual < 0.01:
        cause = "What remains is the error of the shape's and the solver's finite degrees."
    else:
        material = "the material is wrong (fit_index seeks the index too)"
        if options.fit_index:
            material = "the first guess of the index is too far off"
        if step.material.is_conductor:
            material = "the obstacle is no perfect conductor"
        shape = "the shape needs a higher shape_degree"
        if options.parametrization == "star":
            shape += ' or parametrization="general"'
        cause = (
            f"What remains does not look like noise, so do not trust this shape. Perhaps {material}, "
            f"{shape}, or the run is caught in a local minimum (data of a lower wavenumber help)."
        ) + " An instrument's gain is fitted with calibration." * (
            options.calibration is None and not step.gains
        )
    return Stop("stagnation", f"{_missed(step)} {cause}")


def misread(step: Step, explanation: str) -> Stop:
    return Stop("stagnation", f"{_missed(step)} {explanation} If that is not the cause, check the material.")


def out_of_steps(step: Step, options: Options, complete: bool, hint: str) -> Stop:
    unused = "" if complete else f" Data above wavenumber {step.wavenumber:.4g} were not used yet."
    return Stop(
        "max_steps",
        f"The limit of {options.max_steps} steps was reached with a residual of {percent(step.residual)}, "
        f"before any stopping rule was met.{unused} Raise max_steps to go on. {hint}".rstrip(),
    )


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
    if np.linalg.norm(middle) > 0.3 or data.kind == "hologram":
        caveats.append("The receivers are all on one side, so part of the surface is poorly determined.")
    elif np.linalg.matrix_rank(np.vstack([incident, data.directions]), tol=1e-6) < 3:
        caveats.append(
            "All waves and receivers lie in one plane, so the shape across it is poorly determined."
        )
    if not data.sees_position:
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
        caveats.append(f"The shape holds for the assumed index {step.material.index:.4g}.".replace("j", "i"))
    return "".join(f" {caveat}" for caveat in caveats)
