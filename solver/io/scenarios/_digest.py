"""What a table of sweeps or fits keeps of its scenario, to tell whether its rows still hold."""

import hashlib
import json
from typing import Any

from solver._encoding import GUESSED
from solver.io.scenarios._scenario import Scenario

# Named materials whose data were corrected since a release, and how often.
_REVISIONS = {"silicon": 1}


def settings_digest(settings: dict[str, Any]) -> str:
    """Without the notes of a code page, which the releases that wrote earlier tables did not make."""

    def cleaned(table: dict[str, Any]) -> dict[str, Any]:
        notes = [note for note in table.pop("notes", ()) if GUESSED not in note]
        return table | {"notes": notes} if notes else table

    text = json.dumps(json.loads(json.dumps(settings), object_hook=cleaned), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def revisions(scenario: Scenario) -> str:
    """A suffix for a digest, such as "+silicon1". It is empty if none of the materials was corrected."""
    names = {material.name for material in scenario.materials.values()}
    return "".join(f"+{name}{count}" for name, count in _REVISIONS.items() if name in names)
