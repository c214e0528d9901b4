"""A whole scenario as a short, versioned token for a URL."""

import base64
import json
import zlib
from importlib.resources import files

from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._settings import ScenarioError

MAX_LINK_LENGTH = 30_000
_MAX_JSON_BYTES = 1_000_000
_VERSION = "1"
# A link holds every setting, so it outlives changes of the defaults. Compressing against this typical
# scenario keeps it short. Every link ever made depends on the file's exact bytes.
_DICTIONARY = files(__package__).joinpath("link_v1.json").read_bytes().strip()


def encode_link(scenario: Scenario) -> str:
    """The token of a scenario, in letters that need no escaping in a URL."""
    if scenario.measurement.file:
        raise ValueError(
            "A link cannot carry a far-field table. Share the scenario file and the table instead."
        )
    text = json.dumps(scenario.to_dict(), separators=(",", ":")).encode()
    packer = zlib.compressobj(9, zdict=_DICTIONARY)
    token = base64.urlsafe_b64encode(packer.compress(text) + packer.flush()).decode().rstrip("=")
    if len(token) > MAX_LINK_LENGTH or len(text) > _MAX_JSON_BYTES:
        raise ValueError(
            f"This scenario's material table makes a link of {len(token):,} characters, and the limit is "
            f"{MAX_LINK_LENGTH:,}. Share it as a scenario file instead."
        )
    return f"{_VERSION}.{token}"


def decode_link(token: str) -> Scenario:
    """The scenario of a token, or a `ValueError` that says what is wrong with it."""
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
    try:
        return Scenario.from_dict(data)
    except ScenarioError as error:
        raise ScenarioError(error.key, f"in the link, {error.reason}") from error
