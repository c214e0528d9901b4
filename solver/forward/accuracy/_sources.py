"""How a source close to a surface slows convergence.

Its traces fall by a factor of only 1 + height/radius with each degree. The radiated field does not mind, but
what is absorbed under the source, and the pull of its image, lie at degrees near radius/height.
"""

import math

import numpy as np
from scipy.special import gammainc, gammaincc

from solver._types import FloatArray
from solver.forward.accuracy._gaps import round_trip
from solver.forward.accuracy._plan import Plan
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._nesting import height_above
from solver.forward.physics._waves import Wave

TOO_CLOSE = "The source is too close to a surface."


def decay(space: TraceSpace, wave: Wave | None, body: int) -> float:
    """The slowest rate per degree at which a wave's traces on a body fall. Infinite without a source."""
    boundary = space.boundaries[body]
    height = abs(height_above(boundary.shape, wave))
    return height if math.isinf(height) else math.log1p(space.wavenumber * height / boundary.sheet.stretch)


def remaining(rate: float, power: int, degree: int, other: int) -> float:
    """Of the terms l^power·exp(−rate·l): the sum beyond `degree`, over that between the two."""
    ends = rate * (np.array([degree, other]) + 0.5)
    if degree == other or not (tail := gammaincc(power + 1, ends[0])) > 1e-200:
        return 0.0
    # Each function has its digits where it is small.
    between = abs(np.subtract(*(gammainc if tail > 0.5 else gammaincc)(power + 1, ends)))
    return float(tail / max(between, 1e-100))


def unseen_ripples(space: TraceSpace, wave: Wave | None, other: TraceSpace) -> float:
    """The slope, as the source feels it, of ripples finer than both degrees. 1 if it lies among them."""
    worst = 0.0
    for body in space.scene.outermost if wave and wave._source else ():
        boundary = space.boundaries[body]
        shape, rate = boundary.shape, decay(space, wave, body)
        spectrum = shape.series().spectrum()
        levels = np.arange(spectrum.size)
        if abs(height_above(shape, wave)) < spectrum[boundary.series.degree + 1 :].sum():
            return 1.0
        # A ripple shows in the product of the source's field and the far receiver's, so only beyond twice the
        # degree do both solutions miss it whole.
        slopes = levels * spectrum * np.exp(-rate * levels) / shape.equivalent_radius
        finest = max(boundary.resolution.surface_degree, other.boundaries[body].resolution.surface_degree)
        worst = max(worst, float(np.linalg.norm(slopes[finest + 1 :])))
    return worst


def degree_excited_by(wave: Wave | None, plan: Plan, tol: float) -> int:
    """The highest degree at which a source can make a body resonate: inside it, or along its surface."""
    if not (wave and wave._source):
        return 0
    scene, needed = plan.scene, 0
    for number, body in enumerate(scene.bodies):
        height = abs(height_above(body.shape, wave))
        own = max(plan.resonance_of(number, tol, height), _plasmon_degree(plan, number, height, tol))
        needed = max(needed, plan.degree_for(number, own) if own else 0)
    return needed


def _plasmon_degree(plan: Plan, body: int, height: float, tol: float) -> int:
    """The highest plasmon of a surface, or of a thin shell or gap beside it, that a source still reaches."""
    scene, material, host = plan.scene, plan.scene.bodies[body].material, plan.scene.host(body)
    radius, highest, quality = scene.bodies[body].shape.bounding_radius, 0.0, 1.0
    size = plan.wavenumber * radius * abs(min(material.index, host.index, key=lambda index: abs(index.imag)))
    for ratio in (
        () if material.is_conductor else (material.permittivity / host.permittivity, material.mu / host.mu)
    ):
        if ratio.real < 0:
            # A small sphere's has the ratio −1 − 1/l, and a plane's the wavenumber √(ratio/(ratio + 1)).
            nearness = 1 / max(abs(ratio + 1), 1e-9)
            highest = max(highest, 2 * nearness + size * math.sqrt(abs(ratio) * nearness))
            quality = max(quality, abs(ratio) / max(abs(ratio.imag), 1e-9))
    for gap in scene.gaps if highest else ():
        if body in gap.bodies:  # At resonance, exp(−2l·width/radius) makes up for the round trip's gain.
            highest += 0.7 * radius / gap.width * math.log(max(round_trip(scene, gap), 1))
    # At resonance a mode adds about l²·quality/(κa)³ to a rate, times its decay on the way there and back.
    strength = 1e3 * quality / min(size, 1) ** 3
    reach = size * (1 + height / radius) + math.log(strength / tol) / (2 * math.log1p(height / radius))
    return int(min(highest, reach))


def decay_towards(space: TraceSpace, points: FloatArray) -> FloatArray:
    """`decay` on each outermost body, for the nearest of some sources or receivers."""
    rates = []
    for boundary in (space.boundaries[body] for body in space.scene.outermost):
        shape = boundary.shape
        heights = np.linalg.norm(points - shape.centroid, axis=1) - shape.bounding_radius
        if (close := heights < shape.bounding_radius).any():
            heights[close] = abs(shape.closest(points[close])[1])
        rates.append(math.log1p(space.wavenumber * heights.min() / boundary.sheet.stretch))
    return np.array(rates)
