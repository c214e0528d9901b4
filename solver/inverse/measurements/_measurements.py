"""Measurements of every kind: selecting, restating, joining and storing them."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver import _checks
from solver._types import ComplexArray, FloatArray
from solver.forward import Material, Message, Substrate
from solver.forward.fields._objective import checked_aperture, point_images
from solver.inverse.measurements import _ground
from solver.inverse.measurements._noise import noise_of_patterns
from solver.inverse.measurements._samples import COLUMNS, Samples
from solver.inverse.measurements._summary import description, table_columns
from solver.shapes import Shape


class Measurements(Samples):
    """Samples of a scattered field, each with its source, its receiver and what the receiver read.

    Every array has one row a sample, and a row that all samples share may be given once.

    Attributes:
        kind: "field" (complex) and "magnitude" have a value for each of two analysers. "intensity" (|E|²),
            "rcs" (an area) and "hologram" have one for both together.
        values: (sample, 2) or (sample, 1). Zero where nothing was `measured`.
        incident_directions: Where each wave travels to.
        polarizations: The incident field at the origin.
        source_distances: Of an electric dipole from the origin. Infinite for a plane wave.
        directions, distances: Of the receivers. At an infinite distance the field is E∞.
        frames: The two analysers, (sample, 2, 3). By default e_θ and e_φ.
        channels: Which of the two took part, (sample, 2).
        sigmas: The standard deviation of each real number of a sample, if it is known.
        aperture: Of the objective through which a `Hologram` was taken, if there was one.
        substrate: What lay under the bodies, if anything. See `over`.
        length_unit: Such as "mm", if it is known.
        notes: What was assumed in reading the data.
        convention, incidence, file_unit: How their file was read. The arrays are in our conventions anyway.
    """

    _classes: ClassVar[dict[str, type["Measurements"]]] = {}

    def __init_subclass__(cls) -> None:
        Measurements._classes[cls.__name__] = cls

    def __repr__(self) -> str:
        wavenumbers = ", ".join(f"{k:.6g}" for k in np.unique(self.wavenumbers)[:8])
        name = f"Measurements of {self.kind}" if type(self) is Measurements else type(self).__name__
        return f"<{name}: {len(self)} samples of {len(self.waves)} waves at wavenumber {wavenumbers}>"

    def with_values(self, values: ArrayLike) -> Self:
        """The same set-up with other readings."""
        return self._changed(values=self._checked_values(values))

    def over(self, substrate: Substrate | None) -> Self:
        """The same data, known to be taken over this substrate. None leaves them as they are."""
        if substrate is None or substrate == self.substrate:
            return self
        self._check_over(_ground.checked(substrate))
        return self._changed(substrate=substrate)

    def conjugated(self) -> Self:
        """The data with the other time factor: exp(+jωt) for exp(−iωt), or the reverse."""
        return self._changed(
            polarizations=self.polarizations.conj(), values=self.values.conj(), convention="physics"
        )

    def reversed_incidence(self) -> Self:
        """The data with each wave coming from the direction that it travelled to."""
        return self._changed(incident_directions=-self.incident_directions, incidence="towards")

    def rescaled(self, factor: float, length_unit: str | None = None) -> Self:
        """The same experiment in another unit, in which every length is `factor` times as large."""
        _checks.positive(factor, "factor")
        scales = float(factor) ** self._kind.length_powers(np.isinf(self.distances))
        return self._changed(
            wavenumbers=self.wavenumbers / factor,
            source_distances=self.source_distances * factor,
            distances=self.distances * factor,
            values=self.values * scales[:, None],
            sigmas=None if self.sigmas is None else self.sigmas * scales,
            length_unit=length_unit,
            substrate=_ground.rescaled(self.substrate, factor),
        )

    @staticmethod
    def join(parts: Sequence["Measurements"]) -> "Measurements":
        """One data set from several of the same kind and unit of length."""
        if len(parts) == 1:
            return parts[0]
        for part in parts:
            part._require_fields("Joining data sets")
        for found, what in (
            ({part.kind for part in parts}, "kind of value"),
            ({part.length_unit or "no unit" for part in parts}, "unit of length"),
            ({"no sigma" if part.sigmas is None else "sigma" for part in parts}, "weighting"),
            ({str(part.aperture or "no objective") for part in parts}, "aperture"),
            ({str(part.substrate or "no substrate") for part in parts}, "substrate"),
        ):
            if len(found) != 1:
                raise ValueError(
                    f"One data set has one {what}, but these have {' and '.join(sorted(found))}."
                )
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts])
            for name in COLUMNS
            if getattr(parts[0], name) is not None
        }
        notes = list(dict.fromkeys(note for part in parts for note in part.notes))
        joined = Measurements(parts[0].kind, **columns, length_unit=parts[0].length_unit, notes=notes)
        return joined._changed(aperture=parts[0].aperture, substrate=parts[0].substrate)

    def arrays(self) -> dict[str, Any]:
        """Everything as arrays and strings, to be stored. `from_arrays` makes the data again."""
        words = {"class": type(self).__name__, "kind": self.kind, "length_unit": self.length_unit or ""}
        words |= {"convention": self.convention, "incidence": self.incidence}
        optics = {"aperture": np.array(self.aperture)} if self.aperture else {}
        optics |= _ground.substrate_arrays([self.substrate])
        return words | {"notes": "\n".join(self.notes)} | optics | self._sample_columns()

    @staticmethod
    def from_arrays(arrays: Mapping[str, Any]) -> "Measurements":
        """The data that gave these `arrays`, checked anew."""
        try:
            if own := getattr(Measurements._classes.get(str(arrays["class"])), "_from_own_arrays", None):
                return own(arrays)
            plain = Measurements(
                arrays["kind"],
                **{name: arrays[name] for name in COLUMNS if name != "sigmas" or name in arrays},
                length_unit=str(arrays["length_unit"]) or None,
                notes=str(arrays["notes"]).splitlines(),
            )
            plain._set(**{name: str(arrays[name]) for name in ("convention", "incidence") if name in arrays})
            if "aperture" in arrays:
                plain._set(aperture=checked_aperture(arrays["aperture"]))
            plain = plain.over(next(iter(_ground.stored_substrates(arrays)), None))
            return Measurements._classes.get(str(arrays["class"]), Measurements)._restored(plain, arrays)
        except KeyError as error:
            raise ValueError(f"The stored measurements have no {error}.") from error

    def describe(self) -> dict[str, str]:
        """What was understood, as labelled lines for a person to check."""
        return description(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with one row a sample, in the columns of a measurement table."""
        import pandas

        return pandas.DataFrame(self.columns())

    def columns(self) -> dict[str, NDArray]:
        """The columns of a measurement table, by name. What was not measured is NaN."""
        return table_columns(self)

    @classmethod
    def _restored(cls, plain: "Measurements", arrays: Mapping[str, Any]) -> Self:
        data = object.__new__(cls)
        data._set(**plain.__getstate__())
        return data

    # What an inversion asks of data, and an image answers in its own way.

    _has_conventions = True

    @property
    def _noise_groups(self) -> FloatArray:
        """Equal for the samples that share a level of noise."""
        return self.wavenumbers

    def _require_fields(self, task: str) -> None:
        """Raise if these are not samples of fields, as the task needs them to be."""

    def _check_informative(self) -> None:
        if not self.values.any():
            raise ValueError("Every measured value is zero, so the data show no obstacle.")

    def _check_over(self, substrate: Substrate) -> None:
        _ground.check_set_up(self, substrate)

    def _transmission(self) -> complex:
        """What a substrate leaves of a camera's wave."""
        return _ground.transmission(self.substrate, float(self.wavenumbers[0]))

    def _check_lit(self, centre: FloatArray) -> None:
        """Raise if a body there could not be seen."""

    def _for_fit(self, shapes: Sequence[Shape], seed: int) -> Self:
        """As many of the samples as a few parameters need, for bodies that start with these shapes."""
        return self

    @property
    def _shows_sign(self) -> bool:
        """Whether an image of the data is sharp enough along the wave for its phase to mean something."""
        return not self._kind.on_camera or self.aperture is not None

    def _shown_noise(self) -> float | None:
        return noise_of_patterns(self)

    def _shown_sphere(self, material: Material) -> tuple[float, ArrayLike] | None:
        """The radius and the centre of the best sphere, if these data have a search of their own."""
        return None

    def _own_lattice(self) -> tuple[FloatArray, FloatArray, FloatArray] | None:
        """The axes on which these data are imaged by `_sent_back`, if they have a way of their own."""
        return None

    def _sent_back(self, strengths: ComplexArray, axes: tuple[FloatArray, ...]) -> ComplexArray:
        raise NotImplementedError

    def _point_fringes(self, points: FloatArray) -> ComplexArray:
        """On a camera, the wave of each small scatterer over the incident one: (pixel, point)."""
        wavenumber, rays = self.wavenumbers[0], self.points[:, None] - points
        if not self.aperture:
            distances = np.linalg.norm(rays, axis=2)
            return np.exp(1j * wavenumber * (distances - rays @ self.incident_directions[0])) / distances
        return point_images(wavenumber, self.aperture, rays) * np.exp(-1j * wavenumber * rays[..., 2])

    def _widest_sine(self, centre: FloatArray) -> float:
        """Of the rays from there that most of a camera takes."""
        rays = self.points - centre
        across = np.linalg.norm(np.cross(rays, self.incident_directions[0]), axis=1)
        sine = float(np.quantile(across / np.maximum(np.linalg.norm(rays, axis=1), 1e-300), 0.9))
        return min(max(sine, 1e-3), self.aperture or 1)

    def _doubted_units(self) -> Message | None:
        return None


def estimate_noise(data: Measurements) -> float | None:
    """The relative level of white noise, or None if the data do not show it.

    Standard deviations that the data carry are believed. Otherwise each wave's pattern is fitted with
    harmonics of rising degree, until the remainder stops falling; that needs more directions than the
    pattern has harmonics. In a hologram, what is finer than any fringe is noise.
    """
    if not data.values.any():
        return None
    if data.observation.noise is not None:
        return data.observation.noise
    estimate = data._shown_noise()
    return estimate if estimate is not None and estimate < 0.5 else None
