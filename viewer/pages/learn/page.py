"""The page's wiring."""

from viewer.controls.files import Download, Upload
from viewer.controls.layout import Section, sidebar
from viewer.controls.text import Text
from viewer.page import Page
from viewer.pages.learn import state
from viewer.pages.learn.components import LessonList, LessonSheet, StepStrip
from viewer.pages.learn.lesson import Lesson, LessonStep, read_lesson
from viewer.pages.learn.state import OWN, READING
from viewer.session import Session
from viewer.visit import APART


class LearnPage(Page):
    scrolls = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.contents = LessonList(self.show_lesson)
        self.sheet = LessonSheet(
            self.set_up, self.show_lesson, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        self.strip = StepStrip(self._steer)
        self.download = Download(
            session, "Save this lesson", "lesson.toml", lambda path, _: path.write_bytes(self.lesson.source)
        )
        self.upload = Upload(
            session,
            "Load a lesson",
            ".toml",
            lambda path: read_lesson(path.read_bytes()),
            self._add,
        )
        advice = Text("A lesson is a text file. Save one, change it in any editor, and load it.", kind="help")
        self.sidebar = sidebar(
            Section("Lessons", lambda: [self.contents]),
            Section("For teachers", lambda: [advice, self.download, self.upload]),
        )
        self.main = self.sheet
        session.follow(self._show_sheet, lambda now: (now.visit[READING], now.visit[OWN]))
        session.follow(self._show_strip, lambda now: (now.page, now.visit.step, now.visit[READING]))

    @property
    def lesson(self) -> Lesson:
        return state.lesson_named(self.session.visit, self.session.visit[READING])

    def _add(self, lesson: Lesson) -> None:
        self.session.do(state.with_own(self.session.visit, lesson))
        if lesson.notes:
            self.session.notify(" ".join(lesson.notes))

    def show_lesson(self, number: int) -> None:
        visit = self.session.visit
        if 0 <= number < len(lessons := state.lessons_of(visit)) and lessons[number] is not self.lesson:
            self.session.do(state.reading(state.leaving(visit), lessons[number]))

    def set_up(self, number: int, lesson: Lesson | None = None) -> None:
        """Open a step's experiment, with its words above it."""
        lesson = lesson or self.lesson
        if 0 <= number < len(lesson.steps):
            self.session.do(state.following(self.session.visit, f"{lesson.name}.{number + 1}"))

    def _steer(self, choice: int) -> None:
        visit = self.session.visit
        lesson, _ = state.place_of(visit, visit.step)
        if choice == StepStrip.OVERVIEW:
            self.session.note(state.reading(visit, lesson).at("learn"))
        elif choice == StepStrip.CLOSE:
            self.session.do(state.leaving(visit))
        elif visit.step:
            self.set_up(choice, lesson)

    def _show_sheet(self) -> None:
        lesson, lessons = self.lesson, state.lessons_of(self.session.visit)
        number, titles = lessons.index(lesson), [each.title for each in lessons]
        self.contents.param.update(lessons=titles, current=number)
        words = {"number": number, "title": lesson.title, "summary": lesson.summary, "credit": lesson.credit}
        self.sheet.param.update(
            lesson=words | {"steps": [_words(step) for step in lesson.steps]}, lessons=titles
        )

    def _show_strip(self) -> None:
        """The strip goes along to the pages of the experiment. This one shows the whole lesson."""
        visit = self.session.visit
        lesson, number = state.place_of(visit, visit.step)
        self.sheet.current = number if visit.step and lesson is self.lesson else -1
        place = {
            "lesson": lesson.title,
            "credit": lesson.credit,
            "number": number,
            "count": len(lesson.steps),
        }
        if visit.step:
            self.strip.step = _words(lesson.steps[number]) | place
        self.session.guidance = self.strip if visit.step and visit.page not in ("learn", APART) else None


def _words(step: LessonStep) -> dict[str, str]:
    return {key: getattr(step, key) for key in ("title", "text", "formula", "question", "answer", "page")}
