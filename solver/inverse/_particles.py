"""The radius, index and place of every sphere in a hologram."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solver import _checks
from solver._types import Progress, no_progress
from solver.forward import Material
from solver.inverse.iteration._step import FitReason, Stop
from solver.inverse.measurements import Hologram
from solver.inverse.measurements._bead_fit import MOST_STEPS, BeadFit, limits
from solver.inverse.measurements._beads import NAMES, OVERLAPPING, Bead, Sought

EXPLAINED = "A sphere explains its fringes."
# The rings that a fit leaves, over its own: worth a remark, and a misfit.
_IMPERFECT, _MISFIT = 0.05, 0.3
# With more of a residual, what is found at the image's edge is not trusted.
_UNCLEAR = 0.5
_BOUNDED = ("radius", "index", "z")


@dataclass(frozen=True)
class Particle:
    """A sphere in one hologram.

    Attributes:
        values: Its x, y, z, radius, index (relative to the medium) and the contrast of its fringes.
        uncertainties: Their standard errors; 0 for what was fixed.
        residual: What all particles leave of the image around it, over that and its own fringes.
        stop: The verdict, with the reasons of a `Fit`.
    """

    values: dict[str, float]
    uncertainties: dict[str, float]
    residual: float
    stop: Stop

    @property
    def success(self) -> bool:
        return self.stop.success


def fit_particles(
    data: Hologram,
    material: Material | None = None,
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    earlier: Iterable[Particle | Mapping[str, float]] = (),
    progress: Progress | None = None,
) -> list[Particle]:
    """Find every particle, and fit a sphere to each amid the fringes of the others. It needs no start.

    Args:
        material: Gives the loss and μ of all. The real part of the index is sought.
        bounds: The least and greatest `radius`, `index` or `z`. Equal ones fix it.
        earlier: The particles of the frame before, or their values, to start from.
    """
    if not isinstance(data, Hologram):
        raise ValueError(f"Particles are found in a Hologram, not in a {type(data).__name__}.")
    if data.substrate:
        raise ValueError(
            "Particles are found and tracked by Mie's series, which knows no substrate. Fit one with `fit`."
        )
    offsets = dict(zip("xyz", data.origin.tolist(), strict=True))
    scales = {name: 1.0 if name in ("index", "contrast") else data.spacing for name in NAMES}

    def in_pixels(name: str, value: float) -> float:
        return (value - offsets.get(name, 0)) / scales[name]

    ranges = {
        name: (in_pixels(name, low), in_pixels(name, high))
        for name, (low, high) in _checked(bounds or {}).items()
    }
    sought = Sought(limits=ranges) if material is None else Sought(material, ranges)
    if sought.material.is_conductor:
        ranges["index"] = 1.0, 1.0
    starts = [each.values if isinstance(each, Particle) else each for each in earlier]
    beads = [Bead(*(in_pixels(name, each[name]) for name in NAMES)) for each in starts]
    found = []
    for fit in data._finder(sought, progress or no_progress).every(beads):
        errors = fit.errors()
        found.append(
            Particle(
                {name: getattr(fit.beads[0], name) * scales[name] + offsets.get(name, 0) for name in NAMES},
                {name: errors.get(name, 0.0) * scales[name] for name in NAMES},
                fit.quality.residual,
                _verdict(fit, errors),
            )
        )
    return found


def _checked(bounds: Mapping[str, Sequence[float]]) -> dict[str, tuple[float, float]]:
    checked = {}
    for name, (low, high) in bounds.items():
        if name not in _BOUNDED:
            raise ValueError(f"Particles take bounds on {', '.join(_BOUNDED)}, not on {name!r}.")
        check = _checks.finite if name == "z" else _checks.positive
        checked[name] = check(low, f"the least {name}"), check(high, f"the greatest {name}")
        if low > high:
            raise ValueError(f"The least {name}, {low:g}, is above the greatest, {high:g}.")
    return checked


def _verdict(fit: BeadFit, errors: Mapping[str, float]) -> Stop:
    bead, flawed, optics = fit.beads[0], fit.quality.flawed, fit.optics
    rings = f"It leaves rings of {flawed:.0%} of its own."
    lens = "" if optics.aperture else " If the image was taken through an objective, give its aperture."
    sizes = {"radius": bead.radius, "index": abs(bead.index - 1)}
    vague = [name for name, size in sizes.items() if not errors.get(name, 0) <= size / 2]
    pressed = [
        name
        for name in _BOUNDED
        if name in errors
        and abs(np.subtract(limits(optics, name), getattr(bead, name))).min() < errors[name] / 10
    ]
    gap = min(map(bead.gap, (*fit.beads[1:], *fit.others)), default=math.inf)
    findings: list[tuple[FitReason, object, str]] = [
        (
            "misfit",
            flawed > _MISFIT,
            f"A sphere does not explain this particle. {rings} Check the optics.{lens}",
        ),
        (
            "misfit",
            not bead.is_plausible,
            f"A contrast of {bead.contrast:.2g} is implausible, and may make up for a wrong size.",
        ),
        ("misfit", gap < OVERLAPPING, "It overlaps another, so both are likely one body that is no sphere."),
        (
            "misfit",
            fit.is_at_edge and fit.quality.residual > _UNCLEAR,
            "It is unclear and at the image's edge, so it may be only the fringes of a particle outside.",
        ),
        ("undetermined", vague, f"The image does not determine its {' and '.join(vague)}."),
        ("bound", pressed, f"Its {' and '.join(pressed)} came to a bound."),
        ("max_steps", not fit.ended, f"The fit had not settled after {MOST_STEPS} steps."),
        ("converged", _IMPERFECT < flawed <= _MISFIT, f"{rings} The errors do not cover their cause.{lens}"),
        (
            "converged",
            OVERLAPPING <= gap < 1.5,
            "It is close to another, and the light that one sheds on the other is left out.",
        ),
        (
            "converged",
            bead.index < 1 and not optics.aperture,
            f"It is a bubble, or else a bead beyond a focus.{lens * (flawed <= _IMPERFECT)}",
        ),
    ]
    found = [(reason, words) for reason, applies, words in findings if applies]
    reason: FitReason = found[0][0] if found else "converged"
    return Stop(reason, " ".join(words for _, words in found) or EXPLAINED)
