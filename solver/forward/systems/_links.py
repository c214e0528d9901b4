"""The members of a cluster that are too close to exchange spherical waves, and the integrals between them."""

from collections.abc import Callable

import numpy as np

from solver._types import ComplexArray, Progress
from solver.forward.fields._cluster_space import ClusterSpace
from solver.forward.operators._coupling import potentials
from solver.forward.operators._inner_integrals import Sheet
from solver.forward.operators._potential_matrices import C, M
from solver.forward.operators._symmetry import NO_SYMMETRY
from solver.sphere._tangential import quarter_turn


class Links:
    """Its unknowns are the traces that arrive at those bodies, scaled as their spherical waves are."""

    def __init__(self, space: ClusterSpace, progress: Progress) -> None:
        self._space, pairs, outermost = space, space.cluster.links, np.array(space.scene.outermost)
        self._places: dict[int, tuple[slice, float]] = {}
        self.size = 0
        for member in np.unique(pairs).tolist():
            body = int(outermost[member])
            count, radius = 4 * space.degrees[body] * (space.degrees[body] + 2), space.cluster.radii[member]
            scale = space.scales[member, 0, 0] * max(space.wavenumber * radius, 1) / (4 * np.pi * radius)
            self._places[body] = slice(self.size, self.size + count), float(scale)
            self.size += count

        names, known = space.cluster.link_names(space.degrees), dict[tuple[int, int, int], ComplexArray]()
        count = len(set(names))

        def report(fraction: float) -> None:
            progress(f"assembling degree {space.degree}", (len(known) + fraction) / count)

        self._matrices: list[tuple[int, int, ComplexArray]] = []
        for name, (target, source) in zip(names, outermost[pairs].tolist(), strict=True):
            if name not in known:
                known[name] = _matrices(
                    space.boundaries[target].sheet, space.boundaries[source].sheet, report
                )
            self._matrices.append((target, source, known[name]))
        self.nbytes = sum(matrices.nbytes for matrices in known.values())

    def arriving(self, densities: ComplexArray) -> ComplexArray:
        """What the densities of the scene radiate through the links: → (wave, unknown)."""
        mixed = {}
        for body in self._places:
            first, second = self._space.own(densities, body).reshape(len(densities), 2, -1).swapaxes(0, 1)
            mixed[body] = np.array([first + second, first - second])
        sums = {body: np.zeros_like(each) for body, each in mixed.items()}
        for target, source, matrices in self._matrices:
            sums[target] += mixed[source] @ matrices.swapaxes(1, 2)
            sums[source] += mixed[target] @ matrices
        found = np.empty((len(densities), self.size), complex)
        for body, (place, scale) in self._places.items():
            total, difference = sums[body].reshape(2, len(densities), 2, -1)
            traces = quarter_turn(np.stack([total + difference, total - difference], axis=1))
            found[:, place] = scale * traces.reshape(len(densities), -1)
        return found

    def add(self, unknowns: ComplexArray, traces: ComplexArray) -> None:
        """Add the traces that they stand for to those of the scene."""
        for body, (place, scale) in self._places.items():
            self._space.own(traces, body)[...] += unknowns[:, place].reshape(len(traces), 2, 2, -1) / scale


def _matrices(target: Sheet, source: Sheet, report: Callable[[float], None]) -> ComplexArray:
    """(M ± C)/2, since the sum and the difference of the two traces do not mix."""
    between = potentials(target, source, 1.0, NO_SYMMETRY, report)
    counts = (each.degree * (each.degree + 2) for each in (target, source))
    rows, columns = (np.divmod(np.arange(2 * count), count) for count in counts)
    magnetic, electric = (between.entries(operator, rows, columns) for operator in (M, C))
    return np.array([magnetic + electric, magnetic - electric]) / 2
