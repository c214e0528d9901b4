"""What a fit has found, in words."""

import math
from collections.abc import Sequence

import numpy as np

from solver._messages import Message, Sentence, Term
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._point import Point
from solver.inverse.fitting._population import SUFFIX
from solver.inverse.fitting._survey import Survey
from solver.inverse.iteration._step import FitReason, Stop
from solver.inverse.iteration._verdicts import MAX_DEGREE, MAX_STEPS, percent
from solver.inverse.measurements import Readings, Spectrum
from solver.inverse.measurements._kinds import PLAUSIBLE_CONTRASTS
from solver.inverse.screening._arguments import ONE_GAIN
from solver.inverse.screening._explanations import explain_misfit
from solver.inverse.screening._flaws import instrument_flaws, outliers
from solver.machine._memory import NotEnoughMemory

_STANDARD_ERRORS = 3
_NEARLY_ONE, _FEW = 0.99, 0.002
_NOISY_IMAGE = 0.3
# Below this κa, size changes little but the height of a spectrum.
_SMALL = 0.35
_SEVERAL = "Spheres that lie apart fit far better than one, so give the model several bodies."
_DEGREE = Term("degree", "reconstruction.solver_degree")


def verdict(
    point: Point, fit: Fit, rivals: Sequence[Fit], refusal: Exception | None, out_of_steps: bool
) -> Stop:
    """The gravest finding is the reason, and the message names them all."""
    findings: list[tuple[FitReason, Sentence]] = []
    if out_of_steps:
        findings.append(
            (
                "max_steps",
                Message("The steps ran out before the minimum was reached.", ("Raise ", MAX_STEPS, ".")),
            )
        )
    stopped_short = refusal is not None and point.distance_to_minimum > _STANDARD_ERRORS
    if isinstance(refusal, NotEnoughMemory) and (stopped_short or not point.explains):
        findings.append(("resolution", Message("The fit was cut short, since", Message.of(refusal))))
        stopped_short = False
    if point.bias > 1 and point.solver_error > max(point.residual / 2, 1e-3):
        error = f"At degree {point.degree} the solver's own error is about {percent(point.solver_error)}."
        findings.append(
            ("resolution", Message(error, ("Raise ", _DEGREE, " or ", MAX_DEGREE, ", if memory allows.")))
        )
    if getattr(point.linearization.scatterings[0], "unresolved", False):
        findings.append(
            ("resolution", "The finest rule for the spread misses resonances that are far narrower than it.")
        )
    misfit = Message() if point.explains else _misfit(point)
    if misfit:
        findings.append(("misfit", misfit))
    if stopped_short:
        findings.append(
            ("bound", f"The fit stopped where the model makes no bodies: {str(refusal).rstrip('.')}.")
        )
    if fit.undetermined:
        findings.append(("undetermined", _undetermined(point, fit)))
    for name, overshoot in zip(point.obstacle.parameters.names, point.overshoots, strict=True):
        where = f"{name} sits on its bound of {_bound(point, name):.6g}"
        if overshoot > _STANDARD_ERRORS:
            findings.append(("bound", f"{where}, and the data ask for a value beyond it."))
        elif overshoot:
            findings.append(("converged", f"{where}, which agrees with the data."))
    findings += [("converged", remark) for remark in _remarks(point, fit, rivals)]
    if excerpt := point.linearization.reading.observer.data._excerpt:
        findings.append(("converged", excerpt.remark))
    reason: FitReason = next((reason for reason, _ in findings if reason != "converged"), "converged")
    if reason not in ("misfit", "resolution", "max_steps"):
        findings.insert(0, (reason, f"The model fits the data with a residual of {percent(fit.residual)}."))
    return Stop(reason, Message(*(sentence for _, sentence in findings), **misfit.facts))


def _misfit(point: Point) -> Message:
    reading = point.linearization.reading
    if isinstance(reading.observer.data, Readings):
        return _misfit_of_readings(point)
    if point.leaves_noise:
        contrast = abs(reading.calibration.gains[0])
        low, high = PLAUSIBLE_CONTRASTS
        return Message(
            f"The model fits only with a contrast of {contrast:.2g}, outside the usual {low:g} to {high:g}.",
            "Do not trust these values: a contrast can make up for a wrong size or index. Try other starts.",
            ("If the instrument does have such a contrast, set ", ONE_GAIN, "."),
        )
    observer, (body, *others) = reading.observer, point.obstacle.bodies(point.degree)
    found = () if others else explain_misfit(observer.data, body.material, calibration=observer.calibration)
    flaws = outliers(reading, point.noise) if found else instrument_flaws(point.linearization, point.noise)
    advice = Message(*(_SEVERAL if each.name == "bodies" else each.message for each in found), flaws)
    return Message(
        f"The model does not explain the data: it leaves a residual of {percent(point.residual)}, "
        f"{_against(point)}.",
        "Do not trust these values.",
        advice or "Try other starts, or a freer model.",
        **flaws.facts,
    )


