"""Many bodies by iteration, with no matrix of them all.

Each member answers what arrives at it as if it were alone. The unknowns are what arrives from the others:
regular spherical waves, and traces from those that are too close for that. Both methods have the same steps.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver._messages import Message, setting
from solver._types import ComplexArray, Progress, no_progress
from solver.forward.fields._cluster_space import EXTRA_WAVES, ClusterSpace
from solver.forward.operators._translation import Translation
from solver.forward.systems._costs import krylov_shape
from solver.forward.systems._links import Links
from solver.forward.systems._members import Factorised, Response, Spheres
from solver.forward.systems._system import System
from solver.machine._gmres import gmres
from solver.machine._serial_blas import serial_blas

MOST_STEPS = 1000


class NotConverged(ValueError):
    """The iteration between many bodies did not settle, so it has no result."""


class IteratedSystem(System):
    """It solves to the space's `precision`.

    `direct(waves, steps)` gives the joint matrix's system if that fits, and costs less than so many steps.
    """

    space: ClusterSpace

    @serial_blas()
    def __init__(self, space: ClusterSpace, progress: Progress) -> None:
        self.space, self.degree = space, space.degree
        cluster = space.cluster
        self._responses: list[Response] = [
            Spheres(space, kind, waves) if kind.plain else Factorised(space, kind, waves, progress)
            for kind, waves in zip(space.kinds, space.waves, strict=True)
        ]
        self._links = Links(space, progress)
        self.asymmetry = max(response.asymmetry for response in self._responses) + space.precision
        degrees, gains = np.empty(len(cluster.radii), np.int64), np.ones(len(cluster.radii))
        for response in self._responses:
            members, own = response.kind.members, space.degrees[response.kind.bodies[0, 0]]
            degrees[members] = min(response.waves.top, own + EXTRA_WAVES)
            gains[members] = np.maximum(response.gains(), 1)
        centres, radii = space.wavenumber * cluster.centres, space.wavenumber * cluster.radii
        self._translation = Translation(centres, radii, degrees, space.precision / gains, cluster.links)

    @property
    def nbytes(self) -> int:
        return self._links.nbytes + sum(response.nbytes for response in self._responses)

    def solve(self, incident: ComplexArray) -> ComplexArray:
        return self._solved(incident, True)

    def solve_indirect(self, jumps: ComplexArray) -> ComplexArray:
        return self._solved(-jumps, False)

    @serial_blas()
    def _solved(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        given = incident.reshape(-1, *incident.shape[-4:])
        batch, longest = krylov_shape(2 * self.space.scales.size + self._links.size, len(given))
        found = np.empty_like(given)
        for start in range(0, len(given), batch):
            part = given[start : start + batch]
            first = self._arriving(self._alone(part, direct))
            arriving, error, steps = gmres(partial(self._step, direct), first, self.space.precision, longest, MOST_STEPS)
            self.steps = steps
            if not error <= self.space.precision:
                raise NotConverged("x")
            found[start : start + batch] = self._alone(part + self._traces(arriving), direct)
        return found.reshape(incident.shape)

    def _step(self, direct: bool, arriving: ComplexArray) -> ComplexArray:
        """What arrives after one more scattering."""
        if self._links.size:
            return self._arriving(self._alone(self._traces(arriving), direct))
        regular = arriving.reshape(len(arriving), *self.space.scales.shape[:2], 2)
        outgoing = np.zeros_like(regular)
        for response in self._responses:
            own, turns = np.s_[:, response.kind.members, : response.waves.count], response.waves.turns
            outgoing[own] = turns.push(response.scattered(turns.pull(regular[own]), direct))
        return self._translation(outgoing, lambda: None).reshape(len(arriving), -1)

    def _alone(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        """Each member's densities, if no other were there."""
        found = np.zeros_like(incident)
        for response in self._responses:
            own = np.s_[:, response.kind.bodies, :, :, : response.count]
            found[own] = response.densities(incident[own], direct)
        return found

    def _arriving(self, densities: ComplexArray) -> ComplexArray:
        """The unknowns that these densities radiate."""
        regular = self._translation(self.space.outgoing(densities), lambda: None)
        return np.hstack([regular.reshape(len(regular), -1), self._links.arriving(densities)])

    def _traces(self, arriving: ComplexArray) -> ComplexArray:
        """The incident traces that the unknowns stand for."""
        regular, close = np.split(arriving, [2 * self.space.scales.size], axis=1)
        traces = self.space.regular_traces(regular.reshape(len(regular), *self.space.scales.shape[:2], 2))
        self._links.add(close, traces)
        return traces
