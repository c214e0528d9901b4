"""What a spectrometer records."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver import _checks
from solver._types import BoolArray, FloatArray, IntArray
from solver.forward import Message, PlaneWave, Substrate, Term
from solver.forward.fields._layered import Layered
from solver.inverse.measurements import _columns, _ground
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._readings import Readings

Quantity = Literal["absorbance", "transmittance", "scattering"]
SubstrateAt = Callable[[float], Substrate]
CENTIMETRES = {"nm": 1e-7, "um": 1e-4, "mm": 0.1, "cm": 1.0, "m": 100.0, "in": 2.54}
FEWEST_WAVELENGTHS = 5
# Noise and a drifting lamp take a share a little over 1, and no further.
HIGHEST_TRANSMITTANCE = 1.5


class Spectrum(Readings):
    """A value at each wavelength, in proportion to the particles' mean cross section, over a baseline.

    Args:
        wavelengths: In vacuum, in any order. They are kept rising, with their values.
        quantity: The decadic "absorbance" follows the extinction. A "transmittance", as a share, is turned
            into that. "scattering" is an intensity in any unit, and follows the scattering cross section.
        medium_index: Of the surrounding medium. A model's indices are relative to it.
        wave: The plane wave that lights particles of fixed orientation, or two for unpolarised light.
            Without one, their orientation is random.
        path_length_cm: Of the cuvette. With it, a fit of an absorbance gives the concentration.
        baseline: Whether a fit seeks a constant under the values.
        sigmas: The standard deviation of each value, if it is known.
        substrate: What the particle lies over, or a function that gives it for each wavelength. The spectrum
            is then the "scattering" of fixed waves that one objective collects.
        collection: That objective's NA over the medium's index. By default it takes its whole half space.
        below: Whether it looks through the substrate.
        name, samples: This sample's name, and those of all in its file.

    >>> Spectrum([700, 600, 500, 400, 300], [0.1, 0.1, 1, 1, 1], "transmittance").values.tolist()
    [0.0, 0.0, 0.0, 1.0, 1.0]
    """

    wavelengths: FloatArray
    quantity: Literal["absorbance", "scattering"]
    lighting: tuple[PlaneWave, ...]
    path_length_cm: float | None
    name: str
    samples: tuple[str, ...]
    collection: float | None
    below: bool
    _substrates: Mapping[float, Substrate]
    _called = "a spectrum"

    def __init__(
        self,
        wavelengths: ArrayLike,
        values: ArrayLike,
        quantity: Quantity = "absorbance",
        *,
        medium_index: float = 1.0,
        wave: PlaneWave | Sequence[PlaneWave] | None = None,
        path_length_cm: float | None = None,
        baseline: bool = True,
        sigmas: ArrayLike | None = None,
        length_unit: str = "nm",
        name: str = "",
        samples: Sequence[str] = (),
        notes: Sequence[str] = (),
        substrate: Substrate | SubstrateAt | None = None,
        collection: float | None = None,
        below: bool = False,
    ) -> None:
        _checks.one_of(quantity, "quantity", ("absorbance", "transmittance", "scattering"))
        _checks.one_of(length_unit, "length_unit", tuple(CENTIMETRES))
        _checks.positive(medium_index, "medium_index")
        if path_length_cm is not None:
            _checks.positive(path_length_cm, "path_length_cm")
        lighting = tuple(wave) if isinstance(wave, list | tuple) else () if wave is None else (wave,)
        if not all(isinstance(each, PlaneWave) for each in lighting):
            raise _checks.ArgumentError("wave", f"must be a PlaneWave, or a list of them, got {wave!r}.")
        count = np.size(np.asarray(wavelengths))
        if np.shape(np.asarray(values)) != (count,):
            found = np.shape(np.asarray(values))
            raise ValueError(f"A spectrum needs one value for each of its {count} wavelengths, got {found}.")
        where = _columns.positive("wavelengths", wavelengths, count)
        _check_count(where, "this one has")
        heights = _columns.column("values", values, (count,), float)
        errors = None if sigmas is None else _columns.positive("sigmas", sigmas, count)
        if quantity == "transmittance":
            wrong = (heights <= 0) | (heights > HIGHEST_TRANSMITTANCE)
            _columns.refuse("A transmittance", heights, wrong, "must be a share above 0, and not in percent")
            errors = None if errors is None else errors / (np.log(10) * heights)
            heights, quantity = 0 - np.log10(heights), "absorbance"
        order = np.argsort(where, kind="stable")
        where, errors = where[order], None if errors is None else errors[order]
        wavenumbers = 2 * np.pi * medium_index / where
        super().__init__("spectrum", wavenumbers, heights[order], errors, length_unit, notes)
        self._set(
            wavelengths=where,
            quantity=quantity,
            medium_index=float(medium_index),
            lighting=lighting,
            path_length_cm=path_length_cm,
            baseline=bool(baseline),
            name=name,
            samples=tuple(samples),
            collection=None if collection is None else _checks.positive(collection, "collection"),
            below=bool(below),
            _substrates={},
        )
        self._set(**self.over(substrate).__getstate__())

    def __repr__(self) -> str:
        return f"<Spectrum of {self.quantity}: {self._span}>"

    @property
    def vacuum_wavelengths(self) -> FloatArray:
        return np.unique(self.wavelengths)

    def over(self, substrate: Substrate | SubstrateAt | None) -> Self:
        """The same spectrum of a particle over this substrate, which may be a function of the wavelength."""
        if substrate is None:
            return self
        if self.quantity != "scattering":
            scattering = Term('quantity="scattering"', "spectrum.quantity", "scattering")
            raise ValueError(
                Message(
                    "Over a substrate a spectrum is one particle's scattered light, since an absorbance "
                    "would hold the substrate's own.",
                    ("If that is what the values are, set ", scattering, "."),
                )
            )
        if not self.lighting:
            fixed = Term("a wave", "spectrum.orientation", "unpolarized")
            raise ValueError(
                Message(
                    "Nothing tumbles on a substrate, so its spectrum is no average over orientations.",
                    ("Set ", fixed, "."),
                )
            )
        each = {
            wavelength: _ground.checked(substrate(wavelength) if callable(substrate) else substrate)
            for wavelength in self.vacuum_wavelengths.tolist()
        }
        if each == self._substrates:
            return self
        if len({len(one.materials) for one in each.values()}) > 1:
            raise ValueError("The substrate must have the same number of layers at every wavelength.")
        other = self._changed(_substrates=each, substrate=[*each.values()][len(each) // 2])
        for wavelength, one in each.items():
            for wave in self.lighting:
                Layered(1.0, substrate=one).check(wave)
            other._aperture_at(wavelength)
        return other

    def select(self, rows: IntArray | BoolArray) -> Self:
        return super().select(rows).over(self._substrates.__getitem__ if self.substrate else None)

    def substrate_at(self, wavelength: float) -> Substrate | None:
        """At one of the `wavelengths`. `substrate` is that at the middle one."""
        return self._substrates[wavelength] if self.substrate else None

    def _aperture_at(self, wavelength: float) -> float:
        substrate = self._substrates[wavelength]
        if self.below and not substrate.clear:
            raise ValueError(f"No light gets through {substrate} to an objective below it.")
        index = substrate.materials[-1].index.real if self.below else 1.0
        if (self.collection or 0) > index:
            raise ValueError(
                f"The objective's NA over the medium's index is {self.collection:g}, but on its side of the "
                f"substrate it is at most {index:g}."
            )
        return self.collection or index

    def between(self, shortest: float | None = None, longest: float | None = None) -> Self:
        """Only the wavelengths in this range, whose ends count. Either may be None."""
        ends = [0 if shortest is None else shortest, np.inf if longest is None else longest]
        low, high = sorted(ends)
        kept = (self.wavelengths >= low * (1 - 1e-12)) & (self.wavelengths <= high * (1 + 1e-12))
        _check_count(self.wavelengths[kept], f"of its {self._span}, the range {low:g} to {high:g} holds")
        return self.select(kept)

    def concentration(self, scale: float) -> float | None:
        """Particles in a millilitre, from the absorbance per cross section. None without a path length."""
        if self.path_length_cm is None or self.quantity != "absorbance":
            return None
        return float(np.log(10) * scale / (CENTIMETRES[str(self.length_unit)] ** 2 * self.path_length_cm))

    def describe(self) -> dict[str, str]:
        several = {"Sample": f"{self.name}, of {len(self.samples)}"} if len(self.samples) > 1 else {}
        lines = {
            "Spectrum": f"{self.quantity} at {self._span}",
            **several,
            "Medium": f"index {self.medium_index:g}",
            "Orientation": "fixed" if self.lighting else "random",
            **({"Substrate": str(self.substrate)} if self.substrate else {}),
        }
        return lines | ({"Notes": " ".join(self.notes)} if self.notes else {})

    def columns(self) -> dict[str, NDArray]:
        errors = {} if self.sigmas is None else {"sigma": self.sigmas}
        return {f"wavelength_{self.length_unit}": self.wavelengths, self.quantity: self.values, **errors}

    def arrays(self) -> dict[str, Any]:
        lighting = np.array([(*wave.direction, *wave.polarization) for wave in self.lighting], complex)
        return {
            "class": "Spectrum",
            "wavelengths": self.wavelengths,
            "values": self.values,
            "quantity": self.quantity,
            "length_unit": self.length_unit,
            "settings": np.array([self.medium_index, self.path_length_cm or 0, self.baseline]),
            "name": self.name,
            "notes": "\n".join(self.notes),
            **_ground.substrate_arrays(list(map(self.substrate_at, self.vacuum_wavelengths.tolist()))),
            **({"objective": np.array([self.collection or 0, self.below])} if self.substrate else {}),
            **({"lighting": lighting} if self.lighting else {}),
            **({} if self.sigmas is None else {"sigmas": self.sigmas}),
        }

    @classmethod
    def _from_own_arrays(cls, arrays: Mapping[str, Any]) -> Measurements:
        medium_index, path_length, baseline = _columns.column("settings", arrays["settings"], (3,), float)
        collection, below = _columns.column("objective", arrays.get("objective", (0, 0)), (2,), float)
        substrates = dict(
            zip(np.unique(arrays["wavelengths"]).tolist(), _ground.stored_substrates(arrays), strict=False)
        )
        return cls(
            arrays["wavelengths"],
            arrays["values"],
            arrays["quantity"],
            medium_index=float(medium_index),
            wave=[
                PlaneWave(row[:3].real, row[3:]) for row in np.reshape(arrays.get("lighting", ()), (-1, 6))
            ],
            path_length_cm=float(path_length) or None,
            baseline=bool(baseline),
            sigmas=arrays.get("sigmas"),
            length_unit=str(arrays["length_unit"]),
            name=str(arrays["name"]),
            notes=str(arrays["notes"]).splitlines(),
            substrate=substrates.__getitem__ if substrates else None,
            collection=float(collection) or None,
            below=bool(below),
        )

    @property
    def _span(self) -> str:
        first, last = self.wavelengths.min(), self.wavelengths.max()
        return f"{len(self):,} wavelengths from {first:.5g} to {last:.5g} {self.length_unit}"

    def _sample_columns(self) -> dict[str, NDArray]:
        return super()._sample_columns() | {"wavelengths": self.wavelengths}

    def _check_informative(self) -> None:
        _check_count(self.wavelengths, "this one has")
        if (self.collection or self.below) and not self.substrate:
            raise ValueError(
                "An objective's collection needs a substrate; for free space give Substrate(Material(1))."
            )
        if not np.ptp(self.values):
            raise ValueError("The spectrum is flat, so it shows no particles.")


def _check_count(wavelengths: FloatArray, lead: str) -> None:
    if (count := len(np.unique(wavelengths))) < FEWEST_WAVELENGTHS:
        raise ValueError(f"A spectrum needs at least {FEWEST_WAVELENGTHS} wavelengths; {lead} {count}.")
