"""How well a result was solved, as text."""

from solver.forward import Message
from solver.io import Scenario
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
    return "".join(shortfall_text(each, solved.scenario) for each in solved.shortfalls[:1])


def shortfall_text(shortfall: str, scenario: Scenario) -> str:
    facts, tol = Message.of(shortfall).facts, scenario.accuracy.tol
    which = "" if facts["quantity"] == "far field" else f" of the {facts['quantity']}"
    error = f"the error{which} is about {rounded(facts['error'])}"
    if tol is None:
        missed = f"Degree {facts['degree']} is too low to trust here: {error}. "
        missed += "Raise it, or set a tolerance, under Accuracy."
    else:
        missed = f"The tolerance {tol:g} was not met: {error} at degree {facts['degree']}."
    if gap := facts["gap"]:
        first, second = (scenario.surfaces[k].label.lower() for k in gap.bodies)
        narrow = f"The gap between {first} and {second} is too narrow"
        missed += f" {narrow}." if gap.width else f" Fields converge slowly where {first} touches {second}."
    if reachable := facts.get("within_reach"):
        missed += f" A tolerance of {reachable:g} is within reach."
    return f"{missed} {facts['cause']}".strip()
