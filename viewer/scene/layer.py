"""A mesh with its appearance, and the flat arrays in which it travels to the browser."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyvista as pv

from viewer.scene.colors import OBSTACLE, ColorScale, palette

_PALETTE_STOPS = np.linspace(0, 1, 33)

Arrays = dict[str, np.ndarray | None]
"""Flat float32 and uint32 arrays; None for what a layer lacks."""


@dataclass(frozen=True, eq=False)
class Layer:
    """One named part of a scene.

    `scalars` holds a value for each vertex. Complex ones show their phase on a cyclic scale; on any
    other they show Re(z·exp(−iωt)), which the browser can play.
    """

    mesh: pv.PolyData
    color: str = OBSTACLE
    scalars: np.ndarray | None = None
    scale: ColorScale | None = None
    opacity: float = 1.0
    lit: bool = True
    line_width: float = 2.0
    pickable: bool = False
    contours: bool = False
    """Whether lines mark each sixth of the colour scale, as on a map."""
    in_front: bool = False
    """Whether it is drawn over the layers that would hide it."""
    turn: int | None = None
    """Layers that have one are shown in turn, in its order."""
    placement: np.ndarray | None = None
    """Where the mesh's axes and origin go, as (4, 3). Picking takes no account of it."""

    def __post_init__(self) -> None:
        if self.scalars is None:
            return
        if self.scale is None:
            raise ValueError("A layer with scalars needs a scale, which names them on the colour bar.")
        if np.shape(self.scalars) != (self.mesh.n_points,):
            raise ValueError(
                f"Scalars of shape {np.shape(self.scalars)} do not fit {self.mesh.n_points} vertices; "
                "give one value for each."
            )

    @cached_property
    def style(self) -> dict[str, Any]:
        """Everything but the arrays, as JSON."""
        names = "color", "opacity", "lit", "line_width", "pickable", "contours", "in_front", "turn"
        style = {name: getattr(self, name) for name in names}
        style["placement"] = None if self.placement is None else self.placement.tolist()
        if self.scalars is None or self.scale is None:
            return style | {"scale": None}
        colours = palette(self.scale.kind)
        scale = {
            "label": self.scale.label,
            "low": float(self.scale.low),
            "high": float(self.scale.high),
            "palette": " ".join(colours[round(stop * (len(colours) - 1))] for stop in _PALETTE_STOPS),
        }
        if np.iscomplexobj(self.scalars):
            return style | {"scale": scale | {"mode": "phase" if self.scale.kind == "cyclic" else "wave"}}
        return style | {"scale": scale | {"mode": "value"}}

    @cached_property
    def _vertices(self) -> Arrays:
        normals = self.mesh.point_data.active_normals if self.lit else None
        return {
            "points": _flat(self.mesh.points, np.float32),
            "normals": _flat(normals, np.float32),
            "lines": _flat(self.mesh.lines if self.mesh.GetNumberOfLines() else None, np.uint32),
        }

    @cached_property
    def _faces(self) -> Arrays:
        mesh = self.mesh
        if mesh.GetNumberOfStrips() or mesh.GetPolys().GetMaxCellSize() > 3:
            mesh = mesh.triangulate()
        return {"triangles": _flat(mesh.regular_faces if mesh.GetNumberOfPolys() else None, np.uint32)}

    @cached_property
    def _colouring(self) -> Arrays:
        return {"values": self._values()}

    def _values(self) -> np.ndarray | None:
        if self.scalars is None or self.scale is None:
            return None
        # Scaled on the server, because float32 cannot hold a cross section in square metres.
        low, span = self.scale.low, (self.scale.high - self.scale.low) or 1.0
        if not np.iscomplexobj(self.scalars):
            return np.nan_to_num((self.scalars - low) / span, posinf=1, neginf=0).astype(np.float32)
        if self.scale.kind == "cyclic":
            span = np.abs(self.scalars).max(initial=0) or 1.0
        return np.nan_to_num(self.scalars / span).astype(np.complex64).view(np.float32)

    def changes_from(self, previous: "Layer | None") -> dict[str, Any]:
        """What a browser that holds `previous` must be sent."""
        if previous is None:
            return {"style": self.style} | _changed(self._vertices | self._faces | self._colouring, {})
        changes = _changed(self._colouring, previous._colouring)
        if previous.mesh is not self.mesh or previous.lit != self.lit:
            changes |= _changed(self._vertices, previous._vertices)
        if not self.mesh.GetNumberOfPolys() or previous.mesh.GetPolys() is not self.mesh.GetPolys():
            changes |= _changed(self._faces, previous._faces)
        return {"style": self.style} | changes


def _changed(arrays: Arrays, held: Arrays) -> Arrays:
    return {name: array for name, array in arrays.items() if not _same(array, held.get(name))}


def _flat(array: np.ndarray | None, dtype: type) -> np.ndarray | None:
    return None if array is None else np.array(array, dtype=dtype, order="C").ravel()


def _same(first: np.ndarray | None, second: np.ndarray | None) -> bool:
    if first is None or second is None:
        return first is second
    return np.array_equal(first, second)
