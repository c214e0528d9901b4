"""A tab of 2D plots, which is built when first opened and computes only while it is open."""

from collections.abc import Callable
from typing import Any, ClassVar

from viewer.jobs import Job, Status, Visitor
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.feed import Feed
from viewer.pages.scatter.solving import Solved, Workshop


class Tab:
    name: ClassVar[str]

    def __init__(
        self,
        jobs: Visitor,
        workshop: Workshop,
        on_error: Callable[[str], None],
        on_status: Callable[[Status], None],
    ) -> None:
        self.workshop = workshop
        self.feed = Feed(jobs, self._arrived, on_error, on_status)
        self.plot: Any = None
        self.columns: dict[str, Any] = {}
        """What is drawn, for a CSV file."""
        self.outdated = False
        """The controls have moved on from the result that is drawn."""
        self._shown: Comparison | None = None
        self._pinned: tuple[Any, Any] | None = None
        self.controls = self.make_controls()

    def make_controls(self) -> list[Any]:
        """What the card's header shows while this tab is open."""
        return []

    def build(self) -> None:
        """Make `plot`."""
        raise NotImplementedError

    def compute(self, job: Job, shown: Comparison) -> Any:
        """In the pool: what `draw` needs beyond the result itself."""

    def draw(self, shown: Comparison, data: Any) -> None:
        raise NotImplementedError

    def open(self) -> Any:
        self.build()
        self.show_again()
        return self.plot

    def of_pinned(self, pinned: Solved, settings: Any, compute: Callable[[Solved], Any]) -> Any:
        """`compute(pinned)`, remembered, since the cache may have dropped its factorisation by next time."""
        kept = self._pinned
        if kept is None or kept[0] != (pinned, settings):
            kept = self._pinned = (pinned, settings), compute(pinned)
        return kept[1]

    def show(self, shown: Comparison) -> None:
        self._shown = shown
        if self.plot is None:
            return
        if type(self).compute is Tab.compute:
            self._arrived((shown, None))
        else:
            self.feed.submit(lambda job: (shown, self.compute(job, shown)))

    def show_again(self) -> None:
        """Draw the same result afresh."""
        if self._shown is not None:
            self.show(self._shown)

    def _arrived(self, result: tuple[Comparison, Any]) -> None:
        self.draw(*result)
        self.plot.dimmed = self.outdated
