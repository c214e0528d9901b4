"""Sidebar sections, cards and the gaps between them. What is folded or hidden is built on demand."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import panel as pn
import param
from panel.viewable import Viewer

from viewer._components import OwnStyle, after_first_picture
from viewer.controls._component import Control, script, styles
from viewer.controls.text import Text

GAP = "10px"
UPRIGHT = "@media (max-width: 1100px) and (orientation: portrait)"
LINE = "1px solid color-mix(in srgb, var(--panel-on-surface-color) 12%, var(--panel-surface-color))"
CARD_STYLE = {
    "background": "var(--panel-surface-color)",
    "border": LINE,
    "border-radius": "12px",
    "min-width": "0",
    "min-height": "0",
}
NOT_TOO_TALL = {"max-height": "min(100%, 125vw)"}
"""On a phone, a picture in the middle of a taller card would begin below the screen."""
# Bokeh caps a child at its parent's height, so a long section would run under the next in a phone's drawer.
_UNCAPPED = {"max-height": "none", "flex-shrink": "0"}
_HEADER_STYLE = {"padding": "0.4rem 0.6rem 0.1rem 0.85rem", "gap": "0.1rem 0.3rem", "min-height": "2.3rem"}


class Column(OwnStyle, pn.Column):
    # Panel's hidden scroll button would count as a child, and earn a gap.
    _stylesheets: ClassVar = [".scroll-button { display: none }"]


class Row(OwnStyle, pn.Row):
    _stylesheets: ClassVar = []


def strip(*items: Any, styles: Mapping[str, str], **params: Any) -> Row:
    """Items on one line, centred on it, which wrap when it is too short."""
    style = {"flex-wrap": "wrap"} | dict(styles)
    centred = ["* { align-self: center }"]
    return Row(*items, sizing_mode="stretch_width", margin=0, styles=style, stylesheets=centred, **params)


def figures_strip(*items: Any) -> Row:
    """The low card across the top of a page, for its figures and its status line."""
    gap = "0.2rem clamp(0.75rem, 3vw, 1.5rem)"
    return strip(*items, styles=CARD_STYLE | {"padding": "0.35rem 0.85rem", "gap": gap})


def stack(*items: Any, padding: str = "0", **params: Any) -> Column:
    """Controls, one below another."""
    style = {"gap": "0.5rem", "padding": padding} | _UNCAPPED
    return Column(*items, sizing_mode="stretch_width", margin=0, styles=style, **params)


def side_by_side(*items: Any, **params: Any) -> Row:
    """Controls that share a line."""
    return Row(*items, sizing_mode="stretch_width", margin=0, styles={"gap": "0.5rem"}, **params)


def sidebar(*items: Any) -> Column:
    """A page's sidebar."""
    return Column(
        *items, sizing_mode="stretch_width", margin=0, styles={"padding": "0 1rem 1rem"} | _UNCAPPED
    )


def row(
    *items: Any, weights: Sequence[float] | None = None, upright: Sequence[float] = (), **params: Any
) -> Row:
    """Cards side by side, whose widths are in the ratio of `weights`.

    An upright tablet stacks them, with heights in the same ratio or in that of `upright`.
    """
    heights = "".join(
        f"div:nth-of-type({k}) {{ flex-grow: {weight} !important }}" for k, weight in enumerate(upright, 1)
    )
    stacked = (
        f"{UPRIGHT} {{ :host {{ flex-direction: column !important }} * {{ max-width: 100% }} {heights} }}"
    )
    return _share(Row, items, weights, {"stylesheets": [stacked]} | params)


def column(*items: Any, weights: Sequence[float] | None = None, **params: Any) -> Column:
    """Cards one below another, whose heights are in the ratio of `weights`; 0 keeps an item's own height."""
    return _share(Column, items, weights, params)


def _share(layout: type, items: Sequence[Any], weights: Sequence[float] | None, params: dict) -> Any:
    panels = [pn.panel(item) for item in items]
    for panel, weight in zip(panels, weights or (), strict=False):
        panel.styles = panel.styles | {"flex": f"{weight} 1 0" if weight else "0 0 auto"}
    style = {"gap": GAP, "min-width": "0", "min-height": "0"} | params.pop("styles", {})
    return layout(*panels, **{"sizing_mode": "stretch_both", "margin": 0, "styles": style} | params)


def later(build: Callable[[], Any], **params: Any) -> Column:
    """Room for `build()`, which is filled once a new visitor has the first picture."""
    room = column(**params)
    after_first_picture(lambda: room.append(build()))
    return room


