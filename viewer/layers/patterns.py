"""The far field: which part of it is looked at, in which directions, on which scale, and its lobes."""

from dataclasses import dataclass

import numpy as np

from solver.forward import ElectricDipole, PlaneWave, PointSource, Solution, Substrate, Wave
from solver.sphere import angles, tangent_frame
from viewer._types import ComplexArray, FloatArray
from viewer.layers.bodies import Ball
from viewer.layers.substrate import admittances, arriving_admittance
from viewer.layers.waves import wave_axes
from viewer.scene import ColorScale, Layer, meshes

# Beyond this optical size the forward peak dwarfs all else, and the fringes need more samples.
_LARGE = 10
_SAMPLES_A_FRINGE = 8
# A pattern has a kink at the critical angle, which is sampled like the fringes of this optical size.
_CRITICAL = 40


def radiation(solution: Solution, directions: FloatArray) -> ComplexArray:
    """The far field that an observer sees: the scattered one, and with a dipole also the dipole's own.

    Its square is the intensity over the wave's, on either side of a substrate.
    """
    fields, wave, substrate = solution.far_field(directions), solution.wave, solution.scatterer.substrate
    if isinstance(wave, PointSource):
        fields = fields + solution.source_far_field(directions)
    if substrate is None:
        return fields
    ratios = admittances(substrate, directions) / arriving_admittance(substrate, wave)
    return fields * np.sqrt(ratios)[..., None]


def is_two_sided(substrate: Substrate | None) -> bool:
    return substrate is not None and substrate.clear


def length_power(wave: Wave | None) -> int:
    """The power of the unit of length in the unit of E∞. A dipole's moment is 1 in whatever unit."""
    return 0 if isinstance(wave, ElectricDipole) else -1 if isinstance(wave, PointSource) else 1


def far_unit(wave: Wave | None, length_unit: str) -> str:
    """The unit of E∞."""
    return length_unit and {1: length_unit, 0: "", -1: f"1/{length_unit}"}[length_power(wave)]


def far_caption(wave: Wave | None) -> str:
    if isinstance(wave, PointSource):
        return "How much the dipole and the\nobstacle send each way"
    return "How much is scattered\nin each direction"


def angle_step(optical_size: float, coarsest: float, finest: float) -> float:
    """`coarsest` degrees, halved until a far field's fringes, which are 180°/κR wide, are resolved."""
    halvings = np.ceil(np.log2(max(coarsest * _SAMPLES_A_FRINGE * optical_size / 180, 1)))
    return float(max(coarsest / 2**halvings, finest))


def cut_angles(optical_size: float) -> FloatArray:
    """The scattering angles of a polar cut, in degrees."""
    return np.linspace(0, 360, round(360 / angle_step(optical_size, 1.5, 1.5 / 8)) + 1)


def lobe_level(optical_size: float) -> int:
    """The level of `sphere_directions` for the lobes."""
    return 6 if optical_size > _LARGE else 5


def lobe_field(solution: Solution) -> ComplexArray:
    """The `radiation` at as many `sphere_directions` as its lobes need."""
    return radiation(solution, meshes.sphere_directions(lobe_level(fineness_of(solution))))


def optical_size_of(solution: Solution) -> float:
    """κ times the radius of all that radiates, which sets how fine the far field's fringes are."""
    return solution.wavenumber * radiating_radius(Ball.around(solution.scatterer.bodies), solution.wave)


def fineness_of(solution: Solution) -> float:
    ball = Ball.around(solution.scatterer.bodies)
    return fineness(ball, solution.wave, solution.wavenumber, solution.scatterer.substrate)


def fineness(ball: Ball, wave: Wave | None, wavenumber: float, substrate: Substrate | None) -> float:
    """The optical size for which a far field must be sampled. Over a substrate it takes in the image."""
    radius = radiating_radius(ball, wave)
    if substrate is None:
        return wavenumber * radius
    height = max(ball.centre[2], wave.position[2] if isinstance(wave, PointSource) else 0)
    size = wavenumber * (radius + height - substrate.levels[-1]) * float(admittances(substrate, (0, 0, -1)))
    return max(size, _CRITICAL) if substrate.clear else size


def radiating_radius(ball: Ball, wave: Wave | None) -> float:
    """The radius of a ball about the bodies and, if the wave comes from one, the dipole."""
    away = np.linalg.norm(wave.position - ball.centre) if isinstance(wave, PointSource) else 0
    return float(max(ball.radius, (ball.radius + away) / 2))


