"""The paper's data: complex far fields of plane waves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver._types import ComplexArray, FloatArray
from solver.inverse.measurements import _columns
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._samples import MAX_SAMPLES
from solver.sphere import angles, tangent_frame


@dataclass(frozen=True, eq=False, init=False, repr=False)
class FarFieldData(Measurements):
    """Samples of far fields E∞, each with the plane wave that caused it.

    Every attribute has one row a sample. A wavenumber, incident direction, polarisation or weight
    that all samples share may be given once. Directions are normalised; polarisations are not, as
    their size is the wave's amplitude. Without weights, samples weigh equally.
    """

    wavenumbers: FloatArray
    incident_directions: FloatArray
    polarizations: ComplexArray
    directions: FloatArray
    fields: ComplexArray = None  # type: ignore[assignment]  # Hides the property: vectors are kept as given.
    weights: FloatArray = None  # type: ignore[assignment]

    def __init__(
        self,
        wavenumbers: ArrayLike,
        incident_directions: ArrayLike,
        polarizations: ArrayLike,
        directions: ArrayLike,
        fields: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> None:
        count = len(np.atleast_2d(np.asarray(fields)))
        if not np.size(np.asarray(fields)) or count > MAX_SAMPLES:
            found = count if count > 1 else 0
            raise ValueError(f"Far-field data need 1 to {MAX_SAMPLES:,} samples, got {found:,}.")
        receivers = _columns.units("directions", directions, count)
        vectors = _columns.column("fields", fields, (count, 3), complex)
        frames = np.stack(tangent_frame(*angles(receivers)), axis=1)
        values = np.einsum("sci,si->sc", frames, vectors)
        super().__init__(
            "field",
            wavenumbers,
            incident_directions,
            polarizations,
            receivers,
            values,
            frames=frames,
            weights=weights,
        )
        _columns.require_transverse("fields", vectors, "directions", receivers, np.abs(vectors).max())
        self._set(fields=vectors)

    @classmethod
    def narrowed(cls, data: Measurements) -> Measurements:
        """`data` as `FarFieldData` if that is what they are, and else as they are."""
        if data.kind != "field" or not data.far or not data.channels.all() or data.sigmas is not None:
            return data
        return cls._restored(data, {"fields": data.fields})

    def with_fields(self, fields: ArrayLike) -> "FarFieldData":
        """The same measurement set-up with other values."""
        set_up = self.wavenumbers, self.incident_directions, self.polarizations, self.directions
        vectors = FarFieldData(*set_up, fields).fields
        return self._changed(fields=vectors, values=self.amplitudes(vectors))

    @classmethod
    def _restored(cls, plain: Measurements, arrays: Mapping[str, Any]) -> Self:
        fields = _columns.column("fields", arrays["fields"], (len(plain), 3), complex)
        return super()._restored(plain, arrays)._changed(fields=fields)

    def _sample_columns(self) -> dict[str, NDArray]:
        return super()._sample_columns() | {"fields": self.fields}

    def _changed(self, **attributes: Any) -> Self:
        if "values" in attributes and "fields" not in attributes:
            attributes["fields"] = np.einsum("sc,sci->si", attributes["values"], self.frames)
        return super()._changed(**attributes)