class Disclosure(Control):
    label = param.String()
    note = param.String(doc="What is unusual within, which is shown while it is folded.")
    expanded = param.Boolean()
    minor = param.Boolean()

    _esm = script("disclosure")
    _stylesheets: ClassVar = styles("disclosure")

    def _handle_msg(self, data: dict[str, Any]) -> None:
        self.expanded = not self.expanded


class Section(Viewer):
    """A titled group of controls that folds. `minor` makes it a quiet fold within another section."""

    def __init__(
        self, title: str, build: Callable[[], Sequence[Any]], expanded: bool = True, minor: bool = False
    ) -> None:
        super().__init__()
        self._build = build
        self._heading = Disclosure(label=title, expanded=expanded, minor=minor)
        self._heading.param.watch(lambda event: self.expand(event.new), "expanded")
        self._body: Column | None = None
        line = {} if minor else {"border-bottom": LINE}
        self._view = Column(self._heading, sizing_mode="stretch_width", margin=0, styles=line | _UNCAPPED)
        self.expand(expanded)

    def note(self, text: str) -> None:
        self._heading.note = text

    def expand(self, expanded: bool = True) -> None:
        """Unfold or fold."""
        if expanded and self._body is None:
            self._body = stack(
                *self._build(), padding="0.4rem 0 0.2rem" if self._heading.minor else "0 0 0.6rem"
            )
            self._view.append(self._body)
        if self._body is not None:
            self._body.visible = expanded
        self._heading.expanded = expanded

    def __panel__(self) -> Column:
        return self._view


def _card(heading: Sequence[Any], content: Any, **params: Any) -> Column:
    header = strip(styles=_HEADER_STYLE)
    after_first_picture(lambda: header.extend(heading))
    style = CARD_STYLE | params.pop("styles", {})
    return Column(header, content, **{"sizing_mode": "stretch_both", "margin": 0, "styles": style} | params)


class Card(Viewer):
    """A titled surface for a plot, a table or an unframed scene, with small controls in its header."""

    def __init__(self, title: str, content: Any, *controls: Any, **params: Any) -> None:
        super().__init__()
        self.title = Text(title, kind="title", sizing_mode=None, styles={"flex": "1 0 auto"})
        self._view = _card([self.title, *controls], content, **params)

    def __panel__(self) -> Column:
        return self._view


class TabStrip(Control):
    names = param.List()
    active = param.String()

    _esm = script("tabs")
    _stylesheets: ClassVar = styles("tabs")

    def __init__(self, choose: Callable[[str], None], **params: Any) -> None:
        super().__init__(**params)
        self._choose = choose

    def _handle_msg(self, data: dict[str, Any]) -> None:
        if data["name"] in self.names:
            self._choose(data["name"])


class Switcher(Viewer):
    """A card with tabs, each built when it is first shown."""

    asked = param.String(doc="The tab that the visitor has chosen, if any. It may not be on offer just now.")
    active = param.String(doc="The name of the visible tab.")

    def __init__(self, tabs: Mapping[str, Callable[[], Any]], *controls: Any, **params: Any) -> None:
        super().__init__(active=next(iter(tabs)))
        self.names, self.usual = list(tabs), self.active
        self.choose: Callable[[str], Any] = lambda name: self.param.update(asked=name)
        """What a click on a tab does."""
        self._builders = dict(tabs)
        self._slots: dict[str, Column] = {}
        self._tabs = TabStrip(
            lambda name: self.choose(name),
            names=list(tabs),
            sizing_mode=None,
            styles={"flex": "1 1 auto", "min-width": "0"},
        )
        self._body = column()
        self._view = _card([self._tabs, *controls], self._body, **params)
        self.param.watch(self._show, "active", precedence=0)
        self.param.watch(lambda _: self.offer(self._tabs.names, self.usual), "asked")
        self._show()

    def offer(self, names: Sequence[str], usual: str) -> None:
        """Show only these tabs. Unless one of them was asked for, the `usual` one is open."""
        self._tabs.names, self.usual = list(names), usual
        self.active = self.asked if self.asked in names else usual

    def _show(self, *_: Any) -> None:
        self._tabs.active = self.active
        for name, slot in self._slots.items():
            slot.visible = name == self.active
        if build := self._builders.pop(self.active, None):
            self._slots[self.active] = column(build())
            self._body.append(self._slots[self.active])

    def __panel__(self) -> Column:
        return self._view
