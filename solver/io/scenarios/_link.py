"""A whole scenario as a short, versioned token for a URL."""

import base64
import json
import zlib
from bisect import bisect
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from solver.io._settings import ScenarioError
from solver.io.materials._dispersion import MAX_POINTS
from solver.io.scenarios._measurement import as_stored
from solver.io.scenarios._physics import METRES
from solver.io.scenarios._scenario import Scenario

MAX_LINK_LENGTH = 30_000
_MAX_JSON_BYTES = 1_000_000
_VERSION = "1"
# A link holds every key of this typical scenario, so it outlives changes of their defaults; compressing
# against it keeps the link short. Every link ever made depends on the file's exact bytes. Other keys are
# written only where they differ from their defaults, which therefore can never change.
_DICTIONARY = files(__package__).joinpath("link_v1.json").read_bytes().strip()


def encode_link(scenario: Scenario, *, trim: bool = False) -> str:
    """The token of a scenario, in letters that need no escaping in a URL.

    With `trim`, a material table that is too long keeps only its rows around the scenario's wavelength.
    """
    if scenario.files:
        raise ValueError(
            "A link cannot carry a far-field table or an image. Share the scenario file and its data instead."
        )
    rows = MAX_POINTS
    while (token := _token(scenario)) is None and trim and (rows := rows * 3 // 4) > 2:
        scenario = _trimmed(scenario, rows)
    if token is None:
        raise ValueError(
            "This scenario's tables or meshes make too long a link: the limit is "
            f"{MAX_LINK_LENGTH:,} characters. Share it as a scenario file instead."
        )
    return f"{_VERSION}.{token}"


def _token(scenario: Scenario) -> str | None:
    written, settings = scenario.to_dict(), {}
    for name, first in json.loads(_DICTIONARY).items():
        settings[name] = (
            {key: written[name][key] for key in first if key in written[name]}
            if isinstance(first, dict)
            else written[name]
        )
    for name, changed in scenario.to_dict(brief=True).items():
        settings[name] = settings.get(name, {}) | changed if isinstance(changed, dict) else changed
    text = json.dumps(settings, separators=(",", ":")).encode()
    packer = zlib.compressobj(9, zdict=_DICTIONARY)
    token = base64.urlsafe_b64encode(packer.compress(text) + packer.flush()).decode().rstrip("=")
    return token if len(token) <= MAX_LINK_LENGTH and len(text) <= _MAX_JSON_BYTES else None


def _trimmed(scenario: Scenario, rows: int) -> Scenario:
    """Each table cut to so many rows. Within their range, the index stays exactly what it was."""
    changes = {}
    for table, material in scenario.materials.items():
        for name in "nk" if material.dispersion else ():
            key = f"{table}.dispersion.{name}"
            curve = scenario.get(key)
            middle = bisect(curve, (scenario.wavelength * METRES[scenario.units.length] * 1e6,))
            first = max(0, min(middle - rows // 2, len(curve) - rows))
            changes[key] = curve[first : first + rows]
    return scenario.changed(changes)


def decode_link(token: str, *, check: Callable[[Any], None] = lambda _: None) -> Scenario:
    """The scenario of a token, or a `ValueError` that says what is wrong with it.

    Surfaces take a while to build, so a server can `check` the settings first, as unvalidated JSON.
    """
    damaged = ValueError("The link is damaged or cut short. Copy the whole address again.")
    # Slides and mail break long links over lines, and add the sentence's punctuation.
    version, dot, body = "".join(token[: 2 * MAX_LINK_LENGTH].split()).rstrip(".,;)>").partition(".")
    if version != _VERSION:
        if dot and version.isascii() and version.isdigit() and len(version) < 4 and int(version) > 1:
            raise ValueError(
                f"The link has version {version}, which is newer than this Farshape; please upgrade."
            )
        raise damaged
    unpacker = zlib.decompressobj(zdict=_DICTIONARY)
    try:
        packed = base64.b64decode(body + "=" * (-len(body) % 4), altchars="-_", validate=True)
        data = json.loads(unpacker.decompress(packed, _MAX_JSON_BYTES))
    except (ValueError, zlib.error, RecursionError):
        raise damaged from None
    # Only at the end of the stream has zlib compared its checksum.
    if not unpacker.eof:
        raise damaged
    check(data)
    try:
        return Scenario.from_dict(as_stored(data))
    except ScenarioError as error:
        raise ScenarioError(error.key, f"in the link, {error.reason}") from error
