"""A tab beside the 3D view, built when first opened. It may add to that view while it is open."""

from collections.abc import Callable, Hashable
from typing import Any, ClassVar

from viewer.controls.layout import Row, strip
from viewer.controls.text import Text
from viewer.jobs import Job, Visitor
from viewer.pages.reconstruct.run import Frame, Run
from viewer.pages.reconstruct.stage import Extras

_INSET = {"padding": "0.2rem 0.85rem"}


class Tab:
    name: ClassVar[str]
    view: Any

    def __init__(self, visitor: Visitor, redraw: Callable[[], None]) -> None:
        """`redraw` makes the page call `show` again."""
        self.visitor, self.redraw = visitor, redraw

    def show(self, run: Run, frame: Frame | None) -> Extras:
        """Draw this step, or before there is one, nothing."""
        raise NotImplementedError

    def columns(self) -> dict[str, Any]:
        """What is drawn, for a CSV file."""
        raise NotImplementedError


def control_line(*controls: Any) -> Row:
    return strip(*controls, styles=_INSET | {"gap": "0.2rem 0.8rem"})


def footnote(text: str = "") -> Text:
    return Text(text, kind="help", styles={"padding": "0 0.85rem 0.5rem"})


class Latest:
    """A result from the pool for the newest request. A job under way is finished first, so that results
    keep coming while steps come faster than they do."""

    def __init__(self, visitor: Visitor, arrived: Callable[[], None]) -> None:
        self.key: Hashable = None
        self.value: Any = None
        self.error = ""
        self._asked: Hashable = None
        self._arrived = arrived
        self._channel = visitor.channel(self._keep, self._fail)

    def want(self, key: Hashable, work: Callable[[Job], Any]) -> bool:
        """Whether `value` is that of this key. If not, `arrived` is called when it is time to ask again."""
        if key != self.key and self._asked is None:
            self._asked = key
            self._channel.submit(work)
        return key == self.key

    def _keep(self, value: Any, error: str = "") -> None:
        self.key, self.value, self.error, self._asked = self._asked, value, error, None
        self._arrived()

    def _fail(self, message: str) -> None:
        self._keep(None, message)
