"""One-click examples, each with a picture."""

import base64
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import param

from solver.io import Scenario
from viewer._components import BrowserComponent, browser_source

FOLDER = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Example:
    name: str
    summary: str
    scenario: Scenario
    view: dict[str, str]

    @property
    def picture(self) -> Path:
        return FOLDER / f"{self.name}.webp"


@cache
def examples() -> tuple[Example, ...]:
    entries = tomllib.loads((FOLDER / "examples.toml").read_text(encoding="utf-8"))
    return tuple(
        Example(
            name, entry.pop("summary"), view=_view(entry.pop("view", {})), scenario=Scenario.from_dict(entry)
        )
        for name, entry in entries.items()
    )


def _view(settings: dict[str, Any]) -> dict[str, str]:
    return {f"scatter.{name}": str(value) for name, value in settings.items()}


class Gallery(BrowserComponent):
    """A button that opens the examples. Their pictures are sent only then."""

    cards = param.List(doc="The title, summary and picture of each example.")

    _esm = browser_source(__file__, "../../../controls/browser/dom.js", "gallery.js")
    _stylesheets: ClassVar = [
        browser_source(
            __file__,
            "../../../controls/browser/base.css",
            "../../../controls/browser/action.css",
            "gallery.css",
        )
    ]

    def __init__(self, chosen: Callable[[Example], None]) -> None:
        super().__init__(margin=0, styles={"margin-left": "auto"})
        self._chosen = chosen

    def _handle_msg(self, data: dict[str, Any]) -> None:
        match data:
            case {"type": "open"}:
                self.cards = [_card(example) for example in examples()]
            case {"type": "choose", "number": int(number)} if 0 <= number < len(examples()):
                self._chosen(examples()[number])


def _card(example: Example) -> dict[str, str]:
    # A new example has no picture until `assets.make_pictures` has opened it.
    content = example.picture.read_bytes() if example.picture.exists() else b""
    picture = f"data:image/webp;base64,{base64.b64encode(content).decode()}"
    return {"title": example.scenario.title, "summary": example.summary, "picture": picture}
