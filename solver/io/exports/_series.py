"""A reconstruction as a time series for ParaView."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree import ElementTree

from solver._types import FloatArray
from solver.inverse import Step, last_update, signed_distance
from solver.io._target import Target, format_of, writing
from solver.io.exports._surfaces import surface_mesh
from solver.shapes import Shape


def write_series(
    target: Target,
    steps: Sequence[Step],
    truth: Shape | None = None,
    *,
    level: int = 4,
    format: str | None = None,
) -> None:
    """Write a reconstruction for ParaView to play, with the step's number as time.

    NAME.pvd gets its surfaces in the folder NAME_steps beside it; NAME.zip holds both. Each surface carries
    its last update and, if there is a `truth`, its signed distance to that.
    """
    format = format_of(target, format, ("pvd", "zip"))
    if not steps:
        raise ValueError("There are no steps to write; run a reconstruction first.")
    if format == "pvd":
        if not isinstance(target, str | Path):
            raise ValueError("A .pvd series is several files; give a path, or format='zip'.")
        _write_collection(Path(target), steps, truth, level)
        return
    with (
        TemporaryDirectory() as folder,
        writing(target, "zip") as path,
        zipfile.ZipFile(path, "w") as archive,
    ):
        _write_collection(Path(folder, "reconstruction.pvd"), steps, truth, level)
        for file in sorted(Path(folder).rglob("*.*")):
            archive.write(file, file.relative_to(folder))


def _write_collection(path: Path, steps: Sequence[Step], truth: Shape | None, level: int) -> None:
    folder = path.with_name(f"{path.stem}_steps")
    folder.mkdir(exist_ok=True)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for previous, step in zip([steps[0], *steps], steps, strict=False):

        def fields(parameters: FloatArray, previous: Step = previous, step: Step = step) -> dict[str, Any]:
            values = {"last_update": last_update(previous, step, parameters)}
            if truth is not None:
                values["distance_to_truth"] = signed_distance(step.shape, truth, parameters)
            return values

        mesh = surface_mesh(step.shape, fields, level)
        mesh.field_data.update({"residual": [step.residual], "alpha": [step.alpha]})
        name = f"step_{step.number:04d}.vtp"
        mesh.save(folder / name)
        ElementTree.SubElement(collection, "DataSet", timestep=str(step.number), file=f"{folder.name}/{name}")
    if truth is not None:
        surface_mesh(truth, level=level).save(folder / "truth.vtp")
    ElementTree.indent(root)
    with writing(path, "pvd") as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
