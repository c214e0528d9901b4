"""A scene at complex wavenumbers.

With κ = s·κe for a real κe, Maxwell's equations are those at κe with every ε and μ times s, the
surrounding medium's too. So the solver needs no complex unit of length.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from solver._types import ComplexArray
from solver.forward.physics._body import Body
from solver.forward.physics._material import OFF_THE_AXIS, Material
from solver.forward.physics._scene import Scene, as_bodies
from solver.sphere import gauss_grid

Bodies = Body | Iterable[Body]

_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)
_ANALYTIC = 1e-6
_TINY_CIRCLE = 1e-3
_ADVICE = "Give a formula, with cmath or NumPy, or continue the table with Dispersion.continued"


class Continued:
    """Bodies, or a function of the complex κ that gives them, between two real wavenumbers."""

    def __init__(self, bodies: Bodies | Callable[[complex], Bodies], low: float, high: float) -> None:
        self._function, self._low, self._high = bodies if callable(bodies) else None, low, high
        self.scene = Scene(bodies(low) if callable(bodies) else bodies)
        if self._function:
            self._check(as_bodies(self._function(high)))

    def materials(self, wavenumber: complex) -> list[Material]:
        if not self._function:
            return [body.material for body in self.scene.bodies]
        token = OFF_THE_AXIS.set(isinstance(wavenumber, complex))
        try:
            return [body.material for body in as_bodies(self._function(wavenumber))]
        finally:
            OFF_THE_AXIS.reset(token)

    def on_axis(self, wavenumber: float) -> Scene:
        return self.scene._refilled(self.materials(wavenumber)) if self._function else self.scene

    def at(self, wavenumber: complex, unit: float, like: Scene) -> Scene:
        """The scene whose matrix at the real wavenumber `unit` is this one's at the complex one."""
        scale = wavenumber / unit
        materials = [
            each if each.is_conductor else Material(scale * _root(each, near.material), scale * each.mu, True)
            for each, near in zip(self.materials(wavenumber), like.bodies, strict=True)
        ]
        scene = self.scene._refilled(materials, Material(scale, scale, True))
        scene._on_axis = like
        return scene

    def is_analytic(self, centre: complex, radius: float) -> bool:
        """Whether the indices have no branch point and no pole in this disc."""
        if not self._function:
            return True
        like = self.on_axis(min(max(centre.real, self._low), self._high)).bodies
        values = np.array(
            [
                [
                    (_root(each, near.material), each.mu or 1, 1 / (each.mu or 1))
                    for each, near in zip(self.materials(point), like, strict=True)
                ]
                for point in (centre + radius * _CIRCLE).tolist()
            ]
        )
        terms = abs(np.fft.fft(values, axis=0))
        return bool((terms[-4:] <= _ANALYTIC * terms.max(axis=0)).all())

    def contrasts(self, wavenumbers: ComplexArray) -> ComplexArray:
        """ε and μ over those of the host: → (body, wavenumber, ε or μ). A conductor's are 1."""
        found = []
        for wavenumber in wavenumbers.ravel().tolist() if self._function else [0j]:
            media = np.array([(each.permittivity, each.mu) for each in self.materials(wavenumber)] + [(1, 1)])
            hosts = media[[-1 if parent is None else parent for parent in self.scene.parents]]
            found.append(np.divide(media[:-1], hosts, where=media[:-1, 1:] != 0, out=np.ones_like(hosts)))
        return np.stack(found, axis=1).astype(complex)

    def _check(self, at_high: Sequence[Body]) -> None:
        points, bodies = gauss_grid(2).points, self.scene.bodies
        if len(at_high) != len(bodies) or not all(
            np.allclose(
                one.shape.points(points), other.shape.points(points), 0, 1e-12 * one.shape.bounding_radius
            )
            and one.material.is_conductor == other.material.is_conductor
            for one, other in zip(bodies, at_high, strict=True)
        ):
            raise ValueError(
                "the function must give the same shapes at every wavenumber; only indices may vary"
            )
        centres = (self._low + share * (self._high - self._low) for share in (0.23, 0.71))
        try:
            analytic = any(self.is_analytic(complex(each), _TINY_CIRCLE * each) for each in centres)
        except TypeError as error:
            raise ValueError(f"the function cannot take a complex wavenumber ({error}). {_ADVICE}") from error
        if not analytic:
            raise ValueError(
                "the function's indices are not analytic in the complex wavenumber, as when it takes a real "
                f"part or interpolates a table. {_ADVICE}"
            )


def _root(material: Material, near: Material) -> complex:
    """Only the square of an index counts, so take the root that continues that on the real axis."""
    return material.index if (material.index * near.index.conjugate()).real >= 0 else -material.index
