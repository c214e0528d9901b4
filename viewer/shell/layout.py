"""Where the page, its controls and the chosen sliders go, on a laptop and on a phone."""

from typing import Any

from viewer.controls.layout import GAP, LINE, UPRIGHT, Column, Row
from viewer.page import Page
from viewer.shell.theme import PHONE

# The page comes first, so that the keyboard reaches the picture before some forty controls.
_FRAME = f"""
:host {{ flex-direction: row-reverse !important; min-height: 0 !important; filter: var(--frame-filter) }}
@media {PHONE} {{ :host {{ flex-direction: column !important }} }}"""
# Panel would add up the least heights of all pages opened so far, hidden or not.
_MAIN = f"""
:host {{ min-width: 0 !important; min-height: 0 !important; padding: {GAP}; gap: {GAP}; overflow: auto }}"""
# Where the window is too small for a page, it scrolls instead of crushing its views.
_SLOT = f":host {{ min-height: 540px !important }} {UPRIGHT} {{ :host {{ min-height: 1440px !important }} }}"
WAITING = {"opacity": "0.4", "transition": "opacity 0.2s 0.3s"}
# A browser keeps a style that is merely left out.
READY = {"opacity": "1", "transition": "none"}
_SHRINKING = ":host { min-height: 0 !important }"


def _panel(shown: str, on_phone: str, width: str, share: str) -> str:
    """A strip left of the page. On a phone it lies below, so that the picture stays in sight."""
    return f"""
:host {{
  flex: none !important; width: {width} !important; height: auto !important; min-height: 0 !important;
  align-self: stretch !important; overflow: hidden auto; scrollbar-width: thin;
  background: var(--panel-surface-color); border-right: {LINE}; display: {shown};
}}
@media {PHONE} {{
  :host {{ width: auto !important; max-height: {share}; display: {on_phone} }}
  :host {{ border-right: 0; border-top: {LINE} }}
}}"""


def _part(name: str, layout: type, stylesheet: str, *items: Any, **params: Any) -> Any:
    return layout(*items, css_classes=[f"farshape-{name}"], stylesheets=[stylesheet], margin=0, **params)


def main_area(*items: Any) -> Column:
    return _part("main", Column, _MAIN, *items, sizing_mode="stretch_both")


def controls_area() -> Column:
    return _part(
        "controls", Column, _panel("var(--controls, flex)", "var(--controls, none)", "18.75rem", "48%")
    )


def sliders_area(*items: Any) -> Column:
    shown = "var(--sliders, none)"
    return _part("sliders", Column, _panel(shown, shown, "13rem", "40%"), *items, visible=False)


def frame(*parts: Any) -> Row:
    return _part("frame", Row, _FRAME, *parts, sizing_mode="stretch_both")


def window(header: Any, body: Any) -> Column:
    """The header lies above the rest, since it holds the notices."""
    paper = {"background": "var(--panel-surface-color)", "border-bottom": LINE, "padding": "0 0.5rem"}
    header.styles = paper | {"flex": "none", "z-index": "10"}
    return _part("window", Column, _SHRINKING, header, body, sizing_mode="stretch_both")


def page_slot(page: Page) -> Column:
    return Column(
        page.main, sizing_mode="stretch_both", margin=0, stylesheets=[_SHRINKING if page.scrolls else _SLOT]
    )
