"""The page's state and wiring."""

from dataclasses import dataclass
from typing import Any

import param

from viewer.controls.files import Download, Upload
from viewer.controls.layout import Section, sidebar
from viewer.controls.text import Text
from viewer.page import Page
from viewer.pages.learn.components import LessonList, LessonSheet, StepStrip
from viewer.pages.learn.lesson import Lesson, LessonStep, built_in_lessons, read_lesson
from viewer.session import OPENING, Session
from viewer.view import own_settings

MAX_OWN_LESSONS = 12


class Bookmark(param.Parameterized):
    """Where the visitor is, as links name it."""

    reading = param.String(doc="The name of the lesson on the page.")
    following = param.String(doc="The step above the other pages: its lesson's name, a dot and its number.")


@dataclass(frozen=True)
class _Kept:
    own: tuple[Lesson, ...]
    reading: str
    following: str


class LearnPage(Page):
    scrolls = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lessons = list(built_in_lessons())
        self.bookmark = Bookmark(reading=self.lessons[0].name)
        self.contents = LessonList(self.show_lesson)
        self.sheet = LessonSheet(
            self.set_up, self.show_lesson, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        self.strip = StepStrip(self._steer)
        self.download = Download(
            "Save this lesson", "lesson.toml", lambda path: path.write_bytes(self.lesson.source)
        )
        self.upload = Upload(
            "Load a lesson", ".toml", lambda path: read_lesson(path.read_bytes()), self.add, session.jobs
        )
        advice = Text("A lesson is a text file. Save one, change it in any editor, and load it.", kind="help")
        self.sidebar = sidebar(
            Section("Lessons", lambda: [self.contents]),
            Section("For teachers", lambda: [advice, self.download, self.upload]),
        )
        self.main = self.sheet
        self._show_sheet()
        self._setting_up = False
        self.bookmark.param.watch(self._show_sheet, "reading")
        self.bookmark.param.watch(self._follow_bookmark, "following")
        session.param.watch(self._show_strip, "page")
        session.view.link("learn.lesson", self.bookmark, "reading")
        session.view.link("lesson", self.bookmark, "following")

    @property
    def lesson(self) -> Lesson:
        return next((each for each in self.lessons if each.name == self.bookmark.reading), self.lessons[0])

    def show_lesson(self, number: int) -> None:
        if 0 <= number < len(self.lessons) and self.lessons[number].name != self.bookmark.reading:
            self._leave_lesson()
            self.bookmark.reading = self.lessons[number].name

    def add(self, lesson: Lesson) -> None:
        """Show a visitor's own lesson. It replaces an earlier one of theirs that has the same title."""
        own = [other for other in self._own if other.title != lesson.title]
        self.lessons = [*built_in_lessons(), *[*own, lesson][-MAX_OWN_LESSONS:]]
        self.show_lesson(len(self.lessons) - 1)
        self._show_sheet()

    def set_up(self, number: int, view: dict[str, str] | None = None) -> None:
        """Open a step's experiment, with its words above it, and in its own view unless one is given."""
        if not 0 <= number < len(self.lesson.steps):
            return
        session, step = self.session, self.lesson.steps[number]
        self._setting_up = True
        try:
            self.bookmark.following = f"{self.lesson.name}.{number + 1}"
        finally:
            self._setting_up = False
        session.view.reset(step.page, step.view)
        session.open(step.page, step.scenario, step.payload)
        if view:
            session.view.reset(step.page, view)

    def keep(self) -> _Kept | None:
        return _Kept(self._own, self.bookmark.reading, self.bookmark.following) if self._own else None

    def restore(self, kept: _Kept) -> None:
        self.lessons = [*built_in_lessons(), *kept.own]
        self.bookmark.param.update(reading=kept.reading, following=kept.following)
        self._show_sheet()

    @property
    def _own(self) -> tuple[Lesson, ...]:
        return tuple(self.lessons[len(built_in_lessons()) :])

    @property
    def _followed(self) -> int:
        """The place in the lesson of the step that is being followed, or -1."""
        steps = [f"{self.lesson.name}.{number}" for number in range(1, len(self.lesson.steps) + 1)]
        return steps.index(self.bookmark.following) if self.bookmark.following in steps else -1

    def _steer(self, choice: int) -> None:
        if choice == StepStrip.OVERVIEW:
            self.session.open("learn")
        elif choice == StepStrip.CLOSE:
            self._leave_lesson()
        else:
            self.set_up(choice)

    def _leave_lesson(self) -> None:
        """The experiment stays, but is no longer called by the step's title."""
        if self._followed >= 0 and self.session.scenario.title == self.lesson.steps[self._followed].title:
            self.session.return_to(self.session.scenario.changed({"title": ""}), self.session.history)
        self.bookmark.following = ""

    def _follow_bookmark(self, _: Any) -> None:
        """A link or Back may name a step. Unless its experiment was changed, the step is set up whole."""
        if self.bookmark.following:
            self.bookmark.reading = self.bookmark.following.rpartition(".")[0]
        self._show_strip()
        session, number = self.session, self._followed
        if number >= 0 and not self._setting_up and session.page != "learn":
            step = self.lesson.steps[number]
            if session.scenario == OPENING or (session.scenario, session.page) == (step.scenario, step.page):
                self.set_up(number, own_settings(step.page, session.view.settings))

    def _show_sheet(self, *_: Any) -> None:
        lesson, titles = self.lesson, [each.title for each in self.lessons]
        number = [each.name for each in self.lessons].index(lesson.name)
        self.contents.param.update(lessons=titles, current=number)
        words = {"number": number, "title": lesson.title, "summary": lesson.summary, "credit": lesson.credit}
        self.sheet.param.update(
            lesson=words | {"steps": [_words(step) for step in lesson.steps]}, lessons=titles
        )
        self._show_strip()

    def _show_strip(self, *_: Any) -> None:
        """The strip goes along to every page but this one, which shows the whole lesson."""
        lesson, number = self.lesson, self._followed
        self.sheet.current = number
        if number >= 0:
            place = {
                "lesson": lesson.title,
                "credit": lesson.credit,
                "number": number,
                "count": len(lesson.steps),
            }
            self.strip.step = _words(lesson.steps[number]) | place
        self.session.guide(self.strip if number >= 0 and self.session.page != "learn" else None)


def _words(step: LessonStep) -> dict[str, str]:
    return {key: getattr(step, key) for key in ("title", "text", "formula", "question", "answer", "page")}
