"""From a scenario to its data and its reconstruction."""

from collections.abc import Generator, Iterable

import numpy as np

from solver._types import Progress
from solver.forward import PlaneWave
from solver.inverse import FarFieldData, Receivers, Step, incident_waves, reconstruct, simulate
from solver.io.scenarios._scenario import Scenario
from solver.shapes import sphere
from solver.sphere import unit_vectors


def scenario_receivers(scenario: Scenario) -> Receivers:
    """The receivers that a scenario describes."""
    measurement = scenario.measurement
    x, y, z = unit_vectors(*np.radians(measurement.axis_deg)).tolist()
    half_angle = float(np.radians(measurement.half_angle_deg))
    return Receivers(measurement.receivers, measurement.receiver_count, half_angle, (x, y, z))


def scenario_waves(scenario: Scenario) -> list[PlaneWave]:
    """The incident waves of a scenario's measurement."""
    measurement = scenario.measurement
    if isinstance(measurement.waves, int):
        return incident_waves(measurement.waves, measurement.both_polarizations)
    return incident_waves(unit_vectors(*np.radians(measurement.waves).T), measurement.both_polarizations)


def simulate_scenario(scenario: Scenario, progress: Progress | None = None) -> FarFieldData:
    """The noisy far fields of the scenario's obstacle, as its measurement describes them."""
    measurement = scenario.measurement
    return simulate(
        scenario.shape(),
        scenario.relative_material(),
        measurement.wavenumbers or scenario.wavenumber,
        scenario_waves(scenario),
        measurement.noise,
        measurement.seed,
        receivers=scenario_receivers(scenario),
        progress=progress,
    )


def reconstruct_scenario(
    scenario: Scenario,
    data: FarFieldData,
    *,
    resume: Iterable[Step] = (),
    past_stop: bool = False,
    progress: Progress | None = None,
) -> Generator[Step, None, None]:
    """`reconstruct` with the scenario's settings. Of its obstacle, only the material is looked at."""
    settings = scenario.reconstruction
    given = settings.first_guess == "sphere"
    return reconstruct(
        data,
        scenario.assumed_material(),
        scenario.measurement.noise if settings.noise_known else None,
        options=settings.options(),
        start=sphere(settings.first_radius).translated(settings.first_centre) if given else None,
        resume=resume,
        past_stop=past_stop,
        progress=progress,
    )
