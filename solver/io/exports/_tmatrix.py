"""The T-matrix in the community's tmat.h5 format, v1 (Asadova et al., arXiv:2408.10727)."""

import io
import platform
import re
from importlib.metadata import version
from typing import Any

import numpy as np

from solver.forward import Body, Material, Scatterer, TMatrix
from solver.io._target import Target, write_bytes
from solver.io.exports._mesh_bytes import stl_text
from solver.io.exports._surfaces import surface_mesh
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._scenario_file import scenario_toml
from solver.shapes import Shape
from solver.sphere import fibonacci_directions

METHOD = "BEM, Müller's boundary integral equations, spectral Galerkin method of Hohage and Le Louër"
# The format has neither unitless lengths nor inches: (its unit, how many of them ours is).
_RESTATED = {"none": ("nm", 1.0), "in": ("mm", 25.4)}


def write_t_matrix(target: Target, matrix: TMatrix, problem: Scenario | Scatterer) -> None:
    """Write a file that treams and other T-matrix codes load. Its name should end in .tmat.h5.

    `problem` is what the matrix was computed for. A scenario also gives the unit of length and the
    surrounding medium; without units, lengths are labelled as nanometres.
    """
    import h5py

    if problem.substrate:
        raise ValueError("A T-matrix describes bodies in free space, and this problem has a substrate.")
    scenario = problem if isinstance(problem, Scenario) else None
    bodies = problem.bodies() if isinstance(problem, Scenario) else problem.bodies
    length, medium = (scenario.units.length, scenario.units.medium_index) if scenario else ("none", 1.0)
    unit, factor = _RESTATED.get(length, (length, 1.0))
    # In memory, since HDF5 crashes on a full disk.
    with h5py.File(content := io.BytesIO(), "w") as file:
        file.attrs["storage_format_version"] = "v1"
        name = (scenario and scenario.title) or ", ".join(
            dict.fromkeys(_name(body.shape.scaled(factor), unit) for body in bodies)
        )
        file.attrs["name"] = name.replace("\0", "")
        what = (
            "A homogeneous obstacle" if len(bodies) == 1 else f"{len(bodies)} bodies, side by side or nested"
        )
        file.attrs["description"] = f"{what}. The time factor is exp(-iωt)." + (
            " The problem had no units, and its lengths are labelled as nm." if length == "none" else ""
        )
        file.attrs["keywords"] = _keywords([body.material for body in bodies])
        file["tmatrix"] = matrix.matrix
        file["angular_vacuum_wavenumber"] = matrix.wavenumber / (medium * factor)
        file["angular_vacuum_wavenumber"].attrs["unit"] = unit + "^{-1}"
        file["modes/l"], file["modes/m"] = matrix.l.astype(np.int64), matrix.m.astype(np.int64)
        file["modes/polarization"] = [str(word) for word in matrix.polarization]
        _write_material(file.create_group("embedding"), medium**2, 1.0)
        for number, body in enumerate(bodies):
            group = file.create_group("scatterer" if len(bodies) == 1 else f"scatterer_{number}")
            _write_body(group, body, medium, factor, unit)
            group["geometry/expansion_center"] = factor * matrix.centre
        if len(bodies) == 1:
            file["mesh"] = h5py.SoftLink("/scatterer/geometry/mesh.stl")
        computation = file.create_group("computation")
        packages = ", ".join(f"{name}={version(name)}" for name in ("farshape", "numpy", "scipy", "h5py"))
        computation.attrs.update(method=METHOD, software=f"{packages}, python={platform.python_version()}")
        computation["method_parameters/l_max"] = int(matrix.l.max())
        if scenario is not None:
            computation["files/scenario.toml"] = scenario_toml(scenario)
    write_bytes(target, content.getvalue())


def _name(shape: Shape, unit: str) -> str:
    """A shape's own name may quote the lengths that it had before it was scaled or stretched."""
    kind = re.sub(r"^(\w+)( of radius)? [\d.e+-]+( × [\d.e+-]+)*$", r"\1", shape.name)
    radii = np.linalg.norm(shape.points(fibonacci_directions(50)) - shape.centroid, axis=-1)
    if np.ptp(radii) < 1e-9 * radii.max():
        return f"sphere of radius {radii.mean():.6g} {unit}"
    kind = "ellipsoid" if kind == "sphere" else kind
    return f"{kind} with the volume of a sphere of radius {shape.equivalent_radius:.6g} {unit}"


def _keywords(materials: list[Material]) -> str:
    losses = np.imag([(0, 0) if each.is_conductor else (each.permittivity, each.mu) for each in materials])
    claims = {"reciprocal": True, "passive": (losses >= 0).all(), "lossless": not losses.any()}
    return ", ".join(word for word, holds in claims.items() if holds)


def _write_material(group: Any, permittivity: complex, permeability: complex) -> None:
    group.attrs["name"] = "Air, Vacuum" if permittivity == permeability == 1 else "Custom"
    group["relative_permittivity"], group["relative_permeability"] = permittivity, permeability


def _write_body(group: Any, body: Body, medium: float, factor: float, unit: str) -> None:
    material, geometry = group.create_group("material"), group.create_group("geometry")
    if body.material.is_conductor:
        # The format has no word for it, so it is given as the limit that it is.
        material["relative_permittivity"], material["relative_permeability"] = -np.inf, 1.0
        material.attrs["name"] = "Perfect electric conductor"
    else:
        _write_material(material, body.material.permittivity * medium**2, body.material.mu)
    shape = body.shape.scaled(factor)
    description = "The solver uses the exact smooth surface; the mesh only depicts it."
    geometry.attrs.update(name=_name(shape, unit), unit=unit, description=description)
    geometry["mesh.stl"] = stl_text(surface_mesh(shape, level=3))
    geometry["mesh.stl"].attrs["unit"] = unit
