"""The symmetry that several bodies share: an axis through them all, or planes that halve each of them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from solver._types import FloatArray
from solver.forward.operators._symmetry import NO_SYMMETRY, Symmetry, symmetry_of
from solver.forward.physics._body import Body
from solver.shapes import Shape, sphere
from solver.sphere import angles, tangent_frame
from solver.sphere._rotation import Turn

_ROUNDING = 1e-11
_GLANCE = 7  # bodies, which rule out the symmetry of most large scenes
_X, _Y, _Z = range(3)


def symmetries_of(bodies: Sequence[Body], wanted: bool) -> tuple[Symmetry, ...]:
    """The symmetry by which these bodies are solved, as each of them has it."""
    if not wanted:
        return (NO_SYMMETRY,) * len(bodies)
    if len(bodies) == 1 and not bodies[0].material.is_conductor:
        return (symmetry_of(bodies[0].shape),)
    return shared_symmetry(tuple(body.shape for body in bodies))


def upright_symmetries(bodies: Sequence[Body], wanted: bool) -> tuple[Symmetry, ...]:
    """The same over a substrate, which leaves a vertical axis and vertical planes."""
    return _upright(tuple(body.shape for body in bodies)) if wanted else (NO_SYMMETRY,) * len(bodies)


@lru_cache(maxsize=8)
def _upright(shapes: tuple[Shape, ...]) -> tuple[Symmetry, ...]:
    """A ball under the first shape has just those."""
    centres = np.array([shape.series().coefficients[:, 0] for shape in shapes]) / np.sqrt(4 * np.pi)
    radius = shapes[0].bounding_radius
    found = shared_symmetry((*shapes, sphere(radius).translated(centres[0] - (0, 0, 3 * radius))))
    return found[:-1]


@lru_cache(maxsize=8)
def shared_symmetry(shapes: tuple[Shape, ...]) -> tuple[Symmetry, ...]:
    """One for each shape, about its own centre. All have the same mirrors, and the same frame in space."""
    best = (NO_SYMMETRY,) * len(shapes)
    if len(shapes) >= 2 * _GLANCE and not shared_symmetry(shapes[:: len(shapes) // _GLANCE])[0].mirrors:
        return best
    centres = np.array([shape.series().coefficients[:, 0] for shape in shapes]) / np.sqrt(4 * np.pi)
    offsets = (centres - centres[0]) / min(shape.bounding_radius for shape in shapes)
    _, spreads, axes = np.linalg.svd(np.vstack([offsets, np.zeros((2, 3))]), full_matrices=False)
    if spreads[2] > _ROUNDING:
        return best
    own = [symmetry_of(shape) for shape in shapes]
    if not all(each.mirrors for each in own):
        return best

    def in_frame(frame: FloatArray, mirrors: tuple[int, ...], axial: bool) -> tuple[Symmetry, ...] | None:
        if abs(offsets @ frame[:, [_X, _Y] if axial else []]).max(initial=0) > _ROUNDING:
            return None
        if abs(offsets @ frame[:, list(mirrors)]).max() > _ROUNDING:
            return None
        found, space = [], Turn(frame)
        for shape, each in zip(shapes, own, strict=True):
            parameters = Turn(each.parameters.matrix @ each.space.matrix.T @ frame)
            found.append(Symmetry(mirrors, axial, parameters, space, each.centre))
            if found[-1].align(shape.series(), 1.0)[1] > _ROUNDING:
                return None
        return tuple(found)

    for frame in _frames(own, axes):
        if found := in_frame(frame, (_Y, _Z), True) or in_frame(frame, (_Y,), True):
            return found
        mirrors = tuple(axis for axis in (_X, _Y, _Z) if in_frame(frame, (axis,), False))
        if len(mirrors) > len(best[0].mirrors):
            best = in_frame(frame, mirrors, False) or best
    return best


def _frames(own: list[Symmetry], axes: FloatArray) -> Iterator[FloatArray]:
    """Frames to try: along the line of the centres, across their plane, and those of the bodies."""
    line, _, normal = axes
    for pole in (line, normal):
        yield np.column_stack([*tangent_frame(*angles(pole)), pole])
    for matrix in {each.space.matrix.tobytes(): each.space.matrix for each in own}.values():
        yield matrix
        # A body of revolution has a mirror through its axis and any other point.
        across = np.cross(matrix[:, _Z], line)
        if (length := np.linalg.norm(across)) > 1e-4:
            yield np.column_stack([np.cross(across / length, matrix[:, _Z]), across / length, matrix[:, _Z]])
