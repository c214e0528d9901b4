"""Text, figures and tables. The browser sets them as text, so nothing in them is read as markup."""

from typing import Any, ClassVar

import param

from viewer.controls._component import Control, script, styles


def sentence(message: str) -> str:
    """A message with a capital, unless it opens with a symbol or a name such as κa or mesh.stl."""
    word = message.partition(" ")[0]
    return (
        message[0].upper() + message[1:] if len(word) > 1 and word.isascii() and word.isalpha() else message
    )


class Text(Control):
    """A paragraph, which takes no room while it is empty. Code gets a Copy button."""

    value = param.String()
    kind = param.Selector(objects=["body", "title", "help", "code"])
    copies = param.Integer(0)

    _esm = script("text")
    _stylesheets: ClassVar = styles("text")

    def __init__(self, value: str = "", **params: Any) -> None:
        super().__init__(value=value, **params)

    def copy(self) -> None:
        """Put the text on the visitor's clipboard, if the browser allows it."""
        self.copies += 1


class Readout(Control):
    """A line of figures, each under its label."""

    items = param.List(doc="(label, value) pairs of text.")
    dimmed = param.Boolean(False)

    _esm = script("readout")
    _stylesheets: ClassVar = styles("readout")

    def __init__(self, items: list[tuple[str, str]] | None = None, **params: Any) -> None:
        super().__init__(items=items or [], **params)


def flowing_readout() -> Readout:
    """For a page's strip of figures, where on a phone it shares its last line with what follows."""
    return Readout(sizing_mode=None, styles={"flex": "0 1 auto"}, css_classes=["flowing"])


class Table(Control):
    """Rows of text. The first column names the row; the others are aligned as numbers."""

    columns = param.List()
    rows = param.List()
    note = param.String(doc="Small print below the rows.")
    stacks = param.Boolean(False, doc="Whether each row becomes a list where the table would be too wide.")
    dimmed = param.Boolean(False)

    _esm = script("table")
    _stylesheets: ClassVar = styles("table")
