"""What `reconstruct` and `fit` start from, without losing or contradicting what a result file holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from viewer.cli.files import changed, check_outputs, load, named_files

if TYPE_CHECKING:
    from solver.io import Result, Scenario

_BODIES = ("obstacle", "material", "coatings", "others")


def opened(
    file: Path,
    changes: Sequence[str],
    data: Sequence[Path],
    more_data: Sequence[Path],
    outputs: Sequence[Path],
    fitting: bool,
) -> tuple[Result, list[Path]]:
    """The file with the changes, and the files of data: those that the command names, or the scenario's."""
    if more_data and not data:
        raise click.UsageError(
            f"Got the extra argument {str(more_data[0])!r}; put --data before files of data."
        )
    stored = load(file, ())
    result = replace(stored, scenario=changed(stored.scenario, changes)) if changes else stored
    files = [*data, *more_data] or [path for path in [result.scenario.measurement.file] if path]
    keeps_data = stored.kind != "solve" and not files
    adds_only = keeps_data and not (fitting and stored.steps)
    check_outputs(outputs, None, *files, *named_files(file), *([] if adds_only else [file]))
    if not keeps_data:
        return result, files
    keys = _differences(stored.scenario, result.scenario)
    if refused := [key for key in keys if _is_settled(key, stored, fitting)]:
        raise ValueError(
            f"{file.name!r} holds the {'steps' if stored.steps and not fitting else 'data'} of a different "
            f"scenario: {', '.join(refused)} cannot change now. To start afresh, give the scenario file "
            "instead, or measurements with --data."
        )
    # A model that was changed is no longer the truth of the data.
    return replace(
        result, simulated=result.simulated and not any(key.startswith(_BODIES) for key in keys)
    ), files


def _differences(before: Scenario, after: Scenario) -> list[str]:
    old, new = (
        {
            f"{section}.{key}".rstrip("."): value
            for section, table in scenario.to_dict().items()
            for key, value in (table.items() if isinstance(table, dict) else [("", table)])
        }
        for scenario in (before, after)
    )
    return sorted(key for key in old.keys() | new.keys() if old.get(key) != new.get(key))


def _is_settled(key: str, stored: Result, fitting: bool) -> bool:
    """Whether the stored data or steps were made with this setting, so that a new value would not act."""
    if key == "measurement.noise":
        return stored.simulated and not fitting
    if key in ("hologram.locate", "hologram.all_pixels", "measurement.seed") and fitting:
        return False
    if key == "substrate.gap":  # It only places the bodies.
        key = "obstacle.position"
    if key.startswith(("units", "wave", "measurement", "hologram", "spectrum", "substrate")):
        return True
    if fitting:
        return False
    if stored.steps:
        return key.startswith((*_BODIES, "reconstruction.assumed_index", "reconstruction.first_"))
    if stored.fit:
        return key.startswith(("obstacle", "material", "reconstruction.assumed_index"))
    return stored.simulated and key.startswith(_BODIES)
