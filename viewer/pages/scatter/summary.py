"""How well a result was solved, as text."""

from viewer.figures import figure, rounded
from viewer.pages.scatter.solving import Outline, Solved


def solve_figures(result: Outline) -> list[tuple[str, str]]:
    """Degree, estimated error and time; and the geometry's error, if a mesh was fitted."""
    if not isinstance(result, Solved):
        return [("Degree", "…"), ("Estimated error", "…"), ("Time", "…")]
    mesh = [("Mesh fit", f"{figure(100 * result.geometry_error, 2)} %")] if result.geometry_error else []
    return [
        ("Degree", str(result.degree)),
        ("Estimated error", "preview" if result.error is None else rounded(result.error)),
        *mesh,
        ("Time", f"{1000 * result.seconds:.0f} ms" if result.seconds < 1 else f"{result.seconds:.1f} s"),
    ]


def missed_tolerance(solved: Solved) -> str:
    """A warning, or nothing."""
    if solved.converged or solved.error is None:
        return ""
    tol, error = solved.scenario.accuracy.tol, rounded(solved.error)
    if tol is None:
        return (
            f"Degree {solved.degree} is too low to trust here: the error is about {error}. "
            "Raise it, or set a tolerance, under Accuracy."
        )
    missed = f"The tolerance {tol:g} was not met: the error is about {error} at degree {solved.degree}."
    if solved.narrow_gap is None:
        return missed
    first, second = (solved.scenario.surfaces[k].label.lower() for k in solved.narrow_gap)
    return f"{missed} The gap between {first} and {second} is too narrow."
