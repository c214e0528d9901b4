"""From a mesh file to smooth obstacles."""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np

from solver._types import FloatArray, IntArray
from solver.shapes._base import Shape
from solver.shapes.meshes._fitted import MAX_FIT_DEGREE, Candidate, FittedSurface
from solver.shapes.meshes._mesh_file import Source, read_triangles
from solver.shapes.meshes._mesh_topology import closed_surface, connected_parts
from solver.shapes.meshes._polyhedron import Polyhedron
from solver.shapes.meshes._radial import fit_radius
from solver.shapes.meshes._wrap import wrap

MAX_PARTS = 64
# A radius suits a compact body. Where it does this badly, as on a long rod, x, y and z are tried too.
_POOR = 0.02


class MeshWarning(UserWarning):
    """The fitted surface differs visibly from its mesh."""


@dataclass(frozen=True, eq=False)
class MeshFit:
    """A mesh and the surface fitted to it, both in the file's own coordinates.

    `error` is the RMS, and `max_error` the greatest, distance between them, as a share of the radius of equal
    volume. `coefficients` describe the surface about `centre`, as `FittedSurface.of` takes them. `notes` are
    sentences that the user should see.
    """

    shape: Shape
    centre: FloatArray
    radius_coefficients: FloatArray | None = field(repr=False)
    """The radius about `centre` in real harmonics, or None if the surface is given by x, y and z."""
    points: FloatArray = field(repr=False)
    triangles: IntArray = field(repr=False)
    error: float
    max_error: float
    notes: tuple[str, ...]

    @property
    def coefficients(self) -> FloatArray:
        if self.radius_coefficients is not None:
            return self.radius_coefficients
        return self.shape.translated(-self.centre).series().coefficients.ravel()

    @property
    def degree(self) -> int:
        if self.radius_coefficients is None:
            return self.shape.series().degree
        return math.isqrt(len(self.radius_coefficients)) - 1

    def warn(self) -> None:
        """Issue each note as a `MeshWarning`."""
        for note in self.notes:
            warnings.warn(note, MeshWarning, stacklevel=3)


def load(path: Source, name: str = "", degree: int | None = None) -> Shape:
    """The smooth obstacle in an STL, OBJ, PLY, VTP, OFF or Gmsh file, in the file's own unit and place.

    Its `geometry_error` is its distance from the mesh. A `MeshWarning` tells if edges were rounded or detail
    was lost.
    """
    fit = fit_mesh(path, name, degree)
    fit.warn()
    return fit.shape


def load_parts(path: Source, name: str = "", degree: int | None = None) -> list[Shape]:
    """`load` for a file of several closed surfaces: one shape for each, the largest first."""
    fits = fit_mesh_parts(path, name, degree)
    for fit in fits:
        fit.warn()
    return [fit.shape for fit in fits]


def fit_mesh(source: Source, name: str = "", degree: int | None = None) -> MeshFit:
    """Fit a harmonic surface to a mesh file, or to the bytes of an upload called `name`.

    Without a `degree`, the lowest that captures the mesh is taken. A mesh that is open, in several parts or
    of a torus's topology is refused.
    """
    parts, notes = _read_parts(source, name, degree)
    if len(parts) > 1:
        raise ValueError(
            f"The mesh has {len(parts)} separate parts, but one obstacle is one connected body. "
            "Keep one part, or load them as several bodies with shapes.load_parts."
        )
    return _fit_part(*parts[0], degree, "The mesh", notes)


def fit_mesh_parts(source: Source, name: str = "", degree: int | None = None) -> list[MeshFit]:
    """`fit_mesh` for each separate part of a file, the largest first."""
    parts, notes = _read_parts(source, name, degree)
    if len(parts) == 1:
        return [_fit_part(*parts[0], degree, "The mesh", notes)]
    fits = []
    for number, part in enumerate(parts, start=1):
        try:
            fits.append(_fit_part(*part, degree, f"Part {number}", notes if number == 1 else []))
        except ValueError as error:
            raise ValueError(f"Part {number} of {len(parts)}: {error}") from error
    return fits


def _read_parts(
    source: Source, name: str, degree: int | None
) -> tuple[list[tuple[FloatArray, IntArray]], list[str]]:
    if degree is not None and degree not in range(MAX_FIT_DEGREE + 1):
        raise ValueError(
            f"The degree of a fit must be a whole number from 0 to {MAX_FIT_DEGREE}, not {degree!r}."
        )
    points, triangles, notes = read_triangles(source, name)
    return connected_parts(points, triangles, MAX_PARTS), notes


def _fit_part(
    points: FloatArray, triangles: IntArray, degree: int | None, subject: str, of_file: list[str]
) -> MeshFit:
    triangles, neighbours = closed_surface(points, triangles)
    # About its own middle and in its own size, a mesh is the same in any unit and at any offset.
    middle, extent = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0).max()
    mesh = Polyhedron((points - middle) / extent, triangles)
    sharp = mesh.has_sharp_edges(neighbours)
    fit = _best_fit(mesh, None if degree is None else int(degree), sharp)
    measured = f"{100 * fit.error:.2g} % of its radius on average, and {100 * fit.max_error:.2g} % at most"
    notes = list(of_file)
    if sharp:
        notes.append(
            f"{subject} has sharp edges or corners, which were rounded: the surface moved by {measured}."
        )
    elif fit.error > 0.01 or fit.max_error > 0.05:
        notes.append(f"{subject} has detail that a smooth surface cannot follow: they differ by {measured}.")
    centre, coefficients = middle + extent * fit.centre, extent * fit.series.coefficients
    shape = FittedSurface.of(coefficients, fit.error).translated(centre)
    radius = coefficients[0] if len(coefficients) == 1 else None
    return MeshFit(shape, centre, radius, points, triangles, fit.error, fit.max_error, tuple(notes))


def _best_fit(mesh: Polyhedron, degree: int | None, sharp: bool) -> Candidate:
    radial = fit_radius(mesh, degree, sharp)
    if radial and (radial.error < _POOR or degree is not None):
        return radial
    wrapped = wrap(mesh, degree)
    if wrapped and not (radial and radial.error < 2 * wrapped.error):
        return wrapped
    if radial:
        return radial
    raise ValueError(
        f"No smooth surface of degree {MAX_FIT_DEGREE if degree is None else degree} follows the mesh "
        "without folding over itself. Smooth away its thinnest spikes and clefts, or describe it by "
        "formulas for x, y and z."
    )
