"""A short Python script that reproduces a scenario with the public API."""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

import numpy as np

from solver import shapes
from solver._kinds import SHAPE_KINDS
from solver.forward import MAX_DEGREE, Body, GaussianBeam, PointSource, Scatterer, Substrate
from solver.inverse import Options, reconstruct, simulate
from solver.io._settings import nearest
from solver.io.scenarios._averaging import average_scenario
from solver.io.scenarios._body import BodySettings, Surface
from solver.io.scenarios._code import Code, Source
from solver.io.scenarios._colours import is_dispersive
from solver.io.scenarios._data import over_scenario, reader, simulation
from solver.io.scenarios._fitting import first_centre, fit_scenario
from solver.io.scenarios._obstacle import AXES, Geometry
from solver.io.scenarios._resonances import scenario_resonances
from solver.io.scenarios._routes import SECTIONS, route_names, side_apertures
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._setup import Setup
from solver.io.scenarios._sweep import sweep_scenario

Task = Literal["scatter", "reconstruct", "fit", "sweep", "resonances"]
_SECTIONS = ("extinction", "scattering", "absorption")


def python_script(
    scenario: Scenario, task: Task = "scatter", data_file: str | Sequence[str] | None = None
) -> str:
    """The script for one solve, a reconstruction, a fit, a sweep or resonances. `data_file` names data."""
    files = data_file or scenario.measurement.file or []
    script = _Script(scenario, [str(files)] if isinstance(files, str | Path) else list(map(str, files)))
    tasks = {
        "scatter": script.scatter,
        "reconstruct": script.reconstruct,
        "fit": script.fit,
        "sweep": script.sweep,
        "resonances": script.resonances,
    }
    if task not in tasks:
        raise ValueError(f"There is no task {task!r}. {nearest(task, tasks)}")
    body = "\n".join(tasks[task]())
    numpy = (
        "import numpy as np\n\n"
        if any(f"np.{name}(" in body for name in ("radians", "array", "full"))
        else ""
    )
    unit = "" if scenario.units.length == "none" else f"# Lengths are in {scenario.units.length}.\n"
    return f"{numpy}{script.imports()}\n\n{unit}{body}\n"