def dynamic_range(optical_size: float) -> float:
    """How many decibels are shown."""
    return 60 if optical_size > _LARGE else 30


def cut_directions(wave: PlaneWave, angles_deg: FloatArray) -> FloatArray:
    """Circles through the forward direction, in the planes of E and of H: (plane, angle, 3)."""
    direction, *sides = wave_axes(wave)
    turn = np.radians(angles_deg)[:, None]
    return np.array([np.cos(turn) * direction + np.sin(turn) * side for side in sides])


def downwards(wave: PlaneWave) -> list[float | None]:
    """For each of those circles, the angle in degrees at which it is lowest. A level one has none."""
    direction, *sides = wave_axes(wave)
    falls = [-complex(direction[2], side[2]) for side in sides]
    return [float(np.angle(fall, deg=True)) if abs(fall) > 1e-9 else None for fall in falls]


@dataclass(frozen=True)
class Pattern:
    """A way to show far fields."""

    part: str = "total"
    """"total", "theta" or "phi"."""
    decibels: bool = False
    phase: bool = False
    """Whether colour stands for the phase."""
    unit: str = ""
    range_db: float = 30
    two_sided: bool = False
    """Whether light leaves through a substrate too, so that intensities hold the index n of their side."""

    @property
    def symbol(self) -> str:
        return {"total": "E∞", "theta": "E∞,θ", "phi": "E∞,φ"}[self.part]

    @property
    def label(self) -> str:
        if self.decibels:
            return f"Intensity {'n' * self.two_sided}|{self.symbol}|² (dB{self.unit and f' {self.unit}²'})"
        return f"Amplitude {'√n ' * self.two_sided}|{self.symbol}|{self.unit and f' ({self.unit})'}"

    @property
    def phase_scale(self) -> ColorScale:
        return ColorScale.phase(
            "Co-polar phase (°)" if self.part == "total" else f"Phase of {self.symbol} (°)"
        )

    def component(self, fields: ComplexArray, directions: FloatArray, wave: PlaneWave) -> ComplexArray:
        """The θ or φ part. The whole field has no one phase, so for it this is the co-polar part."""
        if self.part == "total":
            return fields @ np.conj(wave.polarization)
        e_theta, e_phi = tangent_frame(*angles(directions.reshape(-1, 3)))
        return np.einsum(
            "...i,...i", fields, (e_theta if self.part == "theta" else e_phi).reshape(fields.shape)
        )

    def values(self, fields: ComplexArray, directions: FloatArray, wave: PlaneWave) -> FloatArray:
        """The quantity of `label`."""
        if self.part == "total":
            power = np.einsum("...i,...i", fields, fields.conj()).real
        else:
            power = np.abs(self.component(fields, directions, wave)) ** 2
        return 10 * np.log10(np.maximum(power, 1e-300)) if self.decibels else np.sqrt(power)

    def scale(self, *fields: ComplexArray) -> ColorScale:
        """One scale for all these far fields. It is that of the whole field, so a part that vanishes by
        symmetry looks like nothing, and not like magnified rounding error."""
        peak = max(float(np.einsum("...i,...i", field, field.conj()).real.max()) for field in fields) or 1.0
        if self.decibels:
            top = np.ceil(10 * np.log10(peak))
            return ColorScale(self.label, top - self.range_db, top)
        return ColorScale(self.label, 0, np.sqrt(peak))

    def lobes(self, fields: ComplexArray, wave: PlaneWave, scale: ColorScale | None = None) -> Layer:
        """Of a far field at `sphere_directions`. They are 1 long at the top of the scale."""
        directions, scale = (
            meshes.sphere_directions(meshes.level_of(len(fields))),
            scale or self.scale(fields),
        )
        values = self.values(fields, directions, wave)
        return Layer(
            meshes.radial(radii(values, scale)),
            scalars=self.component(fields, directions, wave) if self.phase else values,
            scale=self.phase_scale if self.phase else scale,
            pickable=True,
            contours=self.range_db <= 30,
        )


def radii(values: FloatArray, scale: ColorScale) -> FloatArray:
    """Values as distances from the centre: 0 at the scale's low end, 1 at its high end."""
    return np.clip((values - scale.low) / (scale.high - scale.low), 0, 1.3)
