"""In-line holograms: the interference of the incident and the scattered wave on a camera."""

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver import _checks
from solver._messages import Message, Term
from solver._types import ComplexArray, FloatArray, IntArray, Progress, no_progress
from solver.forward import Material, Substrate
from solver.forward.fields._objective import checked_aperture
from solver.inverse.measurements import _columns
from solver.inverse.measurements._beads import Optics, Sought
from solver.inverse.measurements._excerpt import LARGE_IMAGE, excerpt
from solver.inverse.measurements._finding import NOTHING_FOUND, Finder, centres
from solver.inverse.measurements._images import Image, grey_levels
from solver.inverse.measurements._lens import focused_waves
from solver.inverse.measurements._measurements import Measurements
from solver.inverse.measurements._noise import noise_of_image
from solver.inverse.measurements._particle import rough_place, spherical_waves
from solver.inverse.measurements._samples import MAX_SAMPLES
from solver.shapes import Shape

Point = tuple[float, float, float]

# Pixels per wavelength, beyond which no camera records fringes.
_SAMPLING = 0.05, 200.0
_LATTICE_SIDE = 128


class Hologram(Measurements):
    """A camera's image of b·|E^inc + α·E^s|², whose background level b and contrast α are not known.

    The wave travels along +z to a camera in the plane z = 0, with x = column·spacing and y = row·spacing.
    Through an objective that is the focal plane, and a body may lie before it, in it or beyond it.

    Args:
        image: An array, or the path or bytes of a PNG, TIFF or JPEG file.
        spacing: The distance between pixels, in the sample's plane.
        wavenumber: In the surrounding medium: 2π·index/wavelength.
        polarization: The incident field along x and y.
        aperture: The objective's numerical aperture over the medium's index. None is no lens at all.
        background, dark: Images without the particle, and without light. `dark` may be one number.
        crop: (x0, y0, x1, y1) in pixels, without x1 and y1. Coordinates stay those of the whole image.
        subset: How many pixels to use, drawn with `seed`. Without it, a fit draws its own from a large image.
        origin: Where the pixel in row 0 and column 0 is.
        sigma: The noise's standard deviation, relative to the background level.
        substrate: Fills z < 0, and the light comes through it. The `origin` gives the focal plane's height.

    Attributes:
        image: Corrected, cropped, and divided by its mean.
        pixels: Each sample's position in the flattened `image`.
    """

    image: FloatArray
    spacing: float
    origin: FloatArray
    pixels: IntArray
    _has_subset = False

    def __init__(
        self,
        image: Image,
        spacing: float,
        wavenumber: float,
        polarization: ArrayLike = (1, 0),
        *,
        aperture: float | None = None,
        background: Image | None = None,
        dark: Image | float | None = None,
        crop: Sequence[int] | None = None,
        subset: int | None = None,
        seed: int = 0,
        origin: ArrayLike = (0, 0, 0),
        sigma: float | None = None,
        length_unit: str | None = None,
        substrate: Substrate | None = None,
    ) -> None:
        spacing = _checks.positive(spacing, "spacing")
        levels, notes, channel = grey_levels(image, "image")
        rows, columns = _window(crop, levels.shape)
        corrected, lit = _corrected(levels, channel, background, dark, (rows, columns), notes)
        if not lit.all():
            notes.append(
                f"{np.sum(~lit):,} pixels whose background is not above the dark level are left out."
            )
        corner = _checks.triple(origin, "origin") + spacing * np.array([columns.start, rows.start, 0])
        self._set(image=corrected, spacing=spacing, origin=corner, _has_subset=subset is not None)
        if aperture is not None:
            self._set(aperture=checked_aperture(aperture))
        pixels = _drawn(np.flatnonzero(lit), subset, seed)
        self._sample(
            pixels,
            _checks.positive(wavenumber, "wavenumber"),
            _incident_field(polarization),
            sigmas=None if sigma is None else _checks.positive(sigma, "sigma"),
            length_unit=length_unit,
            notes=notes,
        )
        self._set(substrate=self.over(substrate).substrate)

    def __repr__(self) -> str:
        rows, columns = self.image.shape
        used = "" if len(self) == self.image.size else f", {len(self):,} used"
        size = f"{columns} × {rows} pixels of {self.spacing:g}{used}"
        return f"<Hologram: {size}, at wavenumber {self.wavenumber:.6g}>"

    @property
    def wavenumber(self) -> float:
        return float(self.wavenumbers[0])

    @property
    def x(self) -> FloatArray:
        """The coordinate of each column of `image`."""
        return self.origin[0] + self.spacing * np.arange(self.image.shape[1])

    @property
    def y(self) -> FloatArray:
        """The coordinate of each row of `image`."""
        return self.origin[1] + self.spacing * np.arange(self.image.shape[0])

    def as_image(self, values: ArrayLike) -> FloatArray:
        """A value for each sample, laid out like `image`. Pixels that are not used are NaN."""
        picture = np.full(self.image.shape, np.nan)
        picture.flat[self.pixels] = np.ravel(values)
        return picture

    def every(self, stride: int = 1) -> Self:
        """The same hologram with all pixels of `image[::stride, ::stride]` as its samples."""
        _checks.count(stride, "stride", 1, max(self.image.shape))
        grid = np.arange(self.image.size).reshape(self.image.shape)[::stride, ::stride]
        other = self._changed()
        other._sample(
            _drawn(grid.ravel(), None, 0),
            self.wavenumber,
            self.polarizations[0],
            sigmas=None if self.sigmas is None else self.sigmas[0],
            length_unit=self.length_unit,
            notes=self.notes,
        )
        return other

    def particles(self) -> list[Point]:
        """The centre of every particle, from left to right. If there is none, a warning says so.

        Each is that of the sphere whose fringes are most like the particle's, amid those of the others.
        """
        fits = self._finder(Sought()).every()
        if not fits:
            warnings.warn(NOTHING_FOUND, stacklevel=2)
        return sorted(self._point(*centre) for centre in centres([fit.beads[0] for fit in fits]))

    def locate(self) -> Point:
        """Roughly where the clearest particle or cluster is. Raises `ValueError` if there is none."""
        return self._point(*rough_place(self._finder(Sought())))

    def locate_sphere(self, index: complex | Material, radius: float | None = None) -> tuple[float, Point]:
        """The radius and the centre of the sphere whose hologram, by Mie theory, is most like this one.

        `index` is relative to the medium. A `radius` narrows the search to within a factor of 1.5. The series
        knows no substrate, so over one this is only a start for a fit, and is lifted until it rests on it.
        """
        material = index if isinstance(index, Material) else Material(index)
        limits = {"index": (1.0 if material.is_conductor else complex(material.index).real,) * 2}
        if radius is not None:
            _checks.within(self.wavenumber * _checks.positive(radius, "radius"), "wavenumber·radius", 0, 1000)
            limits["radius"] = radius / self.spacing / 1.5, radius / self.spacing * 1.5
        bead = self._finder(Sought(material, limits)).clearest()
        radius, (x, y, z) = float(bead.radius * self.spacing), self._point(bead.place, bead.z)
        return radius, (x, y, max(z, radius) if self.substrate else z)

    def _finder(self, sought: Sought, progress: Progress = no_progress) -> Finder:
        if doubt := self._doubted_units():
            raise ValueError(doubt)
        return Finder(Optics(self, self.spacing, Hologram, sought), self.image, progress)

    def _point(self, place: complex, z: float) -> Point:
        """From pixels."""
        x, y, z = (self.origin + self.spacing * np.array([place.real, place.imag, z])).tolist()
        return x, y, z

    def with_values(self, values: ArrayLike) -> Self:
        checked, image = self._checked_values(values), self.image.copy()
        image.flat[self.pixels] = checked[:, 0]
        return self._changed(values=checked, image=image)

    def rescaled(self, factor: float, length_unit: str | None = None) -> Self:
        scaled = super().rescaled(factor, length_unit)
        return scaled._changed(spacing=self.spacing * factor, origin=self.origin * factor)

    def arrays(self) -> dict[str, Any]:
        return super().arrays() | {
            "image": self.image,
            "spacing": np.array(self.spacing),
            "origin": self.origin,
        }

    def describe(self) -> dict[str, str]:
        rows, columns = self.image.shape
        unit = f" {self.length_unit.replace('um', 'µm')}" if self.length_unit else ""
        lines = super().describe()
        return {
            "Measured": lines.pop("Measured"),
            "Image": f"{columns} × {rows} pixels of {self.spacing:.4g}{unit}",
            "Field of view": f"{columns * self.spacing:.4g} × {rows * self.spacing:.4g}{unit}",
        } | lines

    @classmethod
    def _restored(cls, plain: Measurements, arrays: Mapping[str, Any]) -> Self:
        image, *_ = grey_levels(np.asarray(arrays["image"]), "stored image")
        pixels = _columns.column("pixels", arrays["pixels"], (len(plain),), int)
        _columns.refuse("pixels", pixels, (pixels < 0) | (pixels >= image.size), "must lie in the image")
        spacing = _checks.positive(np.asarray(arrays["spacing"]), "spacing")
        origin = _checks.triple(arrays["origin"], "origin")
        return (
            super()
            ._restored(plain, arrays)
            ._changed(image=image, pixels=pixels, spacing=spacing, origin=origin)
        )

    _has_conventions = False

    def _check_informative(self) -> None:
        if not np.ptp(self.values):
            raise ValueError("The image is blank: it has no fringes to fit.")

    def _check_lit(self, centre: FloatArray) -> None:
        if centre[2] >= self.origin[2] and not self.aperture:
            raise ValueError(
                f"The body starts at z = {centre[2]:.4g}, behind the camera. The wave travels along +z, "
                f"so a particle has z < {self.origin[2]:g}. If the image was taken through an objective, "
                "give its aperture."
            )

    def _shown_noise(self) -> float | None:
        finest = self.wavenumber * self.spacing * (self.aperture or 1)
        # Near a focus the scattered light is strong enough to beat with itself, in fringes twice as fine.
        return (self.aperture and noise_of_image(self.image, 2 * finest)) or noise_of_image(
            self.image, finest
        )

    def _for_fit(self, shapes: Sequence[Shape], seed: int) -> Self:
        if self._has_subset or len(self) <= LARGE_IMAGE:
            return self
        drawn = excerpt(self.points, self.values, shapes, self.wavenumber, seed)
        return self.select(drawn.rows)._changed(_excerpt=drawn)

    def _shown_sphere(self, material: Material) -> tuple[float, Point]:
        return self.locate_sphere(material)

    def _own_lattice(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        return self._lattice

    @cached_property
    def _lattice(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        depth, stride = self.origin[2] - self.locate()[2], -(-max(self.image.shape) // _LATTICE_SIDE)
        depths = depth * np.linspace(2.2, 0.35, 48)
        if self.aperture:
            # Other particles may lie on either side, as far off as their rings still fit into the image.
            reach = max(1.5 * abs(depth), 0.45 * self.spacing * min(self.image.shape) / self.aperture)
            depths = reach * np.linspace(1, -1, 81)
        return self.x[::stride], self.y[::stride], self.origin[2] - depths

    def _sent_back(self, strengths: ComplexArray, axes: tuple[FloatArray, ...]) -> ComplexArray:
        """The incident wave times the pixels' spherical waves, exp(iκr)/r each: (x, y, z)."""
        picture = np.zeros(self.image.shape, complex)
        picture.flat[self.pixels] = strengths
        stride = round((axes[0][1] - axes[0][0]) / self.spacing)
        waves = partial(focused_waves, aperture=self.aperture) if self.aperture else spherical_waves
        planes = waves(picture, (self.origin[2] - axes[2]) / self.spacing, self.wavenumber * self.spacing)
        sums = np.stack([plane[::stride, ::stride].T for plane in planes], axis=-1)
        return sums * np.exp(1j * self.wavenumber * axes[2]) / self.spacing

    def _doubted_units(self) -> Message | None:
        wavelength = 2 * np.pi / self.wavenumber
        if _SAMPLING[0] < wavelength / self.spacing < _SAMPLING[1]:
            return None
        return Message(
            f"The pixels are {self.spacing:g} apart, and the wavelength is {wavelength:.3g}.",
            "Give both in the same unit of length.",
            ("See ", Term("length_unit", "units.length"), "."),
        )

    def _sample_columns(self) -> dict[str, NDArray]:
        return super()._sample_columns() | {"pixels": self.pixels}

    def _sample(self, pixels: IntArray, wavenumber: float, field: ArrayLike, **settings: Any) -> None:
        rows, columns = np.unravel_index(pixels, self.image.shape)
        points = self.origin + self.spacing * np.column_stack([columns, rows, 0 * rows])
        distances = np.linalg.norm(points, axis=1)
        points[distances == 0] = 0, 0, 1
        values = self.image.ravel()[pixels]
        super().__init__(
            "hologram",
            wavenumber,
            (0, 0, 1),
            field,
            points,
            values,
            distances=distances,
            frames=np.eye(3)[:2],
            **settings,
        )
        self._set(pixels=pixels)


def _incident_field(polarization: ArrayLike) -> NDArray:
    field = np.asarray(polarization)
    if field.shape == (3,) and field[2] == 0:
        field = field[:2]
    if field.dtype.kind not in "iufc" or field.shape != (2,) or not 0 < np.linalg.norm(field) < np.inf:
        raise ValueError(
            f"polarization must be the field along x and y, such as (1, 0), not {polarization!r}."
        )
    return np.append(field / np.linalg.norm(field), 0)


def _window(crop: Sequence[int] | None, shape: tuple[int, ...]) -> tuple[slice, slice]:
    height, width = shape
    if crop is None:
        return slice(0, height), slice(0, width)
    corners = np.asarray(crop)
    if corners.dtype.kind in "iu" and corners.shape == (4,):
        x0, y0, x1, y1 = corners.tolist()
        if 0 <= x0 < x1 - 1 < width and 0 <= y0 < y1 - 1 < height:
            return slice(y0, y1), slice(x0, x1)
    raise ValueError(
        f"crop must be whole numbers (x0, y0, x1, y1) that enclose at least 2 × 2 of the image's "
        f"{width} × {height} pixels, not {crop!r}."
    )


def _corrected(
    levels: FloatArray,
    channel: int | None,
    background: Image | None,
    dark: Image | float | None,
    window: tuple[slice, slice],
    notes: list[str],
) -> tuple[FloatArray, NDArray]:
    """(image − dark)/(background − dark) over its mean, and which pixels have any light."""

    def companion(source: Any, what: str) -> FloatArray:
        if isinstance(source, int | float | np.number):
            return np.full_like(levels[window], _checks.finite(source, what))
        other, assumed, _ = grey_levels(source, what, channel)
        notes.extend(assumed)
        if other.shape != levels.shape:
            sizes = (" × ".join(map(str, each.shape[::-1])) for each in (other, levels))
            raise ValueError("The {} has {} pixels, but the hologram has {}.".format(what, *sizes))
        return other[window]

    offset = companion(0 if dark is None else dark, "dark image")
    light = np.ones_like(offset) if background is None else companion(background, "background image") - offset
    lit = light > 0
    if lit.mean() < 0.5:
        raise ValueError("The background image is mostly no brighter than the dark one. Are the two swapped?")
    ratios = (levels[window] - offset)[lit] / light[lit]
    if not ratios.mean() > 0:
        raise ValueError("The image is no brighter than the dark level. Give the camera's own grey levels.")
    corrected = np.ones(lit.shape)
    corrected[lit] = ratios / ratios.mean()
    return corrected, lit


def _drawn(pixels: IntArray, subset: int | None, seed: int) -> IntArray:
    if subset is not None:
        _checks.count(subset, "subset", 1, MAX_SAMPLES)
        _checks.count(seed, "seed", 0, 2**64)
        return np.sort(np.random.default_rng(seed).choice(pixels, min(subset, len(pixels)), replace=False))
    if len(pixels) > MAX_SAMPLES:
        raise ValueError(
            f"The image has {len(pixels):,} pixels, and at most {MAX_SAMPLES:,} can be used. "
            "Give a crop around the particle, or a subset such as 5000."
        )
    return pixels
