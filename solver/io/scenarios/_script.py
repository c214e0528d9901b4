"""A short Python script that reproduces a scenario with the public API."""

import textwrap
from dataclasses import asdict
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver.inverse import Options
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._scenario_obstacle import AXES, SHAPE_KEYS
from solver.io.scenarios._settings import nearest
from solver.sphere import unit_vectors

Task = Literal["scatter", "reconstruct", "sweep"]


def python_script(scenario: Scenario, task: Task = "scatter", data_file: str | None = None) -> str:
    """The script for one solve, a reconstruction or a sweep. `data_file` names measured data to use."""
    if task == "scatter":
        parts = _scatter(scenario)
    elif task == "reconstruct":
        parts = _reconstruct(scenario, data_file or scenario.measurement.file)
    elif task == "sweep":
        parts = _sweep(scenario)
    else:
        raise ValueError(f"There is no task {task!r}. {nearest(task, ('scatter', 'reconstruct', 'sweep'))}")
    imports, lines = parts
    body = "\n".join(lines)
    numpy = "import numpy as np\n\n" if "np." in body else ""
    unit = "" if scenario.units.length == "none" else f"# Lengths are in {scenario.units.length}.\n"
    return f"{numpy}{imports}\n\n{unit}{body}\n"


def _scatter(scenario: Scenario) -> tuple[str, list[str]]:
    accuracy, wave = scenario.accuracy, scenario.plane_wave()
    fineness = f"{accuracy.chosen}={scenario.get(f'accuracy.{accuracy.chosen}')!r}"
    if accuracy.max_degree != Scenario().accuracy.max_degree:
        fineness += f", max_degree={accuracy.max_degree}"
    return "from solver import Material, PlaneWave, Scatterer, shapes", [
        *_shape(scenario),
        f"material = {_material(scenario, scenario.index)}",
        f"wave = PlaneWave(direction={_vector(wave.direction)}, polarization={_vector(wave.polarization)})",
        "",
        f"scatterer = Scatterer(shape, material, wavenumber={scenario.wavenumber!r}, {fineness})",
        "solution = scatterer.solve(wave)",
        "",
        "sections = solution.cross_sections()",
        'print("extinction", sections.extinction)',
        'print("scattering", sections.scattering)',
        'print("absorption", sections.absorption)',
        'print("forward far field", solution.far_field([wave.direction])[0])',
        'print("estimated error", solution.error_estimate)',
    ]


def _reconstruct(scenario: Scenario, data_file: object) -> tuple[str, list[str]]:
    settings, measurement = scenario.reconstruction, scenario.measurement
    arguments = [f"noise={measurement.noise if settings.noise_known else None!r}"]
    defaults = asdict(Options())
    arguments += [
        f"{key}={value!r}" for key, value in asdict(settings.options()).items() if value != defaults[key]
    ]
    if settings.first_guess == "sphere":
        arguments.append(
            f"start=shapes.sphere({settings.first_radius!r}).translated({settings.first_centre!r})"
        )
    if data_file:
        imports = "from solver import Material, read_far_field, reconstruct"
        imports += ", shapes" if settings.first_guess == "sphere" else ""
        lines = [f"data = read_far_field({str(data_file)!r}, convention={measurement.convention!r})"]
    else:
        imports = (
            "from solver import Material, reconstruct, shapes, simulate\nfrom solver.inverse import Receivers"
        )
        lines = _simulation(scenario)
    return imports, [
        *lines,
        "",
        f"assumed = {_material(scenario, settings.assumed_index or scenario.index)}",
        f"for step in reconstruct(data, assumed, {', '.join(arguments)}):",
        '    print(f"step {step.number}: residual {step.residual:.4g}")',
        "print(step.stop.message)",
    ]