def _misfit_of_readings(point: Point) -> Message:
    reading = point.linearization.reading
    advice: Sentence = "Try other starts, or a freer model."
    if isinstance(reading.observer.data, Spectrum):
        advice = (
            "Start with the model's peak near the measured one, check the medium's index, leave out noisy "
            "ends, or allow for a spread."
        )
    elif not reading.observer.calibration:
        advice = Message(advice, ("If the instrument's gain is not known, set ", ONE_GAIN, "."))
    left = f"it leaves a residual of {percent(point.residual)}, {_against(point)}"
    return Message(
        f"The model does not explain the data: {left if point.plausible else 'it fits only upside down'}.",
        "Do not trust these values.",
        outliers(reading, point.noise) or advice,
    )


def _of_spectrum(point: Point, fit: Fit, data: Spectrum) -> list[str]:
    """What a spectrum cannot tell, whatever its error bars."""
    remarks = []
    radius = max(body.shape.equivalent_radius for body in fit.bodies)
    if np.median(data.wavenumbers) * radius < _SMALL:
        remarks.append(
            "Particles this much smaller than the wavelength have nearly the same spectrum at any size. It "
            "shows their proportions and the amount of material, but hardly their width or volume."
        )
        if "concentration" in fit.values:
            remarks.append("The concentration is that of the model's volume, and halves if that doubles.")
    if point.obstacle.parameters.names[-1].endswith(SUFFIX):
        remarks.append("A spread also takes up any broadening that the material's data lack.")
    return remarks


def _against(point: Point) -> str:
    if point.noise:
        return f"against a noise level of {percent(point.noise)}"
    if not (fringes := point.fringes):
        return "which is not noise"
    if not fringes.significant:
        return "and its fringes do not stand out from the rest of the image"
    return (
        f"of which {percent(fringes.unexplained)} are fringes from the bodies, "
        f"where the image's noise would give {percent(fringes.noise)}"
    )


def _undetermined(point: Point, fit: Fit) -> str:
    sentence = f"The data leave {', '.join(fit.undetermined)} undetermined."
    data = point.linearization.reading.observer.data
    if isinstance(data, Spectrum):
        return f"{sentence} Fix what you know from elsewhere, such as a size from a micrograph."
    if not data.sees_position:
        sentence += (
            " Without phases, far fields do not show a position"
            + " along the substrate" * bool(data.substrate)
            + "."
        )
    return sentence


def _bound(point: Point, name: str) -> float:
    parameters = point.obstacle.parameters
    which = parameters.names.index(name)
    bounds = parameters.lower[which], parameters.upper[which]
    values = point.obstacle.values.copy()
    values[which] = min(bounds, key=lambda bound: abs(bound - values[which]))
    return float(parameters.reported(values, np.zeros(len(values)))[0][which])


def _remarks(point: Point, fit: Fit, rivals: Sequence[Fit]) -> list[str]:
    remarks, names = [], list(fit.values)
    if point.fringes and point.explains and point.residual > _NOISY_IMAGE:
        remarks.append("What remains does not come from these bodies: it is noise, or the fringes of others.")
    if isinstance(data := point.linearization.reading.observer.data, Spectrum) and point.explains:
        remarks += _of_spectrum(point, fit, data)
    if isinstance(survey := point.linearization.scatterings[0], Survey) and (
        (absent := max(mean.left_out for mean in survey.means.values())) > _FEW
    ):
        remarks.append(
            f"About {percent(absent)} of the distribution lies where the model makes no bodies. That share "
            "gives no signal, but counts in the mean, the spread and any concentration."
        )
    if point.smoothness and point.explains and point.residual > 1e-3:
        remarks.append("The misfit is not white noise, so the errors are widened to allow for that.")
    for first, second in np.argwhere(np.triu(abs(fit.correlations) > _NEARLY_ONE, 1)):
        correlation = fit.correlations[first, second]
        remarks.append(f"{names[first]} and {names[second]} trade off (correlation {correlation:.3f}).")
    if point.bias > 1 and point.residual > 1e-3:
        remarks.append(
            f"The errors leave out the solver's own, which at degree {point.degree} is not negligible."
        )
    if point.explains and (wild := outliers(point.linearization.reading)):
        remarks.append(wild)
    if fit.outliers:
        remarks.append(f"Outliers set aside: {len(fit.outliers):,} samples.")
    as_good = fit.residual * math.sqrt(1 + _STANDARD_ERRORS**2 / len(point.jacobian))
    for rival in rivals:
        apart = [n for n in names if abs(rival.values[n] - fit.values[n]) > 10 * fit.uncertainties[n] > 0]
        if apart and rival.residual <= as_good:
            other = ", ".join(f"{name} = {rival.values[name]:.6g}" for name in apart)
            return [*remarks, f"Another start fits as well, with {other}."]
    return remarks
