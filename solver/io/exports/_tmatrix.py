"""The T-matrix in the community's tmat.h5 format, v1 (Asadova et al., arXiv:2408.10727)."""

import platform
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from solver.forward import Scatterer, TMatrix
from solver.io._target import Target, writing
from solver.io.exports._surfaces import surface_mesh
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._scenario_file import scenario_toml
from solver.shapes import Shape

METHOD = "BEM, Müller's boundary integral equations, spectral Galerkin method of Hohage and Le Louër"
# The format has neither unitless lengths nor inches: (its unit, how many of them ours is).
_RESTATED = {"none": ("nm", 1.0), "in": ("mm", 25.4)}


def write_t_matrix(target: Target, matrix: TMatrix, problem: Scenario | Scatterer) -> None:
    """Write a file that treams and other T-matrix codes load. Its name should end in .tmat.h5.

    `problem` is what the matrix was computed for. A scenario also gives the unit of length and the
    surrounding medium; without units, lengths are labelled as nanometres.
    """
    import h5py

    if isinstance(problem, Scenario):
        scenario, shape, material = problem, problem.shape(), problem.relative_material()
    else:
        scenario, shape, material = None, problem.shape, problem.material
    length, medium = (scenario.units.length, scenario.units.medium_index) if scenario else ("none", 1.0)
    unit, factor = _RESTATED.get(length, (length, 1.0))
    with writing(target, "h5") as path, h5py.File(path, "w") as file:
        file.attrs["storage_format_version"] = "v1"
        file.attrs["name"] = ((scenario and scenario.title) or shape.name).replace("\0", "")
        file.attrs["description"] = "A homogeneous obstacle. The time factor is exp(-iωt)." + (
            " The problem had no units, and its lengths are labelled as nm." if length == "none" else ""
        )
        file.attrs["keywords"] = _keywords(material.permittivity, material.mu)
        file["tmatrix"] = matrix.matrix
        file["angular_vacuum_wavenumber"] = matrix.wavenumber / (medium * factor)
        file["angular_vacuum_wavenumber"].attrs["unit"] = unit + "^{-1}"
        file["modes/l"], file["modes/m"] = matrix.l.astype(np.int64), matrix.m.astype(np.int64)
        file["modes/polarization"] = [str(word) for word in matrix.polarization]
        _write_material(file.create_group("embedding"), medium**2, 1.0)
        _write_material(
            file.create_group("scatterer/material"), material.permittivity * medium**2, material.mu
        )
        _write_geometry(file.create_group("scatterer/geometry"), shape.scaled(factor), unit)
        file["scatterer/geometry/expansion_center"] = factor * matrix.centre
        file["mesh"] = h5py.SoftLink("/scatterer/geometry/mesh.stl")
        computation = file.create_group("computation")
        packages = ", ".join(f"{name}={version(name)}" for name in ("farshape", "numpy", "scipy", "h5py"))
        computation.attrs.update(method=METHOD, software=f"{packages}, python={platform.python_version()}")
        computation["method_parameters/l_max"] = int(matrix.l.max())
        if scenario is not None:
            computation["files/scenario.toml"] = scenario_toml(scenario)


def _keywords(*constants: complex) -> str:
    losses = np.imag(constants)
    claims = {"reciprocal": True, "passive": (losses >= 0).all(), "lossless": not losses.any()}
    return ", ".join(word for word, holds in claims.items() if holds)


def _write_material(group: Any, permittivity: complex, permeability: complex) -> None:
    group.attrs["name"] = "Air, Vacuum" if permittivity == permeability == 1 else "Custom"
    group["relative_permittivity"], group["relative_permeability"] = permittivity, permeability


def _write_geometry(group: Any, shape: Shape, unit: str) -> None:
    description = "The solver uses the exact smooth surface; the mesh only depicts it."
    group.attrs.update(name=shape.name, unit=unit, description=description)
    with TemporaryDirectory() as folder:
        path = Path(folder, "mesh.stl")
        surface_mesh(shape, level=3).save(path, binary=False)
        group["mesh.stl"] = path.read_text(encoding="ascii")
    group["mesh.stl"].attrs["unit"] = unit
