"""What an obstacle is made of."""

import cmath
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Self

from solver import _checks

OFF_THE_AXIS = ContextVar("off_the_axis", default=False)
"""At a complex frequency, a negative imaginary part is no gain, and an index may be either root."""


@dataclass(frozen=True, repr=False)
class Material:
    """A homogeneous medium, relative to its surroundings: `index` = κi/κe and `mu` = μi/μe.

    The time factor is exp(−iωt), so loss is a positive imaginary part.

    >>> Material(index=2, mu=2).permittivity
    (2+0j)
    """

    index: complex
    mu: complex = 1.0
    allow_gain: bool = False

    def __post_init__(self) -> None:
        if OFF_THE_AXIS.get():
            object.__setattr__(self, "allow_gain", True)
        for name in ("index", "mu"):
            value = _checks.finite_complex(getattr(self, name), name)
            if value == 0:
                raise ValueError(
                    f"{name} must not be 0; the surrounding medium has {name} = 1, "
                    "and a perfect conductor is Material.conductor()"
                )
            _refuse_gain(value, name, self.allow_gain)
            object.__setattr__(self, name, value if value.imag else value.real)
        if self.index.real < 0 and self.mu.real > 0 and self.permittivity.imag <= 0 and not self.allow_gain:
            raise ValueError(
                f"index must not have a negative real part unless mu has one too, not {self.index}"
            )

    @classmethod
    def from_permittivity(cls, permittivity: complex, mu: complex = 1.0, *, allow_gain: bool = False) -> Self:
        """The material with ε = εi/εe, whose index is √(εμ)."""
        value = _checks.finite_complex(permittivity, "permittivity")
        _refuse_gain(value, "permittivity", allow_gain or OFF_THE_AXIS.get())
        # Separate roots put a double-negative medium on its branch; adding 0j clears the sign of −0.
        index = cmath.sqrt(value + 0j) * cmath.sqrt(_checks.finite_complex(mu, "mu") + 0j)
        return cls(index, mu, allow_gain)

    @classmethod
    def conductor(cls) -> Self:
        """A perfect electric conductor, which no field enters: the limit of μ → 0 and ε → ∞ at index 1."""
        material = cls(1.0)
        object.__setattr__(material, "mu", 0.0)
        return material

    @property
    def is_conductor(self) -> bool:
        return self.mu == 0

    @property
    def permittivity(self) -> complex:
        return complex(cmath.inf if self.is_conductor else self.index**2 / self.mu)

    @property
    def lossless(self) -> bool:
        return self.permittivity.imag == 0 and self.mu.imag == 0

    def __str__(self) -> str:
        if self.is_conductor:
            return "conductor"
        return f"index {self.index:g}" + (f", μ = {self.mu:g}" if self.mu != 1 else "")

    def __repr__(self) -> str:
        if self.is_conductor:
            return "Material.conductor()"
        return f"Material(index={self.index!r}, mu={self.mu!r}, allow_gain={self.allow_gain!r})"


def _refuse_gain(value: complex, name: str, allowed: bool) -> None:
    if value.imag < 0 and not allowed:
        raise ValueError(
            f"{name} = {value} has a negative imaginary part, which means gain under our sign convention, "
            f"the time factor exp(−iωt). For a lossy material write {value.conjugate()}; "
            "for gain pass allow_gain=True"
        )


BACKGROUND = Material(1.0)
