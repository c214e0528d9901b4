"""The page's state and wiring."""

from typing import Any

from viewer.controls.files import Download, Upload
from viewer.controls.layout import Section, sidebar
from viewer.controls.text import Text
from viewer.page import Page
from viewer.pages.learn.components import LessonList, LessonSheet, StepStrip
from viewer.pages.learn.lesson import Lesson, Step, built_in_lessons, read_lesson
from viewer.session import Session

MAX_OWN_LESSONS = 12


class LearnPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.lessons = list(built_in_lessons())
        self.contents = LessonList(self.show_lesson)
        self.sheet = LessonSheet(self.set_up, sizing_mode="stretch_both", styles={"min-height": "0"})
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
        self.show_lesson(0)
        session.param.watch(self._follow_page, "page")

    @property
    def lesson(self) -> Lesson:
        return self.lessons[self.contents.current]

    def show_lesson(self, number: int) -> None:
        if not 0 <= number < len(self.lessons):
            return
        self.contents.param.update(lessons=[lesson.title for lesson in self.lessons], current=number)
        lesson = self.lesson
        words = {"title": lesson.title, "summary": lesson.summary, "credit": lesson.credit}
        self.sheet.param.update(lesson=words | {"steps": [_words(step) for step in lesson.steps]}, current=-1)

    def add(self, lesson: Lesson) -> None:
        """Show a visitor's own lesson. It replaces an earlier one of theirs that has the same title."""
        built_in = built_in_lessons()
        own = [other for other in self.lessons[len(built_in) :] if other.title != lesson.title]
        self.lessons = [*built_in, *[*own, lesson][-MAX_OWN_LESSONS:]]
        self.show_lesson(len(self.lessons) - 1)

    def set_up(self, number: int) -> None:
        """Open a step's experiment, with its words above it."""
        lesson = self.lesson
        if not 0 <= number < len(lesson.steps):
            return
        step = lesson.steps[number]
        self.sheet.current = number
        place = {
            "lesson": lesson.title,
            "credit": lesson.credit,
            "number": number,
            "count": len(lesson.steps),
        }
        self.strip.step = _words(step) | place
        self.session.open(step.page, step.scenario, step.payload)
        self._follow_page()

    def _steer(self, choice: int) -> None:
        if choice == StepStrip.OVERVIEW:
            self.session.open("learn")
        elif choice == StepStrip.CLOSE:
            self.sheet.current = -1
            self._follow_page()
        else:
            self.set_up(choice)

    def _follow_page(self, *_: Any) -> None:
        """The strip goes along to every page but this one, which shows the whole lesson."""
        following = self.sheet.current >= 0 and self.session.page != "learn"
        self.session.guide(self.strip if following else None)


def _words(step: Step) -> dict[str, str]:
    return {key: getattr(step, key) for key in ("title", "text", "formula", "question", "answer", "page")}
