"""Where a scenario's scattered power goes over its substrate."""

from dataclasses import replace

from solver._types import Progress
from solver.forward import Average, Solution, Substrate, SweepPoint
from solver.io.scenarios._setup import Setup

SECTIONS = ("upward", "downward", "guided")
COLLECTED = ("collected_above", "collected_below")


def route_names(setup: Setup) -> list[str]:
    """The keys of `power_routes`."""
    if not setup.substrate:
        return []
    collected = COLLECTED if setup.substrate.aperture else ()
    if setup.incident_wave()._source:
        return [f"{name}_rate" for name in (*SECTIONS[:2], *collected)]
    return [*SECTIONS, *collected]


def side_apertures(aperture: float, below: Substrate) -> tuple[float, float]:
    """Above and below. An aperture that is wider than a side's index takes all that there is."""
    return min(aperture, 1.0), min(aperture, below.materials[-1].index.real)


def power_routes(setup: Setup, solution: Solution, progress: Progress | None = None) -> dict[str, float]:
    """The cross sections `upward`, `downward` and `guided`; nothing in free space.

    With `substrate.aperture` there are `collected_above` and `collected_below` too. A dipole has rates, such
    as `upward_rate`, and none that is `guided`: that is in its nonradiative rate.
    """
    if not (setup.substrate and (below := setup.relative_substrate())):
        return {}

    def collected(aperture: float) -> list[float]:
        above, under = side_apertures(aperture, below)
        return [
            solution.collected(above, progress=progress),
            solution.collected(under, below=True, progress=progress) if below.clear else 0.0,
        ]

    if setup.incident_wave()._source:
        powers = collected(float("inf"))
    else:
        sections = solution.cross_sections(progress)
        powers = [getattr(sections, name) for name in SECTIONS]
    if aperture := setup.substrate.aperture:
        powers += collected(aperture / setup.units.medium_index)
    return dict(zip(route_names(setup), map(float, powers), strict=True))


def routed_point(
    setup: Setup, value: float, found: Solution | Average, progress: Progress | None = None
) -> SweepPoint:
    """`SweepPoint.of`, with the routes among its details, and their errors in its own."""
    if isinstance(found, Average):
        routes = {name: float(getattr(found, name)) for name in SECTIONS if setup.substrate}
    else:
        routes = power_routes(setup, found, progress)
    point = SweepPoint.of(value, found, progress)
    return replace(point, details={**point.details, **routes})
