"""From a scenario and data to a reconstruction or a fit."""

from collections.abc import Generator, Iterable

from solver._types import Progress
from solver.inverse import Step, reconstruct
from solver.inverse.measurements import Measurements
from solver.io.scenarios._scenario import Scenario
from solver.shapes import Shape, sphere


def reconstruct_scenario(
    scenario: Scenario,
    data: Measurements,
    *,
    resume: Iterable[Step] = (),
    past_stop: bool = False,
    progress: Progress | None = None,
) -> Generator[Step, None, None]:
    """`reconstruct` with the scenario's settings. Of its first body, only the material is looked at."""
    return reconstruct(
        data,
        scenario.assumed_material(),
        scenario.known_noise,
        options=scenario.reconstruction.options(),
        start=_first_sphere(scenario),
        resume=resume,
        past_stop=past_stop,
        progress=progress,
    )


def _first_sphere(scenario: Scenario) -> Shape | None:
    settings = scenario.reconstruction
    given = settings.first_guess == "sphere"
    return sphere(settings.first_radius).translated(settings.first_centre) if given else None
