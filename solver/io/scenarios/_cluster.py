"""Many spheres as one body of a scenario: a fractal aggregate, or a table."""

from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial.transform import Rotation

from solver._types import FloatArray
from solver.io._settings import Positive, ScenarioError, Settings, blaming
from solver.io.scenarios._obstacle import Geometry
from solver.io.tables._spheres import SphereTable
from solver.io.tables._vocabulary import METRES
from solver.shapes import aggregate
from solver.shapes._aggregate import MOST_SPHERES, check_law

_Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
_Rows = Annotated[
    tuple[tuple[_Coordinate, _Coordinate, _Coordinate, Positive], ...],
    Field(min_length=1, max_length=MOST_SPHERES),
]


class ClusterSettings(Settings):
    """The obstacle, a sphere, is repeated. Its turn and position are then the whole cluster's."""

    alternatives = ("count", "spheres")
    default_alternative: ClassVar = {"count": 200}
    shorthands = ("file",)

    count: int | None = Field(
        default=None, ge=1, le=MOST_SPHERES, description="Spheres in a fractal aggregate"
    )
    dimension: float = Field(default=1.8, ge=1, le=3, description="Its fractal dimension")
    prefactor: float = Field(
        default=1.3, ge=0.01, le=100, description="count = prefactor·(radius of gyration/radius)^dimension"
    )
    seed: int = Field(default=0, ge=0, lt=2**63, description="Each number grows another aggregate")
    spheres: _Rows | None = Field(default=None, description="x, y, z and radius of each, times obstacle.size")

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Without growing it, which may take seconds."""
        if self.count:
            try:
                check_law(self.count, self.dimension, self.prefactor)
            except ValueError as error:
                raise ScenarioError("dimension", str(error)) from error
        return self

    @classmethod
    def _advice_on(cls, key: str) -> str:
        return (
            "The spheres' radius is obstacle.size." if key in ("radius", "size") else super()._advice_on(key)
        )

    @property
    def idle_keys(self) -> set[str]:
        """An aggregate's, which a table has no use for."""
        fields = type(self).model_fields
        return {key for key, value in self.arguments.items() if self.spheres and value == fields[key].default}

    @property
    def total(self) -> int:
        """The number of spheres."""
        return self.count or len(self.spheres or ())

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords of `shapes.aggregate`."""
        return {"dimension": self.dimension, "seed": self.seed, "prefactor": self.prefactor}

    def radii(self, size: float) -> FloatArray:
        return size * (np.array(self.spheres)[:, 3] if self.spheres else np.ones(self.total))

    def centres(self, size: float, coated: float) -> FloatArray:
        """Before they are turned and moved. In an aggregate it is the coats that touch."""
        return size * np.array(self.spheres)[:, :3] if self.spheres else (size + coated) * _grown(self)


@lru_cache(maxsize=32)
def _grown(cluster: ClusterSettings) -> FloatArray:
    with blaming("cluster.dimension"):
        return aggregate(cluster.total, **cluster.arguments)


@lru_cache(maxsize=32)
def members(cluster: ClusterSettings, geometry: Geometry, coated: float) -> tuple[Geometry, ...]:
    """Each sphere's own, for one layer. `coated` is the thickness of all the coatings together."""
    turn = Rotation.from_euler("xyz", geometry.rotation_deg, degrees=True)
    centres = turn.apply(cluster.centres(geometry.size, coated)) + geometry.position
    radii = cluster.radii(geometry.size) + geometry.depth
    return tuple(
        Geometry(geometry.form, radius, position=tuple(centre))
        for centre, radius in zip(centres.tolist(), radii.tolist(), strict=True)
    )


@lru_cache(maxsize=32)
def envelope(cluster: ClusterSettings, geometry: Geometry) -> Geometry:
    """The sphere about the centre of volume that holds them all, for the outermost layer."""
    spheres = members(cluster, geometry, geometry.depth)
    centres, radii = np.array([each.position for each in spheres]), np.array([each.size for each in spheres])
    middle = np.average(centres, axis=0, weights=radii**3)
    reach = float((np.linalg.norm(centres - middle, axis=1) + radii).max())
    return Geometry(geometry.form, reach, position=tuple(middle.tolist()))


def tabulated(table: SphereTable, unit: str, size: float | None, own_materials: bool) -> list[dict[str, Any]]:
    """The keys of a body, or of one for each of the table's `own_materials`.

    `size` becomes the largest radius. By default that is the table's own, in this `unit`.
    """
    largest = float(table.radii.max())
    factor = METRES[table.unit] / METRES[unit] if table.unit and unit in METRES else 1
    obstacle = {"kind": "sphere", "size": float(f"{factor * largest:.12g}") if size is None else size}
    # Few digits keep a link short.
    rows = np.round(np.column_stack([table.centres, table.radii]) / largest, 9) + 0.0
    if table.indices is None or not own_materials:
        return [{"obstacle": obstacle, "cluster": {"spheres": rows.tolist()}}]
    return [
        {
            "obstacle": obstacle,
            "cluster": {"spheres": rows[table.indices == index].tolist()},
            "material": {"index": index},
        }
        for index in dict.fromkeys(table.indices.tolist())
    ]
