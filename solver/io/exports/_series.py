"""A reconstruction as a time series for ParaView."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from solver._types import FloatArray
from solver.inverse import Step, last_update, signed_distance
from solver.io._target import Target, format_of, write_bytes, writing
from solver.io.exports._mesh_bytes import vtp_bytes
from solver.io.exports._surfaces import joined, surface_mesh
from solver.shapes import Shape


def write_series(
    target: Target,
    steps: Sequence[Step],
    truth: Shape | Sequence[Shape] | None = None,
    *,
    level: int = 4,
    format: str | None = None,
) -> None:
    """Write a reconstruction for ParaView to play, with the step's number as time.

    NAME.pvd gets its surfaces in the folder NAME_steps beside it; NAME.zip holds both. Each surface carries
    its last update and, if there is a `truth`, its signed distance to the nearest. The bodies of a step
    share a file, whose array `body` tells them apart.
    """
    format = format_of(target, format, ("pvd", "zip"))
    if not steps:
        raise ValueError("There are no steps to write; run a reconstruction first.")
    truths = [truth] if isinstance(truth, Shape) else list(truth or ())
    if format == "zip":
        with writing(target, "zip") as path, zipfile.ZipFile(path, "w") as archive:
            for name, content in _files("reconstruction.pvd", steps, truths, level):
                archive.writestr(name, content)
        return
    if not isinstance(target, str | os.PathLike):
        raise ValueError("A .pvd series is several files; give a path, or format='zip'.")
    path = Path(target)
    folder = path.with_name(f"{path.stem}_steps")
    folder.mkdir(exist_ok=True)
    try:
        for name, content in _files(path.name, steps, truths, level):
            write_bytes(path.parent / name, content)
    finally:
        if not any(folder.iterdir()):
            folder.rmdir()


def _files(name: str, steps: Sequence[Step], truths: list[Shape], level: int) -> Iterator[tuple[str, bytes]]:
    """The surfaces, and last the collection that lists them."""
    folder = f"{Path(name).stem}_steps"
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for previous, step in zip([steps[0], *steps], steps, strict=False):
        mesh = _mesh(previous, step, truths, level)
        mesh.field_data.update({"residual": [step.residual], "alpha": [step.alpha]})
        file = f"{folder}/step_{step.number:04d}.vtp"
        yield file, vtp_bytes(mesh)
        ElementTree.SubElement(collection, "DataSet", timestep=str(step.number), file=file)
    if truths:
        yield f"{folder}/truth.vtp", vtp_bytes(joined([surface_mesh(each, level=level) for each in truths]))
    ElementTree.indent(root)
    yield name, ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)


def _mesh(previous: Step, step: Step, truths: list[Shape], level: int) -> Any:
    def fields(body: int, parameters: FloatArray) -> dict[str, FloatArray]:
        values = {"last_update": last_update(previous, step, parameters, body)}
        if truths:
            values["distance_to_truth"] = signed_distance(step.bodies[body].shape, truths, parameters)
        return values

    return joined([surface_mesh(body.shape, partial(fields, k), level) for k, body in enumerate(step.bodies)])
