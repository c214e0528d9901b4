"""A tab of 2D plots, which is built when first opened and computes only while it is open."""

from collections.abc import Callable
from typing import Any, ClassVar

from viewer.jobs import Channel, Job
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.solving import Solved


class PlotTab:
    name: ClassVar[str]
    explanation: ClassVar[str]

    def __init__(self, channel: Callable[..., Channel]) -> None:
        self.channel = channel(self._arrived, self._refused)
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
        self.plot.explanation = self.explanation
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
        if type(self).compute is PlotTab.compute:
            self._arrived((shown, None))
        else:
            self.channel.follow(lambda job: (shown, self.compute(job, shown)))

    def show_again(self) -> None:
        """Draw the same result afresh."""
        if self._shown is not None:
            self.show(self._shown)

    def _arrived(self, result: tuple[Comparison, Any]) -> None:
        self.plot.explanation = explanations.over(self.explanation, result[0].solved.scenario)
        self.draw(*result)
        self.plot.dimmed = self.outdated

    def _refused(self) -> None:
        """What is drawn belongs to another experiment."""
        self.plot.dimmed = True
