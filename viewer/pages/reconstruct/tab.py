"""A tab beside the 3D view, built when first opened. It may add to that view while it is open."""

from collections.abc import Callable, Hashable
from typing import Any, ClassVar

from viewer.controls.layout import Row, strip
from viewer.controls.text import Text
from viewer.jobs import Job, Visitor
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.stage import Extras
from viewer.session import Session

_INSET = {"padding": "0.2rem 0.85rem"}


class RunTab:
    name: ClassVar[str]
    view: Any

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        """`redraw` makes the page call `show` again."""
        self.session, self.redraw = session, redraw

    @staticmethod
    def suits(run: Run) -> bool:
        """Whether it has anything to say about this run."""
        return True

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


class Analysis:
    """What a tab has the pool work out. Results keep coming while the frames come faster."""

    def __init__(self, visitor: Visitor, arrived: Callable[[], None]) -> None:
        self.subject: Any = None
        self.value: Any = None
        self.error = ""
        self._arrived = arrived
        self._channel = visitor.channel(self._keep, lambda message: self._keep(None, message))

    def want(self, subject: Hashable, work: Callable[[Job], Any]) -> bool:
        """Whether `value` is this subject's. If not, `arrived` is called when it is time to ask again."""
        self._channel.follow(work, subject)
        return bool(subject == self.subject)

    def _keep(self, value: Any, error: str = "") -> None:
        self.subject, self.value, self.error = self._channel.key, value, error
        self._arrived()
