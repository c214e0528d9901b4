"""PyVista's part in reading a mesh. It also runs as a script, so it imports nothing of ours."""

import sys
from pathlib import Path

import numpy as np


def triangles_in(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The file's points and triangles. There are no triangles if it is damaged."""
    import pyvista as pv

    nothing = np.empty((0, 3)), np.empty((0, 3), dtype=np.intp)
    # PyVista's own `read` would pass VTK's complaints on as warnings, and return what it had read so far.
    reader, complaints = pv.get_reader(path).reader, []
    reader.AddObserver("ErrorEvent", lambda _, event: complaints.append(event))
    reader.GetExecutive().AddObserver("ErrorEvent", lambda _, event: complaints.append(event))
    reader.Update()
    if complaints:
        return nothing
    mesh = pv.wrap(reader.GetOutputDataObject(0))
    used = np.concatenate(
        [pv.convert_array(cells.GetConnectivityArray()) for cells in (mesh.GetPolys(), mesh.GetStrips())]
    )
    if not used.size or used.min() < 0 or used.max() >= mesh.n_points or not (abs(mesh.points) < 1e30).all():
        return nothing
    mesh = mesh.triangulate()
    if not mesh.n_cells:
        return nothing
    return np.array(mesh.points, dtype=float), np.array(mesh.regular_faces, dtype=np.intp)


if __name__ == "__main__":
    np.savez(sys.argv[2], *triangles_in(Path(sys.argv[1])))