def _simulation(scenario: Scenario) -> list[str]:
    measurement = scenario.measurement
    receivers = f"{measurement.receivers!r}, count={measurement.receiver_count}"
    if measurement.receivers != "sphere":
        receivers += f", half_angle=np.radians({measurement.half_angle_deg!r})"
    if measurement.receivers == "cap":
        receivers += f", axis={_direction(measurement.axis_deg)}"
    waves = measurement.waves
    return [
        *_shape(scenario),
        "data = simulate(",
        "    shape,",
        f"    {_material(scenario, scenario.index)},",
        f"    wavenumber={list(measurement.wavenumbers) or scenario.wavenumber!r},",
        f"    waves={waves if isinstance(waves, int) else '[' + ', '.join(map(_direction, waves)) + ']'},",
        f"    both_polarizations={measurement.both_polarizations},",
        f"    receivers=Receivers({receivers}),",
        f"    noise={measurement.noise!r},",
        f"    seed={measurement.seed},",
        ")",
    ]


def _sweep(scenario: Scenario) -> tuple[str, list[str]]:
    values = scenario.sweep_values()
    pinned = scenario.changed({"sweep.start": values[0], "sweep.stop": values[-1]})
    written, changed = pinned.to_dict(), pinned.model_dump(exclude_defaults=True)
    changed["sweep"] = written["sweep"]
    tables = [
        f"    {section!r}: { {key: written[section][key] for key in changed[section]}!r},"
        for section in ("units", "obstacle", "material", "wave", "accuracy", "sweep")
        if changed.get(section)
    ]
    local = ", folder=Path()" if "max_degree" in changed.get("accuracy", ()) else ""
    imports = "from pathlib import Path\n\n" if local else ""
    return f"{imports}from solver.io import Scenario, sweep_scenario", [
        "scenario = Scenario.from_dict({",
        *tables,
        f"}}{local})",
        "",
        "points = sorted(sweep_scenario(scenario), key=lambda point: point.value)",
        f'print("{scenario.sweep.variable} extinction scattering absorption")',
        "for point in points:",
        "    print(point.value, point.extinction, point.scattering, point.absorption)",
    ]


def _shape(scenario: Scenario) -> list[str]:
    obstacle = scenario.obstacle
    values = {key: getattr(obstacle, key) for key in SHAPE_KEYS[obstacle.kind]}
    lines: list[str] = []
    size = obstacle.size
    match obstacle.kind:
        case "sphere" | "almond":
            call, size = f"{obstacle.kind}({size!r})", 1
        case "ellipsoid":
            call = f"ellipsoid{obstacle.semi_axes!r}"
        case "formula":
            call = f"radial({obstacle.formula!r})"
        case "parametric":
            call = "parametric(\n" + "".join(f"    {formula!r},\n" for formula in values.values()) + ")"
        case "mesh":
            numbers = textwrap.wrap(", ".join(map(repr, obstacle.coefficients)), 96, break_on_hyphens=False)
            lines += ["radius = [", *(f"    {line}" for line in numbers), "]"]
            call = "HarmonicSurface.star(radius)"
        case kind:
            ((key, value),) = values.items()
            call = f"{'rounded_tetrahedron' if kind == 'tetrahedron' else kind}({key}={value!r})"
    lines.append(f"shape = shapes.{call}" + (f".scaled({size!r})" if size != 1 else ""))
    for axis, angle in zip(AXES, obstacle.rotation_deg, strict=True):
        if angle:
            lines.append(f"shape = shape.rotated({axis}, np.radians({angle!r}))")
    if any(obstacle.position):
        lines.append(f"shape = shape.translated({obstacle.position!r})")
    return lines


def _material(scenario: Scenario, index: complex) -> str:
    arguments = [f"index={_number(index / scenario.units.medium_index)}"]
    if scenario.material.mu != 1:
        arguments.append(f"mu={_number(scenario.material.mu)}")
    if scenario.material.allow_gain:
        arguments.append("allow_gain=True")
    return f"Material({', '.join(arguments)})"


def _number(value: complex) -> str:
    return repr(complex(value)).strip("()") if value.imag else repr(float(value.real)).removesuffix(".0")


def _vector(vector: ArrayLike) -> str:
    return f"({', '.join(_number(part) for part in np.round(np.asarray(vector), 15) + 0.0)})"


def _direction(degrees: tuple[float, float]) -> str:
    return _vector(unit_vectors(*np.radians(degrees)))
