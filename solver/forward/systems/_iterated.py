"""Many bodies by iteration, with no matrix of them all.

Each member answers what arrives at it as if it were alone. The unknowns are what arrives from the others:
regular spherical waves, and traces from those that are too close for that. Both methods have the same steps.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

import numpy as np

from solver._messages import Message, setting
from solver._types import ComplexArray, Progress, no_progress
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.operators._translation import Translation
from solver.forward.systems._cluster_costs import USUAL_STEPS, krylov_shape
from solver.forward.systems._links import Links
from solver.forward.systems._members import Factorised, Response, Spheres
from solver.forward.systems._system import System
from solver.machine._gmres import gmres
from solver.machine._memory import NotEnoughMemory
from solver.machine._serial_blas import serial_blas

_MOST_STEPS = 2000
_FAINT = 0.05  # A fainter body's translations are no coarser than those of one with this gain.
_ADVICE = ("Add a little loss, widen the gaps, or give a looser ", setting("accuracy.tol"), ".")
_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Within, and on this thread, iterations call `progress` at each step. It may pause or cancel them."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


class NotConverged(ValueError):
    """The iteration between many bodies did not settle, so it has no result."""


class IteratedSystem(System):
    """It solves to the space's `precision`, or raises `NotConverged`.

    `joint` makes the system of the joint matrix, which takes over once a solve has cost more than it does:
    `joint_steps`, counted for one wave. That is infinite if the matrix does not fit.
    """

    space: ClusterSpace

    @serial_blas()
    def __init__(
        self, space: ClusterSpace, progress: Progress, joint: Callable[[Progress], System], joint_steps: float
    ) -> None:
        self.space, self.degree = space, space.degree
        self._make_joint, self._joint_steps = joint, joint_steps
        self._joint: System | None = None
        cluster = space.cluster
        self._responses: list[Response] = [
            Spheres(space, kind, waves) if kind.plain else Factorised(space, kind, waves, progress)
            for kind, waves in zip(space.kinds, space.waves, strict=True)
        ]
        self._links = Links(space, progress)
        self.asymmetry = max(response.asymmetry for response in self._responses)
        degrees, gains = np.empty(len(cluster.radii), np.int64), np.ones(len(cluster.radii))
        for response in self._responses:
            members = response.kind.members
            degrees[members] = space.exchanged(response.kind)
            gains[members] = np.maximum(response.gains(), _FAINT)
        self.gain = float(gains.max())
        """The largest entry of any member's scaled T-matrix."""
        centres, radii, reaches = (
            space.wavenumber * each for each in (cluster.centres, cluster.radii, cluster.reaches)
        )
        # What is left out adds up over the sources, and over the many harmonics of a large body.
        cutoffs = space.precision / (gains * np.maximum(radii, 1) ** 2 * max(math.sqrt(len(radii)) / 5, 1))
        self._translation = Translation(centres, radii, reaches, degrees, cutoffs, cluster.links)

    @property
    def nbytes(self) -> int:
        parts = self._joint, self._links, *self._responses
        return sum(part.nbytes for part in parts if part)

    def solve(self, incident: ComplexArray) -> ComplexArray:
        return self._densities(incident, True)

    def solve_indirect(self, jumps: ComplexArray) -> ComplexArray:
        return self._densities(-jumps, False)

    @serial_blas()
    def _densities(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        given = incident.reshape(-1, *incident.shape[-4:])
        affordable = self._joint_steps / max(len(given), 1)
        if not self._joint and affordable > USUAL_STEPS / 2:
            most_steps = int(min(2 * affordable, _MOST_STEPS))
            try:
                return self._iterated(given, direct, most_steps).reshape(incident.shape)
            except NotConverged:
                if math.isinf(affordable):
                    raise
        try:
            self._joint = self._joint or self._make_joint(_progress.get())
        except NotEnoughMemory:
            self._joint_steps = math.inf
            return self._densities(incident, direct)
        return self._joint.solve(incident) if direct else self._joint.solve_indirect(-incident)

    def _iterated(self, incident: ComplexArray, direct: bool, most_steps: int) -> ComplexArray:
        unknowns, goal = 2 * self.space.scales.size + self._links.size, self.space.precision
        (batch, longest), alone = krylov_shape(unknowns, len(incident)), krylov_shape(unknowns, 1)
        found, start = np.empty_like(incident), 0
        while start < len(incident):
            part, stage = incident[start : start + batch], f"iterating at degree {self.degree}"
            report = partial(_progress.get(), stage, start / len(incident))
            first = self._arriving(self._alone(part, direct), report)
            roomier = longest < min(alone[1], most_steps)
            arriving, error, steps = gmres(
                partial(self._step, direct, report), first, goal, longest, longest if roomier else most_steps
            )
            if error <= goal:
                found[start : start + batch] = self._alone(part + self._traces(arriving), direct)
                start += batch
            elif roomier:
                batch, longest = alone  # Starting afresh can stall, so each wave now gets all the memory.
            else:
                failed = (
                    f"the iteration between {len(self.space.degrees)} bodies did not converge at degree "
                    f"{self.degree}: after {steps} steps its error is {error:.1e}, where {goal:.1e} is "
                    "needed. They may resonate together."
                )
                raise NotConverged(Message(failed, _ADVICE, error=error, goal=goal, degree=self.degree))
        return found

    def _step(
        self, direct: bool, report: Callable[[], None], arriving: ComplexArray, slack: float
    ) -> ComplexArray:
        """What arrives after one more scattering."""
        if self._links.size:
            return self._arriving(self._alone(self._traces(arriving), direct), report, slack)
        regular = arriving.reshape(len(arriving), *self.space.scales.shape[:2], 2)
        outgoing = np.zeros_like(regular)
        for response in self._responses:
            own, turns = np.s_[:, response.kind.members, : response.waves.count], response.waves.turns
            outgoing[own] = turns.push(response.scattered(turns.pull(regular[own]), direct))
        return self._translation(outgoing, report, slack).reshape(len(arriving), -1)

    def _alone(self, incident: ComplexArray, direct: bool) -> ComplexArray:
        """Each member's densities, if no other were there."""
        found = np.zeros_like(incident)
        for response in self._responses:
            own = np.s_[:, response.kind.bodies, :, :, : response.count]
            found[own] = response.densities(incident[own], direct)
        return found

    def _arriving(
        self, densities: ComplexArray, report: Callable[[], None], slack: float = 1.0
    ) -> ComplexArray:
        """The unknowns that these densities radiate."""
        regular = self._translation(self.space.outgoing(densities), report, slack)
        return np.hstack([regular.reshape(len(regular), -1), self._links.arriving(densities)])

    def _traces(self, arriving: ComplexArray) -> ComplexArray:
        """The incident traces that the unknowns stand for."""
        regular, close = np.split(arriving, [2 * self.space.scales.size], axis=1)
        traces = self.space.regular_traces(regular.reshape(len(regular), *self.space.scales.shape[:2], 2))
        self._links.add(close, traces)
        return traces
