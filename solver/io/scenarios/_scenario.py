"""One immutable, validated description of an experiment.

>>> scenario = Scenario().changed({"obstacle.kind": "peanut", "material.index": "1.5 + 0.02i"})
>>> solution = scenario.scatterer().solve(scenario.incident_wave())
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationInfo, field_validator, model_validator

from solver._types import FloatArray
from solver.forward import MAX_DEGREE, Material
from solver.inverse import Options
from solver.inverse.measurements import Measurements
from solver.io._settings import ScenarioError, blaming, nearest, quote, times, within
from solver.io.scenarios import _arranging
from solver.io.scenarios._body import body_key
from solver.io.scenarios._cluster import tabulated
from solver.io.scenarios._design_settings import DesignSettings
from solver.io.scenarios._editing import edited
from solver.io.scenarios._measurement import HologramSettings, MeasurementSettings
from solver.io.scenarios._parameters import Adjustable, adjustables, adjusted, chosen
from solver.io.scenarios._setup import VERSION, Setup
from solver.io.scenarios._spectrometer import SpectrumSettings, aspect_of, spectral_adjustables, with_aspect
from solver.io.scenarios._studies import (
    AverageSettings,
    FitSettings,
    ReconstructionSettings,
    ResonanceSettings,
    SweepSettings,
)
from solver.io.scenarios._substrate import SubstrateSettings, held_at
from solver.io.scenarios._units import restated
from solver.io.scenarios._variables import NEEDS, Variable, variables
from solver.io.tables._spheres import SphereTable
from solver.shapes import MeshFit


class Scenario(Setup):
    """An experiment. Controls, files, links and lessons all make one, so each rule is written once."""

    average: AverageSettings = Field(default_factory=AverageSettings)
    measurement: MeasurementSettings = Field(default_factory=MeasurementSettings)
    hologram: HologramSettings = Field(default_factory=HologramSettings)
    spectrum: SpectrumSettings = Field(default_factory=SpectrumSettings)
    reconstruction: ReconstructionSettings = Field(default_factory=ReconstructionSettings)
    fit: FitSettings = Field(default_factory=FitSettings)
    resonances: ResonanceSettings = Field(default_factory=ResonanceSettings)
    sweep: SweepSettings = Field(default_factory=SweepSettings)
    design: DesignSettings = Field(default_factory=DesignSettings)

    @classmethod
    def from_dict(cls, data: object, *, folder: Path | None = None) -> Self:
        """The scenario described by nested dictionaries, or a `ScenarioError`.

        Without the `folder` of a local file the data count as a visitor's: they can neither name a
        file nor raise the limit on the degree.
        """
        return cls._checked(data, folder=folder, degree_limit=None if folder else MAX_DEGREE)

    def to_dict(self, *, brief: bool = False) -> dict[str, Any]:
        """Every setting as JSON's types, for `from_dict`; if `brief`, none at its default. Never a path."""
        settings = self.model_dump(mode="json", exclude_none=True, exclude_defaults=brief)
        if self.measurement.noise_stated:  # A table that differs in nothing else equals its default.
            settings.setdefault("measurement", {"noise_stated": True})
        return settings

    def __repr__(self) -> str:
        return f"Scenario.from_dict({self.to_dict(brief=True)})"

    __str__ = __repr__

    def changed(self, changes: Mapping[str, Any], *, visitor: bool = False) -> Self:
        """A copy with new values for dotted keys, or a `ScenarioError` whose `key` names the culprit.

        Setting one of several alternatives (index or permittivity, wavenumber or wavelength, tol or
        degree) clears the others. It can name no new file, and a `visitor` cannot raise the degree's limit.
        A body that is given a new height takes `substrate.gap` with it, unless that is set too.
        """
        if not self.substrate and any(key.startswith("substrate.") for key in changes):
            changes = {"substrate": SubstrateSettings(), **changes}
        if key := _arranging.lifting(self, changes):
            height = self._with({**changes, "substrate.gap": None}, visitor).height
            if height < -(rounding := 1e-9 * max(part.obstacle.scale for part in self.parts)):
                depth = f"{-height:.7g}{self.units.suffix}"
                raise ScenarioError(key, f"that is {depth} too low, and would cross the substrate")
            changes = {**changes, "substrate.gap": float(f"{height:.10g}") if height > rounding else 0.0}
        return self._with(changes, visitor)

    def _with(self, changes: Mapping[str, Any], visitor: bool = False) -> Self:
        """`changed`, with the gap to a substrate kept wherever the bodies are put."""
        limit = max(MAX_DEGREE, self.accuracy.max_degree, self.reconstruction.max_degree) if visitor else None
        if changes.get("reconstruction.noise_known") is True:
            changes = {"measurement.noise": self.measurement.noise, **changes}
        return self._checked(edited(self, changes), known_files=set(self.files.values()), degree_limit=limit)

    @classmethod
    def _checked(cls, data: object, **context: Any) -> Self:
        """With the bodies moved to `substrate.gap`, so that every position is the true one."""
        new = super()._checked(data, **context)
        if (
            new.substrate
            and new.substrate.gap is not None
            and (moves := held_at(new.parts, new.substrate.gap))
        ):
            known = {*context.get("known_files", ()), *new.files.values()}
            return super()._checked(edited(new, moves), **context | {"known_files": known})
        return new

    @property
    def files(self) -> dict[str, Path]:
        """The local files that it names, by their keys."""
        keys = ("measurement.file", "hologram.background", "hologram.dark")
        return {key: self.get(key) for key in keys if self.get(key)}

    @classmethod
    def _expanded(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        # A newer version has keys that we do not know, and is the better thing to complain of.
        version = data.get("version")
        if isinstance(version, int) and version > VERSION:
            raise ScenarioError(
                "version", f"{quote(version)} is newer than this Farshape reads ({VERSION}); please upgrade"
            )
        return data

    @classmethod
    def _advice_on(cls, key: str) -> str:
        for section, field in cls.model_fields.items():
            if key in getattr(field.annotation, "known_keys", tuple)():
                return f"It belongs in [{section}]."
        return nearest(key, cls.model_fields)

    @field_validator("version")
    @classmethod
    def _known_version(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(f"{quote(version)} is not a version of this format; write {VERSION}")
        return version

    @field_validator("fit")
    @classmethod
    def _radius_is_size(cls, fit: FitSettings, info: ValidationInfo) -> FitSettings:
        is_sphere = "obstacle" in info.data and info.data["obstacle"].kind == "sphere"
        return fit.renamed(lambda name: "size" if name == "radius" and is_sphere else name)

    @model_validator(mode="after")
    def _check(self) -> Self:
        with blaming("reconstruction.assumed_index"):
            self.assumed_material()
        if self.substrate and self.average.orientation:
            raise ScenarioError(
                "average.orientation",
                "an average over all orientations has no meaning over a substrate, which tells one direction "
                "from all others. Sizes can still be averaged",
            )
        return self

    def assumed_material(self) -> Material:
        """The material that a reconstruction assumes, or starts from."""
        index, material = self.reconstruction.assumed_index, self.material
        if index is None:
            return self.relative_material()
        return Material(index / self.units.medium_index, material.mu, material.allow_gain)

    @property
    def known_noise(self) -> float | None:
        """The noise level that a reconstruction or a fit is told."""
        return self.measurement.noise if self.reconstruction.noise_known else None

    def with_options(self, options: Options) -> Self:
        """A copy that reconstructs with these options, such as `solver.inverse.PAPER_OPTIONS`."""
        return self.changed(within("reconstruction", asdict(options)))

    def in_unit(self, unit: str, wavelength: float | None = None) -> Self:
        """The same experiment in another unit. If it had none, it gets `wavelength`, or a typical one."""
        factor, changes = restated(self, unit, wavelength)
        changes |= within("resonances", self.resonances.restated(factor, unit, self.units.length))
        variable = (
            "wavenumber" if (unit, self.sweep.variable) == ("none", "frequency") else self.sweep.variable
        )
        new = self._with(changes | {"sweep.start": None, "sweep.stop": None, "sweep.variable": variable})
        now = new.parameters()
        factors = {
            name: factor if each.unit == "length" else now[name].value / each.value
            for name, each in self.parameters().items()
            if each.unit == "length" or each.key.endswith("obstacle.size")
        }
        tables: dict[str, Any] = {
            "fit.start": self.fit.start,
            "fit.bounds": self.fit.bounds,
            "fit.spread": self.fit.spread,
            "design.bounds": self.design.bounds,
        }
        return new.changed(
            {
                key: {name: times(factors.get(name, 1), value) for name, value in table.items()}
                for key, table in tables.items()
            }
        )

    key = staticmethod(body_key)

    def with_shape(self, kind: str, body: int = 0) -> Self:
        """A copy in which a body has another kind of shape, of about the same size."""
        return self._rebuilt(_arranging.of_shape(self, body, kind))

    def with_wave(self, kind: str) -> Self:
        """A copy with another kind of wave, whose unset lengths suit the wavelength and the bodies."""
        return self._rebuilt(_arranging.of_wave(self, kind))

    def with_substrate(self) -> Self:
        """A copy whose bodies rest on glass, lit from above. One that has a substrate is left as it is."""
        return self if self.substrate else self._rebuilt(_arranging.on_glass(self))

    def without_substrate(self) -> Self:
        """A copy in free space. The bodies stay where they are."""
        return self._rebuilt({"substrate": None})

    def with_height(self, height: float) -> Self:
        """A copy whose bodies are kept at this gap above the substrate."""
        if not self.substrate:
            raise ScenarioError("substrate", NEEDS["height"])
        return self.changed({"substrate.gap": height})

    def with_body(self, copy_of: int | None = None) -> Self:
        """A copy with one more body beside the others: a sphere, or a copy of the body of this number."""
        return self._rebuilt(_arranging.added(self, copy_of))

    def without_body(self, body: int) -> Self:
        """A copy without this body and its coatings."""
        return self._rebuilt(_arranging.removed(self, body))

    def coated(self, body: int = 0) -> Self:
        """A copy with one more coating on this body."""
        return self._rebuilt(_arranging.coated(self, body))

    def uncoated(self, body: int = 0) -> Self:
        """A copy without this body's outermost coating."""
        return self._rebuilt({body_key("coatings", body): _arranging.part(self, body).coatings[:-1]})

    def moved(self, body: int, shift: ArrayLike) -> Self:
        """A copy in which this body is shifted, with its coatings. A substrate stops it."""
        return self.changed(_arranging.moved(self, body, shift))

    def scaled(self, factor: float) -> Self:
        """A copy whose bodies, coatings and gaps are all `factor` times as large, in the same wave.

        A substrate stays as it is, and so does `substrate.gap`.
        """
        return self._with(_arranging.scaled(self, factor))

    def with_mesh(self, fit: MeshFit | Sequence[MeshFit], body: int = 0) -> Self:
        """A copy in which a body is a fitted mesh. Its size stays, as the mesh's radius of equal volume.

        Further parts of the same file become further bodies, of the same material.
        """
        own = _arranging.part(self, body)
        first, *parts = own.obstacle.parts_like([fit] if isinstance(fit, MeshFit) else fit)
        others = (*self.others, *(dict(own) | {"obstacle": part, "cluster": None} for part in parts))
        return self._rebuilt(
            {"others": others, body_key("obstacle", body): first, body_key("cluster", body): None}
        )

    def with_aggregate(self, count: int = 200, body: int = 0) -> Self:
        """A copy in which a body is a fractal aggregate of so many spheres, with about its volume."""
        return self._rebuilt(_arranging.as_aggregate(self, body, count))

    def with_spheres(self, table: SphereTable, body: int = 0) -> Self:
        """A copy in which a body is the spheres of a table, at their own size.

        If the table has indices, they are used, and each further one makes a further body.
        """
        own = _arranging.part(self, body)
        pose = {"position": own.obstacle.position, "rotation_deg": own.obstacle.rotation_deg}
        first, *parts = (
            dict(own) | each | {"obstacle": each["obstacle"] | pose}
            for each in tabulated(table, self.units.length, None, own_materials=True)
        )
        return self._rebuilt(
            {"others": (*self.others, *parts)} | {body_key(key, body): first[key] for key in first}
        )

    def place_mesh(self, fit: MeshFit, body: int = 0) -> FloatArray:
        """The points of the original mesh, moved to where the body of `with_mesh(fit, body)` is."""
        return _arranging.part(self, body).obstacle.placing(fit, fit.points)

    def _rebuilt(self, changes: Mapping[str, Any]) -> Self:
        """`changed`, after which the fit and the sweep let go of what is no longer there."""
        new = self._with(changes)
        known = new.parameters() | aspect_of(new)
        kept = {"fit": new.fit.renamed(lambda name: name if name in known else None)}
        return new.changed(kept if new.sweep.variable in variables(new) else kept | {"sweep": {}})

    @property
    def gap(self) -> float | None:
        """The distance between the first body and the last, or None unless they lie side by side."""
        return _arranging.gap(self)

    def with_gap(self, width: float) -> Self:
        """A copy in which the last body has slid to this distance from the first."""
        if not _arranging.side_by_side(self):
            raise ScenarioError("others", NEEDS["gap"])
        return self._with(_arranging.at_gap(self, width))

    def parameters(self) -> dict[str, Adjustable]:
        """The numbers that a fit can seek, by name, each with its label, unit, value and limits."""
        return adjustables(self)

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """A copy with new values for some of the `parameters`, such as those of a fit.

        It takes the `spectral_parameters` too, and all else that the fit of a spectrum finds.
        """
        known = self.parameters()
        own = {name: value for name, value in values.items() if name in known}
        others = {
            name: value for name, value in values.items() if name not in (*known, "baseline", "concentration")
        }
        spread = {name: others.pop(f"{name}_spread") for name in values if f"{name}_spread" in others}
        aspect = others.pop("aspect", None) if aspect_of(self) else None
        changes = adjusted(self, own | others) | ({"fit.spread": spread} if spread else {})
        return self._with(changes if aspect is None else with_aspect(self, aspect, changes))

    def spectral_parameters(self) -> dict[str, Adjustable]:
        """Those that a spectrum can show, with the `aspect` ratio of a spheroid or a capsule."""
        return spectral_adjustables(self, self.spectrum.orientation == "random")

    def fitted_names(self, data: Measurements) -> list[str]:
        """What a fit of these data seeks: `fit.parameters`, or else size, index and any position in them.

        A particle that is located in a hologram always has its position sought. A gap to a substrate is part
        of the position, unless it is 0: what rests there stays.
        """
        known = self.parameters()
        names = [chosen(known, name, "fit.parameters").name for name in self.fit.parameters]
        located = data.kind == "hologram" and self.hologram.locate
        if located or (not names and data.sees_position):
            places = [name for name, each in known.items() if ".position." in each.key]
            places += ["substrate_gap"] if self.substrate and self.substrate.gap else []
        else:
            places = []
        usual = [name for name in ("size", "index", "permittivity") if name in known]
        return list(dict.fromkeys([*(names or usual), *places]))

    @property
    def sweep_variables(self) -> dict[str, str]:
        """The label of each variable that can be swept here."""
        return {name: variable.label for name, variable in variables(self).items()}

    @property
    def sweep_unit(self) -> str:
        """The swept variable's unit: "length", "1/length", "Hz" or empty."""
        return self._variable().unit

    def sweep_values(self) -> FloatArray:
        """The swept variable's values. An end that is not given lies near the present value."""
        sweep = self.sweep
        ends = zip((sweep.start, sweep.stop), self._variable().span(), strict=True)
        start, stop = (natural if given is None else given for given, natural in ends)
        for key, value in (("sweep.start", start), ("sweep.stop", stop)):
            with blaming(key):
                self.at(value)
        if sweep.spacing == "log" and start * stop <= 0:
            raise ScenarioError("sweep.spacing", f"equal ratios cannot lead from {start:g} to {stop:g}")
        return (np.geomspace if sweep.spacing == "log" else np.linspace)(start, stop, sweep.points)

    def at(self, value: float) -> Self:
        """The scenario with the swept variable set to `value`."""
        return self._with(self._variable().changes(float(value)))

    def _variable(self) -> Variable:
        if variable := variables(self).get(self.sweep.variable):
            return variable
        raise ScenarioError("sweep.variable", NEEDS[self.sweep.variable])
