"""A scenario's average over orientations and sizes."""

from dataclasses import replace

from numpy.typing import ArrayLike

from solver._types import Progress
from solver.forward import Average, MieSphere, Scatterer, SizeDistribution, orientation_average, size_average
from solver.forward.physics._concentric import concentric_radii
from solver.io._settings import ScenarioError
from solver.io.scenarios._scenario import Scenario


def average_scenario(
    scenario: Scenario,
    progress: Progress | None = None,
    *,
    angles: ArrayLike | None = None,
    warn: bool = True,
    scatterer: Scatterer | None = None,
) -> Average:
    """The averages that `[average]` asks for, with the scattering matrix at `angles` (radians).

    The scenario's own `scatterer`, if it is at hand, is all that an average over orientation alone needs.
    """
    settings = scenario.average
    if not settings.active:
        raise ScenarioError("average", "set orientation = true, or choose a distribution of sizes")
    if scenario.wave.kind != "plane":
        raise ScenarioError(
            "wave.kind", "averages are taken in a plane wave, which is the same for every particle"
        )
    scenario.check_wave()
    if settings.distribution == "none":
        return orientation_average(scatterer or scenario.scatterer(progress, warn=warn), angles, progress)

    bodies = scenario.bodies()
    sphere = (
        MieSphere.of(bodies, scenario.wavenumber)
        if concentric_radii(bodies) and not scenario.substrate
        else None
    )

    def build(scale: float) -> Scatterer | MieSphere:
        if sphere:
            # A sphere's sharp resonances can take thousands of sizes, and Mie's series gives each at once.
            return replace(sphere, radius=[scale * radius for radius in sphere.radii])
        return scenario.scaled(scale).scatterer(warn=False)

    if settings.distribution == "table":
        sizes = SizeDistribution(settings.scales, settings.weights)
    else:
        law = SizeDistribution.gamma if settings.distribution == "gamma" else SizeDistribution.log_normal
        sizes = law(1.0, settings.spread)
    wave = None if settings.orientation else scenario.plane_wave()
    return size_average(
        build, sizes, wave, angles, tol=max(scenario.accuracy.tol or 0, 1e-3), warn=warn, progress=progress
    )
