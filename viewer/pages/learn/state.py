"""What a visit holds for Learn, and the visit that a lesson's step sets up."""

from dataclasses import replace
from typing import Any

from viewer.pages.learn.lesson import OWN_PREFIX, Lesson, LessonStep, built_in_lessons
from viewer.pages.reconstruct.state import DATA, PLAYBACK, STARTED
from viewer.pages.scatter.state import MEASURED
from viewer.spectra import UPLOAD
from viewer.visit import APART, Part, Visit

MAX_OWN_LESSONS = 12


def _shows_own(visit: Visit) -> bool:
    return visit.page != APART and (visit[READING] if visit.page == "learn" else visit.step).startswith(
        OWN_PREFIX
    )


OWN: Part[tuple[Lesson, ...]] = Part(
    "learn.own", (), "a lesson that was loaded from a file", outlasts="reset", shows=_shows_own
)
READING: Part[str] = Part(
    "learn.lesson",
    "",
    "the lesson",
    outlasts="reset",
    write=lambda name: name,
    read=lambda name: lesson_named(Visit(), name).name,
)
"""The name of the lesson on the page, unless it is the first."""


def lessons_of(visit: Visit) -> tuple[Lesson, ...]:
    return *built_in_lessons(), *visit[OWN]


def lesson_named(visit: Visit, name: str) -> Lesson:
    for lesson in lessons_of(visit):
        if lesson.name == (name or lesson.name):
            return lesson
    if name.startswith(OWN_PREFIX):
        raise ValueError("The link's lesson is a file of its sender's. Ask for it, and load it on Learn.")
    raise ValueError(f"There is no lesson {name[:40]!r}. Learn lists those that there are.")


def place_of(visit: Visit, step: str) -> tuple[Lesson, int]:
    """The lesson of a step such as "tweezers.2", and its place there, from 0. Without a number, the first."""
    name, _, number = step.strip().lower().partition(".")
    lesson = lesson_named(visit, name)
    numbers = [str(count) for count in range(1, len(lesson.steps) + 1)]
    if (number or "1") not in numbers:
        raise ValueError(f"“{lesson.title}” has no step {number[:10]!r}, only steps 1 to {numbers[-1]}.")
    return lesson, numbers.index(number or "1")


def step_named(visit: Visit, step: str) -> LessonStep | None:
    try:
        lesson, place = place_of(visit, step)
    except ValueError:
        return None
    return lesson.steps[place] if step else None


def following(visit: Visit, name: str) -> Visit:
    """With a step's experiment open on its page. What is pinned stays, to be compared with it."""
    lesson, place = place_of(visit, name)
    step = lesson.steps[place]
    held: dict[Part[Any], Any] = {MEASURED: (("Measured", step.measured_rcs),) if step.measured_rcs else ()}
    if step.page == "reconstruct":
        held |= {DATA: None, PLAYBACK: STARTED}
    if step.page == "spectrum":
        held[UPLOAD] = None
    opened = visit.opening(step.page, step.scenario, step.view, held)
    return replace(reading(opened, lesson), step=f"{lesson.name}.{place + 1}")


def reading(visit: Visit, lesson: Lesson) -> Visit:
    return visit.holding({READING: "" if lesson is built_in_lessons()[0] else lesson.name})


def leaving(visit: Visit) -> Visit:
    """The experiment stays, but is no longer called by the step's title."""
    step = step_named(visit, visit.step)

    def untitled(each: Visit) -> Visit:
        named = step is not None and each.scenario.title == step.scenario.title
        return each.with_scenario(each.scenario.changed({"title": ""})) if named else each

    return replace(visit.tidied(untitled), step="")


def with_own(visit: Visit, lesson: Lesson) -> Visit:
    """Reading a visitor's own lesson. It replaces an earlier one of theirs that has the same title."""
    own = (*(other for other in visit[OWN] if other.title != lesson.title), lesson)[-MAX_OWN_LESSONS:]
    return reading(leaving(visit), lesson).holding({OWN: own})