class _Script(Code):
    """Each task yields its lines."""

    def __init__(self, scenario: Scenario, data_files: list[str]) -> None:
        super().__init__()
        self.scenario, self.data_files = scenario, data_files

    def scatter(self) -> Iterator[str]:
        scenario, wave = self.scenario, self.scenario.wave
        obstacle = yield from self._bodies()
        arguments = wave.declared.arguments(wave.form[1]) | {
            key: _tidied(vector) for key, vector in wave.aim().items()
        }
        yield f"wave = {self.whole_call(wave.declared.build, **arguments)}"
        accuracy = {
            "degree": scenario.accuracy.degree,
            "tol": scenario.accuracy.tol,
        } | scenario.accuracy.limits
        accuracy |= yield from self._substrate()
        build = Scatterer if scenario.is_single else Scatterer.of
        yield f"\nscatterer = {self.call(build, *obstacle, wavenumber=scenario.wavenumber, **accuracy)}"
        yield "solution = scatterer.solve(wave)\n"
        ahead = self.value(_tidied(wave.plane_wave().direction))
        yield f'print("forward far field", solution.far_field([{ahead}])[0])'
        yield 'print("estimated error", solution.error_estimate)'
        if isinstance(scenario.incident_wave(), PointSource):
            yield "print(solution.decay_rates())"
        if isinstance(scenario.incident_wave(), GaussianBeam):
            yield 'print("force, as an area", solution.force())'
        if scenario.power:
            power, index = map(self.value, (scenario.power, scenario.units.medium_index))
            yield f'print("force in newtons", solution.force(power={power}, medium_index={index}))'
        yield from self._collected()
        if scenario.incident_wave().intensity is None:
            return
        yield "sections = solution.cross_sections()"
        for name in _SECTIONS:
            yield f'print("{name}", sections.{name}, "efficiency", sections.efficiencies().{name})'
        for name in SECTIONS if scenario.substrate else ():
            yield f'print("{name}", sections.{name})'
        if scenario.average.active:
            yield ""
            yield from self._scenario("average")
            yield f"average = {self.call(average_scenario, Source('scenario'))}"
            for name in _SECTIONS:
                yield f'print("average {name} efficiency", average.efficiencies().{name})'

    def reconstruct(self) -> Iterator[str]:
        settings, defaults = self.scenario.reconstruction, asdict(Options())
        yield from self._data()
        if self.data_files and is_dispersive(self.scenario):
            yield from self._scenario()
            yield f"data = {self.call(over_scenario, Source('data'), Source('scenario'))}"
        yield f"\nassumed = {self.value(self.scenario.assumed_material())}"
        arguments: dict[str, Any] = {"noise": self.scenario.known_noise}
        arguments |= {
            key: value for key, value in asdict(settings.options()).items() if value != defaults[key]
        }
        if settings.first_guess == "sphere":
            sphere = self.call(shapes.sphere, settings.first_radius)
            arguments["start"] = Source(f"{sphere}.translated({self.value(first_centre(self.scenario))})")
        yield f"for step in {self.call(reconstruct, Source('data'), Source('assumed'), **arguments)}:"
        yield '    print(f"step {step.number}: residual {step.residual:.4g}")'
        yield "print(step.stop.message)"
        if settings.bodies != 1:
            yield "for body in step.bodies:"
            yield '    print(body.material, "radius", body.shape.equivalent_radius, body.shape.centroid)'

    def fit(self) -> Iterator[str]:
        yield from self._data()
        yield ""
        yield from self._scenario("measurement", "hologram", "spectrum", "reconstruction", "fit")
        yield f"*_, answer = {self.call(fit_scenario, Source('scenario'), Source('data'))}"
        yield "print(answer)"

    def sweep(self) -> Iterator[str]:
        first, *_, last = self.scenario.sweep_values()
        self.scenario = self.scenario.changed({"sweep.start": first, "sweep.stop": last})
        yield from self._scenario("average", "sweep")
        points = self.call(sweep_scenario, Source("scenario"))
        yield f"points = sorted({points}, key=lambda point: point.value)"
        wave = self.scenario.incident_wave()
        cells = {name: f"point.{name}" for name in _SECTIONS}
        cells |= {f"{name}_efficiency": f"point.{name} / point.geometric" for name in _SECTIONS}
        if isinstance(wave, PointSource):
            cells = {name: f'point.details["{name}"]' for name in ("radiative_rate", "total_rate")}
        elif isinstance(wave, GaussianBeam):
            cells |= {f"force_{axis}": f'point.details["force_{axis}"]' for axis in "xyz"}
        cells |= {name: f'point.details["{name}"]' for name in route_names(self.scenario)}
        header = " ".join([self.scenario.sweep.variable, *cells])
        yield f'print("{header}")'
        yield "for point in points:"
        yield f"    print(point.value, {', '.join(cells.values())})"

    def resonances(self) -> Iterator[str]:
        yield from self._scenario("resonances", "sweep")
        yield f"for mode in {self.call(scenario_resonances, Source('scenario'))}:"
        yield "    print(mode.wavelength, mode.quality, mode.multiplicity, mode.wavelength_error)"

    def _substrate(self) -> Generator[str, None, dict[str, Any]]:
        """Returns the keyword that stands for it, if there is one."""
        if not (below := self.scenario.relative_substrate()):
            return {}
        layers = list(below.materials) if below.thicknesses else below.materials[0]
        yield f"substrate = {self.call(Substrate, layers, thicknesses=list(below.thicknesses))}"
        return {"substrate": Source("substrate")}

    def _collected(self) -> Iterator[str]:
        scenario, below = self.scenario, self.scenario.relative_substrate()
        if below and scenario.substrate and scenario.substrate.aperture:
            aperture = scenario.substrate.aperture / scenario.units.medium_index
            above, under = map(self.value, side_apertures(aperture, below))
            yield f'print("collected above", solution.collected({above}))'
            if below.clear:
                yield f'print("collected below", solution.collected({under}, below=True))'

    def _scenario(self, *studies: str) -> Iterator[str]:
        scenario = self.scenario
        tables = {
            key: table
            for key, table in scenario.to_dict(brief=True).items()
            if key in (*Setup.model_fields, *studies)
        }
        raised = max(scenario.accuracy.max_degree, scenario.reconstruction.max_degree) > MAX_DEGREE
        folder = Source(f"{self.imported('pathlib', 'Path')}()") if raised else None
        yield f"scenario = {self.call(Scenario.from_dict, tables, folder=folder)}\n"

    def _data(self) -> Iterator[str]:
        if self.data_files:
            read, arguments = reader(self.scenario, *self.data_files)
            if callable(arguments.get("substrate")):
                del arguments["substrate"]  # A spectrum's follows the wavelength, and its fit gives it.
            yield f"data = {self.call(read, *self.data_files, **arguments)}"
        else:
            obstacle = yield from self._bodies()
            yield f"data = {self.call(simulate, *[*obstacle, None][:2], **simulation(self.scenario))}"

    def _bodies(self) -> Generator[str, None, list[Source]]:
        """Returns the arguments that stand for the obstacle."""
        scenario = self.scenario
        if scenario.is_single:
            yield from self._shape(scenario.obstacle.geometry)
            yield f"material = {self.value(scenario.relative_material())}"
            return [Source("shape"), Source("material")]
        yield "bodies = []"
        for surface in scenario.layers:
            if (part := scenario.parts[surface.body]).cluster:
                yield from self._cluster(part, surface)
                continue
            shape = Source("shape")
            if surface.layer:
                shape = self.call(shapes.offset, shape, surface.geometry.depth)
            else:
                yield from self._shape(surface.geometry)
            yield f"bodies.append({self.call(Body, shape, scenario.relative_material(surface.material))})"
        return [Source("bodies")]

    def _cluster(self, part: BodySettings, surface: Surface) -> Iterator[str]:
        cluster, geometry = part.cluster, surface.geometry
        assert cluster
        if not surface.layer and cluster.spheres:
            yield f"spheres = {self.value(geometry.size)} * np.array({self.value(cluster.spheres)})"
            yield "centres, radii = spheres[:, :3], spheres[:, 3]"
        elif not surface.layer:
            radius = geometry.size + part.outermost.depth
            grown = self.whole_call(shapes.aggregate, cluster.count, radius=radius, **cluster.arguments)
            yield f"centres = {grown}"
            yield f"radii = np.full(len(centres), {geometry.size!r})"
        if not surface.layer and any(geometry.rotation_deg):
            turn = f"{self.imported('scipy.spatial.transform', 'Rotation')}.from_euler"
            yield f'centres = {turn}("xyz", {self.value(geometry.rotation_deg)}, degrees=True).apply(centres)'
        if not surface.layer and any(geometry.position):
            yield f"centres = centres + {self.value(geometry.position)}"
        sphere = self.call(
            shapes.sphere, Source("radius" + f" + {self.value(geometry.depth)}" * bool(surface.layer))
        )
        yield f"material = {self.value(self.scenario.relative_material(surface.material))}"
        yield "for centre, radius in zip(centres, radii):"
        yield f"    bodies.append({self.name(Body)}({sphere}.translated(centre), material))"

    def _shape(self, geometry: Geometry) -> Iterator[str]:
        name, values = geometry.form
        kind = SHAPE_KINDS[name]
        scalings = (
            f".scaled({self.value(factor)})"
            for factor in (geometry.size, geometry.stretch)
            if factor not in (1, (1, 1, 1))
        )
        yield f"shape = {self.whole_call(kind.build, **kind.arguments(values))}{''.join(scalings)}"
        for axis, angle in zip(AXES, geometry.rotation_deg, strict=True):
            if angle:
                yield f"shape = shape.rotated({axis}, np.radians({self.value(angle)}))"
        if any(geometry.position):
            yield f"shape = shape.translated({self.value(geometry.position)})"


def _tidied(unit_vector: tuple[complex, ...]) -> tuple[complex, ...]:
    """Without the 6e-17 that stands for cos 90°."""
    return tuple(np.round(unit_vector, 15).tolist())
