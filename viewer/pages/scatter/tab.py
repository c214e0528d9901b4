"""A tab of 2D plots, which is built when first opened and computes only while it is open."""

from collections.abc import Callable
from typing import Any, ClassVar

from viewer.jobs import Job, Status, Visitor
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.feed import Feed
from viewer.pages.scatter.solving import Workshop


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
        self._shown: Comparison | None = None

    def build(self) -> Any:
        """Make `plot`. Return what the tab shows, if that is more than the plot."""
        raise NotImplementedError

    def compute(self, job: Job, shown: Comparison) -> Any:
        """In the pool: what `draw` needs beyond the result itself."""

    def draw(self, shown: Comparison, data: Any) -> None:
        raise NotImplementedError

    def open(self) -> Any:
        view = self.build()
        return self.plot if view is None else view

    def show(self, shown: Comparison) -> None:
        self._shown = shown
        if type(self).compute is Tab.compute:
            self._arrived((shown, None))
        else:
            self.feed.submit(lambda job: (shown, self.compute(job, shown)))

    def show_again(self) -> None:
        """One of the tab's own controls has changed."""
        if self._shown is not None:
            self.show(self._shown)

    def _arrived(self, result: tuple[Comparison, Any]) -> None:
        self.draw(*result)
        self.plot.dimmed = False
