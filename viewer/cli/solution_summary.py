"""What `farshape solve` says of a solution."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver.forward import Average, Solution
    from solver.io import Scenario

SECTIONS = ("extinction", "scattering", "absorption", "geometric", "asymmetry")
_PRINTED_MULTIPOLES = 3
_PRINTED_BODIES = 12
_CHECKED = ("absorption", "force", "torque", "guided power", "collected power")

Progress = Callable[[str, float], None]


def summary_of(scenario: Scenario, solution: Solution, progress: Progress) -> dict[str, Any]:
    """The problem, its errors, and the quantities that its wave has."""
    from solver.forward import PointSource
    from solver.io import power_routes

    summary: dict[str, Any] = {
        "obstacle": scenario.obstacle.kind,
        "index": None if scenario.material.conductor else scenario.index,
        "length_unit": None if scenario.units.length == "none" else scenario.units.length,
        "wavenumber": scenario.wavenumber,
        "size_parameter": scenario.size_parameter,
        "degree": solution.degree,
    }
    if not scenario.is_single:
        summary |= {
            "bodies": [each.label for each in scenario.surfaces],
            "degrees": list(solution.scatterer.degrees),
        }
    if below := scenario.substrate:
        indices = [None if each.conductor else scenario.index_of(each) for each in below.materials.values()]
        summary |= {"substrate_index": indices.pop(), "height": scenario.height}
        if below.films:
            summary |= {"film_indices": indices, "film_thicknesses": [each.thickness for each in below.films]}
    summary["error_estimate"] = rounded(solution.error_estimate)
    summary["geometry_error"] = rounded(solution.geometry_error) or None
    summary["converged"] = solution.converged
    if isinstance(solution.wave, PointSource):
        rates = solution.decay_rates(progress)
        summary |= {"radiative_rate": rates.radiative, "total_rate": rates.total}
        summary["rate_error"] = rounded(rates.error_estimate)
    else:
        sections = solution.cross_sections(progress)
        summary |= {name: getattr(sections, name) for name in SECTIONS}
        if not scenario.is_single:
            summary["absorptions"] = list(sections.absorptions)
        # A scene that is hundreds of wavelengths wide has none, nor has one over a substrate.
        with suppress(ValueError):
            multipoles = solution.multipoles()._asdict()
            summary |= {f"{kind}_multipoles": areas.tolist() for kind, areas in multipoles.items()}
    summary |= power_routes(scenario, solution, progress) | _loads(scenario, solution, progress)
    errors = solution.errors
    return summary | {
        f"{name.split()[0]}_error": rounded(errors[name]) for name in _CHECKED if name in errors
    }


def summary_of_average(scenario: Scenario, average: Average) -> dict[str, Any]:
    names = SECTIONS + (("upward", "downward", "guided") if scenario.substrate else ())
    return {f"averaged_{name}": getattr(average, name) for name in names} | {
        "averaged_error": rounded(average.error_estimate)
    }


def readable(summary: dict[str, Any]) -> dict[str, Any]:
    """For a terminal: each list on a line, without rounding noise, and of the multipoles only the first."""
    import numpy as np

    def text(value: Any, noise: float) -> str:
        if isinstance(value, list):
            return "(" + ", ".join(text(part, noise) for part in value) + ")"
        if isinstance(value, complex):
            return f"{value.real:.5g}" + f"{value.imag:+.5g}i" * bool(value.imag)
        return f"{value if abs(value) > noise else 0:.5g}" if isinstance(value, float) else str(value)

    lines = dict(summary)
    for key, value in summary.items():
        if isinstance(value, list):
            like = summary["force"] if key in ("torque", "torques") else value
            noise = 0.0 if key == "bodies" else 1e-10 * float(np.abs(like).max())
            if key.endswith("multipoles"):
                lines[key] = text(value[:_PRINTED_MULTIPOLES], noise)[1:-1]
            elif len(value) > _PRINTED_BODIES:
                lines[key] = f"{text(value[:2], noise)[1:-1]}, … (--json has all {len(value)})"
            else:
                lines[key] = text(value, noise)[1:-1]
    return lines


def rounded(error: float) -> float:
    return float(f"{error:.2g}")


def _loads(scenario: Scenario, solution: Solution, progress: Progress) -> dict[str, Any]:
    from solver.io import METRES

    loads = {
        "force": solution.force(progress=progress).tolist(),
        "torque": solution.torque(progress=progress).tolist(),
    }
    # Those on each of a cluster's spheres would take minutes.
    outermost = () if any(part.cluster for part in scenario.parts) else solution.scatterer.scene.outermost
    if len(outermost) > 1:
        loads["forces"] = [solution.force(body, progress=progress).tolist() for body in outermost]
        loads["torques"] = [solution.torque(body, progress=progress).tolist() for body in outermost]
    if scenario.power:
        light: dict[str, Any] = {"power": scenario.power, "medium_index": scenario.units.medium_index}
        loads["force_newtons"] = solution.force(**light).tolist()
        loads["torque_newton_metres"] = solution.torque(
            metres=METRES[scenario.units.length], **light
        ).tolist()
        if len(outermost) > 1:
            loads["forces_newtons"] = [solution.force(body, **light).tolist() for body in outermost]
    return loads
