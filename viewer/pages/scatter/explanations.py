"""The answers to "What am I seeing?", for someone who has never met the subject."""

from solver.io import Scenario

FIGURES = """\
Size κa compares the obstacle with the wave: it is the obstacle's girth in wavelengths. Below 1 the \
obstacle is a speck to the wave; above 10 it begins to act like a lens.

Degree says how finely the currents on the surface are resolved. It rises by itself until the answer \
stops changing.

Estimated error is that of the far field and the cross sections: 1e−4 means about four correct digits. \
Fields right on the surface are harder, so the near-field view states their error separately."""

MESH_ERROR = """\
Mesh fit is how far the smooth surface that is solved lies from your mesh, as a share of its radius. Results \
differ from the mesh's by about as much, whatever the solver's error."""

_ARROWS = {
    "plane": "The orange arrow is the arriving wave, and the green one the swing of its electric field. "
    "Drag the orange dot to send it from elsewhere.",
    "beam": "The orange arrow is the arriving beam, and the green one the swing of its electric field. "
    "Drag the orange dots to turn the beam or move its focus.",
    "dipole": "The green arrow is a tiny antenna, such as a glowing molecule. Drag its dot to move it. "
    "E₀ is its field at a distance of one obstacle radius.",
}
_SLICE = (
    "The sheet is a cut through space; drag its corners to move it. The stated error holds on the "
    "obstacle's surface, and is far smaller a little way off."
)
_SLAB = (
    "The block is a piece of the substrate, which goes on for ever to the sides and downwards. The incident "
    "field includes what the bare substrate reflects and lets through."
)
_NEAR = {
    "wave": "A snapshot of the wave around and inside the obstacle. In red the field points one way, and in "
    "blue the other; from red to red is one wavelength. The obstacle slows, bends and reflects the wave.",
    "magnitude": "How strong the field is, in and around the obstacle. The arriving wave has strength 1, so "
    "brighter places are foci or hot spots, and darker ones shadows.",
    "flux": "Where the wave's energy goes. The colour is the flow of power, which is 1 in the arriving wave, "
    "and the arrows show its direction.",
    "electric_current": "The electric current on the surface that would radiate the scattered wave, together "
    "with the magnetic one. The colour is its strength, and the arrows its direction at one instant.",
    "magnetic_current": "The magnetic current on the surface that would radiate the scattered wave, together "
    "with the electric one. The colour is its strength, and the arrows its direction at one instant.",
    "charge": "The charge that the wave drives to and fro on the surface: red is positive and blue negative.",
    "hologram": "A camera behind the obstacle. The scattered wave interferes with the one that went past, "
    "and draws rings. Set its distance under “Slice, camera and force”.",
    "bright": "What a microscope sees. The sheet is its focal plane: drag Focus to move it through the "
    "obstacle. The scattered light that it catches interferes with the light that went past.",
    "dark": "What a microscope sees when a stop takes out the light that went past: the scattered light "
    "alone. The sheet is its focal plane: drag Focus to move it through the obstacle.",
    "none": "The obstacle that the wave strikes. Drag to turn the view.",
}


def near_field(mode: str, wave_kind: str, several: bool, sliced: bool, slab: bool = False) -> str:
    bodies = "Click a body to edit it in the sidebar, and drag its dot to move it."
    return "\n\n".join(
        [_NEAR[mode], _ARROWS[wave_kind], *[_SLAB] * slab, *[_SLICE] * sliced, *[bodies] * several]
    )


GRADIENT = """\
The colours are the shape gradient. Material added where the surface is red gives more of the chosen \
quantity, and where it is blue, less. At a value of 5, a small bump that adds 1 % to the volume adds 5 % to \
the quantity. Climb follows the colours by itself, and keeps the volume."""

_DECIBELS = (
    "In decibels (dB), each 10 is a factor of ten in intensity, so that weak and strong directions fit in "
    "one picture. 0 dB is one square unit of length per steradian."
)

FAR_FIELD = f"""\
This is a chart, not an object. It shows how much of the wave is scattered in each direction, as seen from \
far away: the further the surface reaches from the centre, the more goes that way. The obstacle itself \
is a point at the centre.

{_DECIBELS} The rings and the contour lines mark equal steps."""

