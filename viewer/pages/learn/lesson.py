"""Lessons, and the TOML files that hold them."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

from solver.io import RcsTable, Scenario, read_rcs, read_toml
from viewer.crowds import check_counts

VERSION = 1
MAX_STEPS = 50
OWN_PREFIX = "own-"
FOLDER = Path(__file__).parent / "lessons"
PAGES = ("scatter", "reconstruct", "spectrum", "accuracy")
NEAR_VIEWS = (
    "wave",
    "magnitude",
    "flux",
    "electric_current",
    "magnetic_current",
    "charge",
    "hologram",
    "bright",
    "dark",
    "none",
)
# The keys that hold text, with the most characters that each may have.
_LESSON_TEXTS = {"title": 100, "summary": 500, "credit": 500}
_STEP_TEXTS = {
    "title": 100,
    "text": 2000,
    "formula": 500,
    "question": 500,
    "answer": 1000,
    "page": 20,
    "tab": 40,
    "show": 40,
}


@dataclass(frozen=True)
class LessonStep:
    """A few sentences, and the experiment that they are about. `formula` is TeX; the rest is plain text."""

    scenario: Scenario
    measured_rcs: RcsTable | None
    view: Mapping[str, str]
    """Settings of its page's view, as links name them."""
    title: str
    text: str
    formula: str = ""
    question: str = ""
    answer: str = ""
    page: str = PAGES[0]


@dataclass(frozen=True, eq=False)
class Lesson:
    """A lesson, with the `source` file that a teacher can copy."""

    name: str
    """What links call it."""
    steps: tuple[LessonStep, ...]
    source: bytes = field(repr=False)
    title: str
    summary: str = ""
    credit: str = ""
    notes: tuple[str, ...] = ()
    """What was assumed in reading it."""


@cache
def built_in_lessons() -> tuple[Lesson, ...]:
    paths = sorted(FOLDER.glob("*.toml"))
    return tuple(read_lesson(path.read_bytes(), path.stem.partition("-")[2]) for path in paths)


def read_lesson(source: bytes, name: str = "") -> Lesson:
    """The lesson in a file's bytes, or a `ValueError` that names the step and the key at fault."""
    notes: list[str] = []
    data = read_toml(source, "lesson", notes)
    if data.get("version", VERSION) != VERSION:
        raise ValueError(
            f"The lesson has version {data['version']!r:.20}, and this Farshape reads {VERSION}."
        )
    tables = data.get("step")
    if not isinstance(tables, list) or not 0 < len(tables) <= MAX_STEPS:
        raise ValueError(f"A lesson needs 1 to {MAX_STEPS} steps, each beginning with the line [[step]].")
    texts = _texts(data, _LESSON_TEXTS, others=("version", "scenario", "step"), needed=("title",))
    steps = []
    for number, table in enumerate(tables, 1):
        try:
            steps.append(_step(table, data.get("scenario", {})))
        except ValueError as error:
            raise ValueError(f"Step {number}: {error}") from error
    return Lesson(
        name or f"{OWN_PREFIX}{zlib.crc32(source):08x}", tuple(steps), source, notes=tuple(notes), **texts
    )


def _step(table: object, shared: object) -> LessonStep:
    if not isinstance(table, dict):
        raise ValueError("it must be a table that begins with the line [[step]].")
    texts = _texts(table, _STEP_TEXTS, others=("scenario", "measured_rcs", "view"), needed=("title", "text"))
    for key, choices in (("page", PAGES), ("show", NEAR_VIEWS)):
        if key in texts:
            texts[key] = word = texts[key].lower()
            if word not in choices:
                raise ValueError(f"The value {word!r} of {key} is not known. {_advice(word, choices)}")
    scenario = _scenario(shared, table.get("scenario", {}), texts["title"])
    page, tab, show = texts.get("page", PAGES[0]), texts.pop("tab", ""), texts.pop("show", "")
    view = _view({"tab": tab} | ({"show": show} if page == "scatter" else {}), page) | _view(
        table.get("view", {}), page
    )
    return LessonStep(scenario, _measured(table.get("measured_rcs")), view, **texts)


def _view(settings: object, page: str) -> dict[str, str]:
    if not isinstance(settings, dict) or not all(isinstance(text, str) for text in settings.values()):
        raise ValueError('view must be a table of texts, such as view.sliders = "Size|Refractive index".')
    return {f"{page}.{name}": text for name, text in settings.items() if text}


def _scenario(shared: object, own: object, title: str) -> Scenario:
    """The shared settings with the step's own over them. They are a visitor's: they can name no file."""
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        raise ValueError("scenario must be a table of settings, such as scenario.wave.wavenumber = 2.")
    merged = {"title": title} | shared
    for name, section in own.items():
        below = merged.get(name)
        if isinstance(section, dict) and isinstance(below, dict) and name in Scenario.model_fields:
            alternatives = getattr(Scenario.model_fields[name].annotation, "alternatives", ())
            replaced = alternatives if section.keys() & alternatives else ()
            section = {key: value for key, value in below.items() if key not in replaced} | section
        merged[name] = section
    return check_counts(Scenario.from_dict(merged))


def _measured(pairs: object) -> RcsTable | None:
    if pairs is None:
        return None
    rows = pairs if isinstance(pairs, list) else []
    if not rows or not all(isinstance(row, list) and len(row) == 2 for row in rows):
        raise ValueError(
            "measured_rcs must be pairs of azimuth in degrees and dBsm, as in [[0, -35], [30, -38]]."
        )
    return read_rcs("\n".join(["phi_deg;rcs_dbsm", *(f"{angle};{rcs}" for angle, rcs in rows)]).encode())


def _texts(
    table: dict[str, Any], limits: dict[str, int], others: tuple[str, ...], needed: tuple[str, ...]
) -> dict[str, str]:
    for key, value in table.items():
        if key not in limits and key not in others:
            raise ValueError(f"The key {key[:40]!r} is not known. {_advice(key[:40], (*limits, *others))}")
        if key in limits and not (isinstance(value, str) and len(value) <= limits[key]):
            raise ValueError(f"The {key} must be text in quotes, of at most {limits[key]:,} characters.")
    for key in needed:
        if not table.get(key, "").strip():
            raise ValueError(f'The {key} is missing. Add a line {key} = "…".')
    return {key: value.strip() for key, value in table.items() if key in limits}


def _advice(word: str, choices: tuple[str, ...]) -> str:
    match = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean {match[0]!r}?" if match else f"Valid are: {', '.join(choices)}."
