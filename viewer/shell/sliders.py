"""Copies of a few of the sidebar's sliders, beside the picture while the sidebar is tucked away."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import panel as pn
import param

from viewer._components import browser_source
from viewer.controls._component import Control, script
from viewer.controls.fields import Field
from viewer.controls.layout import Column
from viewer.page import Page
from viewer.session import Session
from viewer.shell.layout import sliders_area
from viewer.shell.theme import PHONE

SEPARATOR = "|"
NONE = "none"
_COPIED = ("label", "value", "limits", "unit", "error", "disabled", "integer", "optional", "placeholder")
_GRID = f"""
:host {{ gap: 0.7rem; padding: 0.7rem 0.8rem 0 }}
@media {PHONE} {{
  :host {{ display: grid; grid-template-columns: 1fr 1fr; gap: 0 1rem; padding-top: 0.4rem }}
}}"""


class SliderChooser(Control):
    labels = param.List(doc="Of the sliders that the page's sidebar shows.")
    chosen = param.List()

    _esm = script() + browser_source(__file__, "sliders.js")
    _stylesheets: ClassVar = [browser_source(__file__, "../../controls/browser/base.css", "sliders.css")]

    def __init__(self, choose: Callable[[str | None], None]) -> None:
        """`choose` is given a label to add or remove, or None when the list is opened."""
        super().__init__()
        self._choose = choose

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self._choose(data.get("label"))


class ChosenSliders:
    """The choice is the view's setting "page.sliders", so links and lessons can make it."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._page: Page | None = None
        self._copies: dict[Field, Field] = {}
        self.chooser = SliderChooser(self._choose)
        self.grid = Column(sizing_mode="stretch_width", margin=0, stylesheets=[_GRID])
        self.view = sliders_area(self.grid, self.chooser)
        # After the sidebar, which may swap its sliders when the scenario changes.
        session.watch(self._show, lambda now: (now.scenario, now.body, now.visit.view), last=True)
        session.param.watch(self._show, ["presenting", "narrow"])

    def follow(self, page: Page | None) -> None:
        """Offer the sliders of this page, whose sidebar is built."""
        self._page = page
        self._show()

    @property
    def _setting(self) -> str:
        return f"{self._session.page}.sliders"

    def _choose(self, label: str | None) -> None:
        if label in self.chooser.labels:
            chosen = set(self.chooser.chosen) ^ {label}
            text = SEPARATOR.join(each for each in self.chooser.labels if each in chosen)
            self._session.look({self._setting: text or NONE})
        self._show()

    def _show(self, *_: Any) -> None:
        session = self._session
        self.view.visible = self._page is not None and (session.presenting or session.narrow)
        if self._page is None or not self.view.visible:
            self.grid.objects = []
            return
        offered: dict[str, Field] = {}
        for slider in _sliders_in(pn.panel(self._page.sidebar)):
            offered.setdefault(slider.label, slider)
        asked = session.visit.view.get(self._setting)
        labels = [
            label for label in (asked.split(SEPARATOR) if asked else self._page.sliders) if label in offered
        ]
        chosen = labels if asked else labels[: 2 if session.narrow else 4]
        self.chooser.param.update(labels=list(offered), chosen=chosen)
        self.view.visible = bool(offered)
        if (
            copies := [self._copy_of(offered[label]) for label in dict.fromkeys(chosen)]
        ) != self.grid.objects:
            self.grid.objects = copies

    def _copy_of(self, slider: Field) -> Field:
        if slider not in self._copies:
            copy = self._copies[slider] = Field(
                kind="slider", **{name: getattr(slider, name) for name in _COPIED}
            )
            slider.param.watch(
                lambda *events: copy.param.update({e.name: e.new for e in events}), list(_COPIED)
            )

            def accept(value: Any) -> None:
                slider.edit(value if copy.dragged else "" if value is None else str(value))
                if slider.error:
                    raise ValueError(slider.error)

            copy.on_edit(accept)
        return self._copies[slider]


def _sliders_in(item: Any) -> Iterator[Field]:
    if not item.visible:
        return
    if isinstance(item, Field) and item.kind == "slider":
        yield item
    for child in getattr(item, "objects", ()):
        yield from _sliders_in(child)
