"""What a visit holds for Reconstruct: the data, the run that is shown, and the runs that are kept."""

import re
from dataclasses import dataclass, replace
from typing import Any

from solver import io
from solver.inverse import Spectrum
from viewer.controls.files import Upload
from viewer.jobs import Job
from viewer.pages.reconstruct.measured import Measured
from viewer.pages.reconstruct.player import Mode
from viewer.pages.reconstruct.run import Run, reopened
from viewer.session import Session
from viewer.spectra import opening_result
from viewer.visit import Part, Visit

MOST_RUNS = 6


@dataclass(frozen=True)
class Playback:
    """A run, and where it stands. Without a `run`, the visit's own is yet to be taken that far."""

    run: Run | None = None
    position: int = -1
    mode: Mode = "ready"


STARTED = Playback(mode="playing")


def _written(playback: Playback) -> str | None:
    """The same settings take the same steps, so it is enough to say how many."""
    run, position = playback.run, playback.position
    if playback.mode != "playing" and position < 1 and not (run and (run.ended or run.start)):
        return "0"
    step = run.frames[position].step if run is not None and 0 <= position < len(run.frames) else None
    if run is not None:
        last = run.rule_met.number if run.rule_met else run.scenario.reconstruction.max_steps
        if run.measured or run.start or (step is not None and step.number > last):
            return None
    ended = step is not None and step.stop is not None
    return "1" if playback.mode == "playing" or ended else f"step{position}"


def _read(text: str) -> Playback:
    if not re.fullmatch(r"0|1|step\d{1,4}", text):
        raise ValueError(f"start cannot be {text[:20]!r}; write start=1 to start the run.")
    return {"0": Playback(), "1": STARTED}.get(text) or Playback(None, int(text[4:]), "paused")


def _comparing(visit: Visit) -> bool:
    return visit.own_view.get("reconstruct.tab") == "Compare"


DATA: Part[Measured | None] = Part(
    "reconstruct.data", None, "the uploaded data (it simulates others)", bulk=lambda measured: measured
)
"""The data in use, unless they are simulated."""
UPLOADED: Part[Measured | None] = Part("reconstruct.uploaded", None, outlasts="reset", bulk=DATA.bulk)
"""The last upload, which stays within reach while data are simulated."""
PLAYBACK: Part[Playback] = Part(
    "reconstruct.start",
    Playback(),
    "the steps of this run",
    write=_written,
    read=_read,
    bulk=lambda playback: playback.run and playback.run.data,
)
RUNS: Part[tuple[Run, ...]] = Part("reconstruct.runs", (), "the kept runs", outlasts="undo", shows=_comparing)
FORGOTTEN: Part[frozenset[int]] = Part("reconstruct.forgotten", frozenset(), outlasts="reset")
"""The numbers of the runs that are no longer listed."""


def kept_runs(visit: Visit) -> list[Run]:
    return [run for run in visit[RUNS] if run.number not in visit[FORGOTTEN]]


def numbered(visit: Visit, run: Run) -> Run:
    """A run gets its number when it has taken a step."""
    if run.number or not (len(run.frames) > 1 or run.ended):
        return run
    return replace(run, number=1 + max((kept.number for kept in visit[RUNS]), default=0))


def keeping(visit: Visit, run: Run) -> Visit:
    """With a numbered run among the kept ones, as far as it ever came. Beyond `MOST_RUNS` the oldest goes."""
    runs = {kept.number: kept for kept in visit[RUNS]}
    if not run.number or len(run.frames) <= len(runs[run.number].frames if run.number in runs else ()):
        return visit
    runs[run.number] = run
    listed, forgotten = (
        sorted(numbers) for numbers in (runs.keys() - visit[FORGOTTEN], runs.keys() & visit[FORGOTTEN])
    )
    return visit.holding(
        {RUNS: tuple(runs[each] for each in sorted(listed[-MOST_RUNS:] + forgotten[-MOST_RUNS:]))}
    )


def using(visit: Visit, measured: Measured | None) -> Visit:
    return visit.holding({DATA: measured, UPLOADED: measured or visit[UPLOADED]})


def showing(visit: Visit, run: Run, mode: Mode = "stopped") -> Visit:
    """At the end of a run, with its settings and its data."""
    playback = Playback(run, len(run.frames) - 1, mode)
    return using(visit, run.measured).with_scenario(run.scenario).holding({PLAYBACK: playback})


def result_upload(session: Session, label: str, **params: Any) -> Upload:
    """Opens a result file on the page that suits it."""

    def prepare(result: io.Result, job: Job) -> io.Scenario | Run | io.Result:
        if isinstance(result.data, Spectrum):
            return result
        return result.scenario if result.kind == "solve" else reopened(result, job)

    def use(opened: io.Scenario | Run | io.Result) -> None:
        visit = session.visit
        if isinstance(opened, io.Result):
            session.do(opening_result(visit, opened))
        elif isinstance(opened, Run):
            visit = showing(visit, numbered(visit, opened))
            held: dict[Part[Any], Any] = {DATA: visit[DATA], PLAYBACK: visit[PLAYBACK]}
            session.do(visit.opening("reconstruct", visit.scenario, {}, held))
        else:
            session.do(visit.opening("scatter", opened, {}))

    return Upload(
        session, label, ".h5,.hdf5", lambda path: io.read_result(path.read_bytes()), use, prepare, **params
    )
