"""The runs that are kept for comparison."""

from collections.abc import Iterable

from viewer.pages.reconstruct.run import Run

MOST_RUNS = 6


class Shelf:
    """Every run that has taken a step; beyond `MOST_RUNS`, the oldest goes."""

    def __init__(self) -> None:
        self.runs: list[Run] = []
        self._count = 0

    def keep(self, run: Run) -> None:
        if not run.number and (len(run.frames) > 1 or run.ended):
            self._count = run.number = self._count + 1
            self.runs = [*self.runs, run][-MOST_RUNS:]

    def replace(self, runs: Iterable[Run]) -> None:
        self.runs = list(runs)
        self._count = max((run.number for run in self.runs), default=0)
