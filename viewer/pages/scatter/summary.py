"""The figures of a result, as text."""

from solver.forward import CrossSections
from viewer.figures import figure, rounded, unit_symbol
from viewer.pages.scatter.solving import Outline, Solved

CONVENTIONS = (
    "σ is power per incident intensity, and g the mean cosine of the scattering angle. "
    "The time factor is exp(−iωt), and far away the scattered field is E∞·exp(iκr)/r."
)
_UNTRUSTWORTHY = 0.1


def solve_figures(result: Outline) -> list[tuple[str, str]]:
    """Degree, estimated error and time, likewise."""
    degree = error = time = "…"
    if isinstance(result, Solved):
        degree = str(result.degree)
        error = "preview" if result.error is None else rounded(result.error)
        time = f"{1000 * result.seconds:.0f} ms" if result.seconds < 1 else f"{result.seconds:.1f} s"
    return [("Degree", degree), ("Estimated error", error), ("Time", time)]


def missed_tolerance(solved: Solved) -> str:
    """A warning, or nothing."""
    tol = solved.scenario.accuracy.tol
    if solved.error is None or solved.error <= (_UNTRUSTWORTHY if tol is None else tol):
        return ""
    error = rounded(solved.error)
    if tol is None:
        return (
            f"Degree {solved.degree} is too low to trust here. Raise it, or set a tolerance, under Accuracy."
        )
    return f"The tolerance {tol:g} was not met: the error is about {error} at degree {solved.degree}."


def cross_section_table(
    solved: Solved, others: dict[str, CrossSections]
) -> tuple[list[str], list[list[str]]]:
    """Columns and rows. What it is compared with is given as efficiencies, which need no unit."""
    sections = solved.cross_sections
    digits = 2 if solved.coarse else 4
    columns = ["", f"σ ({unit_symbol(solved.scenario) or 'length'}²)", "Efficiency σ/πa²", *others]
    rows = [
        [
            name.capitalize(),
            figure(getattr(sections, name), digits),
            figure(getattr(sections.efficiencies(), name), digits),
            *(figure(getattr(other.efficiencies(), name)) for other in others.values()),
        ]
        for name in ("extinction", "scattering", "absorption")
    ]
    asymmetries = [figure(round(other.asymmetry, 10)) for other in others.values()]
    return columns, [*rows, ["Asymmetry g", "", figure(round(sections.asymmetry, 10), digits), *asymmetries]]
