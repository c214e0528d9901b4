"""How a scene changes the power that a dipole gives off."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.accuracy._estimate import Estimate, relative
from solver.forward.accuracy._sources import TOO_CLOSE, decay, remaining
from solver.forward.fields._far_field import far_field_grid
from solver.forward.fields._space import TraceSpace
from solver.forward.physics._nesting import height_above
from solver.forward.physics._waves import PointSource
from solver.forward.quantities._half_spaces import emitted_power, radiated_power
from solver.forward.quantities._quantity import Quantity, error_from
from solver.forward.systems._field import Field

# Beyond this κ·distance from the bodies' surfaces, the two far fields interfere in too many fringes.
_REMOTE = 10.0


@dataclass(frozen=True, repr=False)
class DecayRates:
    """Relative to the same dipole in the surrounding medium alone. `total` is the Purcell factor."""

    radiative: float
    total: float
    error_estimate: float
    """Relative, of both."""

    @property
    def nonradiative(self) -> float:
        """What the bodies absorb, and what a substrate absorbs or guides."""
        return self.total - self.radiative

    @property
    def efficiency(self) -> float:
        """The share of the power that is radiated."""
        return self.radiative / self.total

    def __repr__(self) -> str:
        rates = f"radiative {self.radiative:.7g}, total {self.total:.7g}"
        return f"<DecayRates {rates}, error {self.error_estimate:.0e}>"


@dataclass(frozen=True)
class Rates(Quantity[tuple[float, float]]):
    """The radiative and the total rate."""

    name = "decay rates"

    def estimate(self, field: Field, second: Callable[[], Field]) -> Estimate[tuple[float, float]]:
        space, other = field.space, second()
        source = field.wave._source if field.wave else None
        assert source
        powers, others = powers_of(source, field), powers_of(source, other)
        changes = np.maximum(abs(powers - others), [0, field.absorbed.changes(other.absorbed).sum()])
        error = error_from(max(map(relative, changes, abs(powers))), field, other)
        # What is absorbed under the source has terms l²·exp(−2l·height/radius).
        unresolved = sum(
            abs(change)
            * remaining(2 * decay(space, source, body), 2, space.degrees[body], other.space.degrees[body])
            for body, change in enumerate(field.absorbed.powers[0] - other.absorbed.powers[0])
        )
        unresolved = 1.5 * relative(unresolved, abs(powers[1]))
        radiative, total = (powers / source._power(space.wavenumber)).tolist()
        return Estimate((radiative, total), max(error, unresolved), TOO_CLOSE * (unresolved > error / 3))


def is_remote(source: PointSource, space: TraceSpace) -> bool:
    return space.wavenumber * min(height_above(body.shape, source) for body in space.scene.bodies) >= _REMOTE


def own_probe(source: PointSource, space: TraceSpace) -> ComplexArray:
    """The traces by which a source reads the work that a field does on it."""
    receiver = copy(source)
    object.__setattr__(receiver, "polarization", tuple(np.conj(source.polarization)))
    return space.incident([receiver])[0]


def powers_of(source: PointSource, field: Field) -> FloatArray:
    """What is radiated, and that plus what is absorbed."""
    space, wavenumber, absorbed = field.space, field.space.wavenumber, float(field.absorbed.powers.sum())
    if substrate := space.background.substrate:
        radiated = radiated_power(field)
        return np.array(
            [
                radiated,
                absorbed + (max(emitted_power(field), radiated) if substrate._takes_power else radiated),
            ]
        )
    if not is_remote(source, space):
        distance = float(np.linalg.norm(source.position - space.scene.centre))
        grid = far_field_grid(wavenumber * max(distance, 1.02 * space.scene.radius))
        far_field = field.far_field(grid) + space.background.far_field(source, grid.points)
        radiated = float(grid.weights @ (abs(far_field) ** 2).sum(axis=1))
        return np.array([radiated, radiated + absorbed])
    # The source reads its own scattered field. Close by, the work is a small imaginary part of a huge number.
    work = space.read(field.sources[None], own_probe(source, space)[None]).item().imag / wavenumber
    total = source._power(wavenumber) + work
    return np.array([total - absorbed, total])