CUTS = f"""\
Two cuts through the far-field chart, both along the arriving wave (orange): one holds its electric field \
E, and the other its magnetic field H. 0° is straight on, and the arrow stands at 180°, straight back.

{_DECIBELS}"""

MAP = """\
The far-field chart unrolled like a map of the world. Each point is a direction: θ is measured from the z \
axis, and φ around it. The brightest patch is usually straight ahead of the wave."""

MUELLER = """\
How scattering changes the polarisation of a plane wave, against the angle from straight on. S11 is the \
intensity for unpolarised light, and −S12/S11 how strongly it comes out polarised. For a sphere S22/S11 \
is 1, so anything less betrays another shape. S11 ± S12 are the intensities for light whose field is \
parallel or perpendicular to the plane in which it is scattered."""

RADAR = """\
The echo that a radar would hear as it circles the obstacle, sending and listening at the same place. VV \
and HH are with an upright and a level antenna. dBsm is decibels above one square metre; each 10 dB is a \
factor of ten."""

HOLOGRAM = """\
The picture on a bare camera chip behind the obstacle. The scattered wave interferes with the wave that went \
past, and draws rings. Their spacing gives the distance, and their contrast the size and the index: \
Reconstruct can read those back.

Set the camera's distance under “Slice, camera and force”."""

MICROSCOPE = """\
The picture that an ideal objective forms, with lengths as they are in the sample. Out of focus it is a \
hologram. No detail is finer than the wavelength over twice the NA, so a smaller obstacle shows as a spot of \
that size, ringed by the edge of the aperture.

Set the focus and the aperture under the 3D view. Choose “Hologram” there for a camera without a lens."""

MULTIPOLES = """\
The scattered wave as a sum of simple patterns. A small obstacle radiates like one tiny antenna, the \
electric dipole. A larger one needs more orders, up to about κa; a single tall point is a resonance."""

CROSS_SECTIONS = """\
A cross section σ is the area of the wave's front whose power the obstacle takes: by scattering it, by \
absorbing it as heat, or both together (extinction). The efficiency compares it with the shadow of a \
sphere of equal volume, and may well exceed 1.

The asymmetry g is 1 if all is scattered straight on, −1 if straight back, and 0 if evenly. A force is given \
as the area of a black screen that the wave would push as hard."""

DECAY_RATES = """\
How fast the dipole gives off its energy here, compared with no obstacle. The radiative part escapes as \
light, and the rest heats the obstacle. The quantum efficiency is the share that escapes."""

_BARE = "The beams that the bare substrate reflects and lets through are left out."
_SIDES = f"""\
{_BARE} In a clear substrate the intensity counts its index n, over that of the side that the wave comes \
from, and peaks near the critical angle. Nothing gets through an opaque one."""
_OVER_SUBSTRATE = {
    FAR_FIELD: f"The grey disc is the substrate's plane. {_SIDES}",
    CUTS: f"The substrate's side is shaded, and lies at the bottom. {_SIDES}",
    MAP: f"The substrate fills θ above 90°. {_SIDES}",
    MUELLER: f"Over a substrate the angle turns upwards in the plane of incidence. {_SIDES}",
    RADAR: "Over a substrate this is the obstacle's echo alone, without the glint of the bare surface. "
    "From θ above 90° the radar looks through the substrate, if that is clear.",
    CROSS_SECTIONS: "Over a substrate, scattering is what gets far away, up or down. Guided is what the "
    "obstacle scatters into waves along the surface or its films, or into heat there. Extinction is the sum "
    "of all. Collected is the part of the upward light that enters the objective.",
    DECAY_RATES: "Over a substrate the comparison is with the surrounding medium alone. What does not escape "
    "may also heat the substrate, or run along it.",
}


def over(text: str, scenario: Scenario) -> str:
    """With what a substrate changes, if there is one."""
    more = _OVER_SUBSTRATE.get(text) if scenario.substrate else None
    return f"{text}\n\n{more}" if more else text
