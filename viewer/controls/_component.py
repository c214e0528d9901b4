"""What the small browser components share."""

from typing import Any, ClassVar

import param

from viewer._components import BrowserComponent, browser_source


def script(*names: str) -> str:
    return browser_source(__file__, "dom.js", *(f"{name}.js" for name in names))


def styles(name: str) -> list[str]:
    return [browser_source(__file__, "base.css", f"{name}.css")]


class Control(BrowserComponent):
    """A few native elements. A Material widget brings its own React root and theme, which a sidebar of
    them makes the largest part of a visitor's wait; these also take 1e-5, and hold their own error."""

    __abstract = True

    def __init__(self, **params: Any) -> None:
        sizing = {} if "width" in params else {"sizing_mode": "stretch_width"}
        super().__init__(**{"margin": 0} | sizing | params)


class Action(Control):
    """A button of some kind, with a place for its error."""

    label = param.String()
    help = param.String(doc="Shown on hover.")
    error = param.String()
    primary = param.Boolean(False)
    busy = param.Boolean(False)
    disabled = param.Boolean(False)

    _stylesheets: ClassVar = styles("action")
    __abstract = True
