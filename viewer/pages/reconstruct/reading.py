"""The controls that say what a visitor's files mean."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solver.io import Scenario
from viewer.controls import fields
from viewer.controls.bound import bind, bound_number, bound_select, bound_switch, depending, noting
from viewer.controls.fields import Field
from viewer.controls.files import Upload
from viewer.controls.layout import Section, side_by_side, stack
from viewer.controls.text import Text
from viewer.figures import UNIT_SYMBOLS, unit_symbol
from viewer.pages.reconstruct.entries import list_field, noise_field, noise_known_field
from viewer.pages.reconstruct.measured import Measured
from viewer.session import Session

_UNITS = {symbol: unit for unit, symbol in UNIT_SYMBOLS.items() if symbol}
CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "measurement.convention": (
        "Time factor",
        {"exp(−iωt), physics": "physics", "exp(+jωt), engineering": "engineering"},
    ),
    "measurement.incidence": (
        "Incidence",
        {"Where it goes to": "towards", "Where it is from": "from"},
    ),
    "measurement.length_unit": ("File's unit", {"As it says": None} | _UNITS),
    "measurement.polarization": (
        "The wave's polarisation",
        {
            "As the file says": None,
            "V, θ": "v",
            "H, φ": "h",
            "Two waves: V, then H": "v,h",
            "Two waves: H, then V": "h,v",
        },
    ),
    "reconstruction.calibration": (
        "Calibration",
        {
            "Trust the data's scale": "none",
            "Seek one gain": "global",
            "Seek a gain for each wave": "per_wave",
        },
    ),
}
"""The label and the choices of each key that an explanation of a bad fit may name."""
_HELP = {
    "measurement.convention": "The one that the file uses",
    "measurement.incidence": "What the angles of a wave mean",
    "measurement.length_unit": "If its header names none",
}
_SELDOM_NEEDED = (
    "measurement.polarization",
    "measurement.incident_deg",
    "measurement.wavenumbers",
    "units.medium_index",
)
_NEEDED = "The file does not say this, so it is needed here."
QUESTIONS = {
    "hologram.spacing": "An image does not say how large its pixels are. Enter “Pixel size” under Data, "
    "and check the wavelength, the medium and the objective's aperture there.",
    "measurement.polarization": "The file does not say how the wave was polarised. Choose that under Data. "
    "If it holds two waves from each direction, choose their order there.",
    "measurement.incident_deg": "The file does not say which wave was sent. Enter its direction under Data.",
    "measurement.wavenumbers": "The file does not say its wavenumber. Enter that under Data.",
    "measurement.length_unit": "The file does not say its unit of length. Choose that under Data.",
}


def choice(session: Session, key: str, **params: Any) -> Field:
    return bound_select(session, key, *CHOICES[key], **params)


class ReadingControls:
    """Those for a table or for an image, each built when first needed."""

    def __init__(self, session: Session, amend: Callable[[str, Any], None]) -> None:
        """`amend` sets an attribute of the files in use."""
        self._session, self._amend = session, amend
        hint = "Fit a sphere to each particle of each frame, and link them into tracks"
        self.every_particle = fields.switch("Every particle", help=hint)
        self.every_particle.on_edit(partial(amend, "every_particle"))
        self.fields: dict[str, Field] = {}
        self.view = stack()
        self._built: dict[str, list[Any]] = {}
        self._images = Text(kind="help")

    def show(self, measured: Measured, missing: str) -> None:
        kind = "stored" if measured.stored else "image" if measured.is_image else "table"
        if kind not in self._built:
            self._built[kind] = {"image": self._of_image, "table": self._of_table}.get(kind, list)()
        if self.view.objects != self._built[kind]:
            self.view.objects = self._built[kind]
        self.every_particle.value, given = measured.every_particle, measured.images
        self._images.value = f"Corrected with a {' and a '.join(given)} image." if given else ""
        for key, field in self.fields.items():
            if key in _SELDOM_NEEDED:
                field.visible = key == missing or self._session.scenario.get(key) not in (None, (), 1)
            if key == missing:
                field.error = field.error or _NEEDED
            elif field.error == _NEEDED:
                field.error = ""

    def _medium(self) -> Field:
        return bound_number(self._session, "units.medium_index", "Index of the medium", help="Water has 1.33")

    def _of_table(self) -> list[Any]:
        session = self._session
        hint = "θ, φ in degrees, if the file does not say"
        own = {
            key: choice(session, key, help=_HELP.get(key, ""))
            for key in CHOICES
            if key.startswith("measurement.")
        }
        own["measurement.incident_deg"] = list_field(
            session, "measurement.incident_deg", "The wave's direction", "90, 0", hint
        )
        own["measurement.wavenumbers"] = list_field(
            session, "measurement.wavenumbers", "The wavenumber", "2.5", "If the file does not say", ()
        )
        own["units.medium_index"] = self._medium()
        self.fields |= own
        return list(own.values())

    def _of_image(self) -> list[Any]:
        session = self._session
        hint = "The camera's pixel over the microscope's magnification"
        spacing = bound_number(session, "hologram.spacing", "", optional=True, help=hint)
        wavelength = bind(
            session,
            fields.number(""),
            lambda scenario: float(f"{scenario.wavelength:.12g}"),
            lambda value: {"wave.wavelength": value},
        )

        def name_units() -> None:
            unit = unit_symbol(session.scenario) or "length"
            spacing.label, wavelength.label = f"Pixel size ({unit})", f"Wavelength in vacuum ({unit})"

        session.follow(name_units)
        hint = "As engraved on the objective. Particles near or beyond its focus need it"
        aperture = bound_number(
            session,
            "hologram.aperture",
            "Numerical aperture",
            optional=True,
            placeholder="No lens",
            help=hint,
        )
        self.fields |= {"hologram.spacing": spacing, "hologram.aperture": aperture}

        def focus(needed: bool) -> list[Any]:
            hint = "Its height over the substrate"
            return [bound_number(session, "hologram.focus", "Focal plane z", help=hint)] if needed else []

        more = Section("Crop, background", self._more, expanded=False, minor=True)
        return [
            spacing,
            wavelength,
            self._medium(),
            aperture,
            depending(session, lambda scenario: scenario.substrate is not None, focus),
            self.every_particle,
            noting(session, more, *(f"hologram.{key}" for key in ("crop", "subset", "all_pixels", "locate"))),
        ]

    def _more(self) -> list[Any]:
        session = self._session

        def upload(label: str, role: str, hint: str) -> Upload:
            use = partial(self._amend, role)
            return Upload(session, label, "image/*", lambda path: path.read_bytes(), use, help=hint)

        return [
            list_field(
                session, "hologram.crop", "Crop", "0, 0, 100, 100", "Left, top, right, bottom, in pixels"
            ),
            bound_number(
                session,
                "hologram.subset",
                "Pixels to use",
                integer=True,
                optional=True,
                placeholder="Automatic",
            ),
            bound_switch(session, "hologram.all_pixels", "Fit all pixels"),
            side_by_side(
                upload("Background", "background", "An image without the particle"),
                upload("Dark", "dark", "An image without light"),
            ),
            self._images,
            bound_switch(session, "hologram.locate", "Find the particle"),
        ]


def trust_controls(session: Session) -> Section:
    """How far the data are taken at their word."""

    def build() -> list[Any]:
        def known(scenario: Scenario) -> bool:
            return scenario.reconstruction.noise_known

        return [
            choice(session, "reconstruction.calibration", help="A gain is a complex factor on the field"),
            bound_switch(session, "reconstruction.robust", "Set outliers aside"),
            noise_known_field(session, "I know the noise level"),
            depending(session, known, lambda yes: [noise_field(session, "Noise level")] if yes else []),
        ]

    keys = (f"reconstruction.{key}" for key in ("calibration", "robust", "noise_known"))
    return noting(session, Section("Calibration and noise", build, expanded=False), *keys)
