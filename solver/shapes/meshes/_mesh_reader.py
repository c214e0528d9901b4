"""The libraries' part in reading a mesh. It also runs as a script, so it imports nothing of ours."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

NOTHING = np.empty((0, 3)), np.empty((0, 3), dtype=np.intp)
_MOST_MEMORY = 4 * 2**30
_CORNERS = {"triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_QUADRATIC = {"triangle6", "quad8", "quad9", "tetra10", "hexahedron20", "hexahedron27"}


def triangles_in(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The file's points and triangles. There are no triangles if it is damaged."""
    import pyvista as pv

    mesh = _gmsh_surface(path) if path.suffix == ".msh" else _polydata(path)
    if mesh is None:
        return NOTHING
    used = np.concatenate(
        [pv.convert_array(cells.GetConnectivityArray()) for cells in (mesh.GetPolys(), mesh.GetStrips())]
    )
    if not used.size or used.min() < 0 or used.max() >= mesh.n_points or not (abs(mesh.points) < 1e30).all():
        return NOTHING
    mesh = mesh.triangulate()
    if not mesh.n_cells:
        return NOTHING
    return np.array(mesh.points, dtype=float), np.array(mesh.regular_faces, dtype=np.intp)


def _polydata(path: Path) -> Any:
    import pyvista as pv

    # PyVista's own `read` would pass VTK's complaints on as warnings, and return what it had read so far.
    reader, complaints = pv.get_reader(path).reader, []
    reader.AddObserver("ErrorEvent", lambda _, event: complaints.append(event))
    reader.GetExecutive().AddObserver("ErrorEvent", lambda _, event: complaints.append(event))
    reader.Update()
    return None if complaints else pv.wrap(reader.GetOutputDataObject(0))


def _gmsh_surface(path: Path) -> Any:
    """The boundary of the volume elements, or else the surface elements."""
    import meshio
    import pyvista as pv

    mesh = meshio.gmsh.read(path)
    blocks = [block for block in mesh.cells if block.dim == 3] or [b for b in mesh.cells if b.dim == 2]
    if not blocks or any(block.data.min() < 0 or block.data.max() >= len(mesh.points) for block in blocks):
        return None
    cells = []
    for block in blocks:
        kind = block.type if block.type in _QUADRATIC else block.type.rstrip("0123456789")
        cells.append((kind, block.data[:, : _CORNERS.get(kind)]))
    return pv.from_meshio(meshio.Mesh(mesh.points, cells)).extract_surface(algorithm=None)


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_DATA)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (_MOST_MEMORY, _MOST_MEMORY))
    np.savez(sys.argv[2], *triangles_in(Path(sys.argv[1])))
