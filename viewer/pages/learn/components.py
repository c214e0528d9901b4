"""The lessons in the browser. Their words are only ever set as text, and their formulas drawn as pictures."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from viewer._components import browser_source
from viewer.controls._component import Control, script, styles


def _script(*names: str) -> str:
    return script() + browser_source(__file__, *(f"{name}.js" for name in names))


def _styles(name: str) -> list[str]:
    return [*styles("action"), browser_source(__file__, "step.css", f"{name}.css")]


class _Chooser(Control):
    """Something with numbered buttons, which calls `choose(number)` when one is pressed."""

    __abstract = True

    def __init__(self, choose: Callable[[int], None], **params: Any) -> None:
        super().__init__(**params)
        self._choose = choose

    def _handle_msg(self, data: dict[str, Any]) -> None:
        if isinstance(data.get("number"), int):
            self._choose(data["number"])


class LessonList(_Chooser):
    """The lessons' titles."""

    lessons = param.List(doc="Their titles.")
    current = param.Integer(0)

    _esm = _script("list")
    _stylesheets = _styles("list")


class LessonSheet(_Chooser):
    """A whole lesson, with a button for each step."""

    lesson = param.Dict(doc="Its number, title, summary, credit and steps.")
    current = param.Integer(-1, doc="The step that was set up last.")
    lessons = param.List(doc="All titles, to choose from while the sidebar is tucked away.")

    _esm = _script("step", "sheet")
    _stylesheets = _styles("sheet")

    def __init__(
        self, choose: Callable[[int], None], choose_lesson: Callable[[int], None], **params: Any
    ) -> None:
        super().__init__(choose, **params)
        self._choose_lesson = choose_lesson

    def _handle_msg(self, data: dict[str, Any]) -> None:
        if isinstance(data.get("lesson"), int):
            self._choose_lesson(data["lesson"])
        super()._handle_msg(data)


class StepStrip(_Chooser):
    """One step, above its experiment. Besides a step's number it can choose `OVERVIEW` or `CLOSE`."""

    OVERVIEW: ClassVar = -1
    CLOSE: ClassVar = -2

    step = param.Dict(doc="Its words, its lesson's title, its number and how many there are.")

    _esm = _script("step", "strip")
    _stylesheets = _styles("strip")
