"""The strip across the top: the buttons that play a run, its timeline, its figures, and how it stands."""

from collections.abc import Callable
from typing import Any

from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.layout import Row, figures_strip
from viewer.controls.status import Status
from viewer.controls.text import Readout
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.player import Player
from viewer.pages.reconstruct.reading import QUESTIONS
from viewer.pages.reconstruct.run import STEPS_PAST_STOP, FitRun, MovieRun
from viewer.pages.reconstruct.state import kept_runs
from viewer.session import Session

_MAIN_LABELS = {"playing": "Pause", "replaying": "Pause", "paused": "Resume"}


class Transport:
    def __init__(self, session: Session, player: Player, hint: Any) -> None:
        self._session, self._player = session, player

        def button(label: str, action: Callable[[], None], hint: str, **params: Any) -> fields.Button:
            def act() -> None:
                with session.step():
                    action()

            return passing(session, fields.Button(label, act, help=hint, **params or {"sizing_mode": None}))

        self.main = button("Start", self._main_action, "", primary=True, width=70)
        self.step = button("Step", player.step, "Take one step")
        self.stop = button("Stop", player.stop, "End the run here")
        self.go_on = button("Continue", player.go_on, "")
        self.replay = button("Replay", player.replay, "Play all the steps again")
        self.timeline = fields.slider(
            "Timeline: step", 0, 1, 1, sizing_mode=None, styles={"flex": "1 1 13rem"}
        ).on_edit(self.seek)
        passing(session, self.timeline)
        # Figures of a fixed width, or the timeline would shift under the pointer that drags it.
        self.readout = Readout(sizing_mode=None, styles={"flex": "0 0 auto"})
        # Two lines high from the start, so that the verdict does not push the pictures down.
        line = {"flex": "1 1 100%", "min-height": "2.6rem", "--faint": "var(--ink)"}
        self.status = Status(sizing_mode=None, styles=line)
        buttons = self.main, self.step, self.stop, self.go_on, self.replay
        self.view = figures_strip(
            Row(*buttons, margin=0, styles={"gap": "0.35rem", "flex-wrap": "wrap", "flex": "0 1 auto"}),
            self.timeline,
            self.readout,
            self.status,
            hint,
        )

    @property
    def _noun(self) -> str:
        return "frame" if isinstance(self._player.run, MovieRun) else "step"

    def seek(self, position: int) -> None:
        with self._session.step(self.timeline if self.timeline.dragged else None):
            self._player.seek(position)

    def _start(self) -> None:
        """Play the run that has been prepared, or else a new one like the last."""
        if self._player.mode != "ready":
            self._player.load(self._player.run.afresh())
        self._player.play()

    def _main_action(self) -> None:
        actions = {"Pause": self._player.pause, "Resume": self._player.play, "Start": self._start}
        actions[self.main.label]()

    def show(self) -> None:
        player, run = self._player, self._player.run
        mode, last = player.mode, len(run.frames) - 1
        self.main.param.update(label=_MAIN_LABELS.get(mode, "Start"), disabled=bool(run.missing))
        self.step.disabled = bool(run.missing) or (player.at_end and run.ended and mode == "stopped")
        self.stop.disabled = mode not in ("playing", "paused", "replaying")
        self.go_on.param.update(
            disabled=mode != "stopped" or last < 0 or (isinstance(run, FitRun) and run.ended),
            help=f"Take {STEPS_PAST_STOP} steps past the stopping rule, to see the noise take over"
            if run.rule_met
            else "Go on from the last step, past the stopping rule if it has been met",
        )
        self.replay.disabled = last < 1
        if (self.timeline.value, self.timeline.unit) != (max(player.position, 0), f"of {max(last, 0)}"):
            self.timeline.error = ""
        self.timeline.param.update(
            label=f"Timeline: {self._noun}",
            limits=self.timeline.limits | {"end": max(last, 1)},
            value=max(player.position, 0),
            unit=f"of {max(last, 0)}",
            disabled=last < 1,
        )
        figures = words.figures(run, player.frame)
        self.readout.param.update(
            items=figures, styles=self.readout.styles | {"min-width": f"{5.2 * len(figures)}rem"}
        )
        self._show_status()

    def _show_status(self) -> None:
        player, run, status = self._player, self._player.run, self.status
        step = player.frame.step if player.frame else None
        if player.error:
            status.failed(player.error[:1].upper() + player.error[1:])
        elif run.missing:
            status.warn(
                QUESTIONS.get(run.missing, f"The file does not say what {run.missing} is. Please set it.")
            )
        elif player.computing and player.work.state == "waiting":
            status.waiting()
        elif player.computing:
            doing = player.work.text or "Working…"
            if step is not None:
                doing = f"Computing {self._noun} {step.number + 1}. " + (
                    "" if step.stop else words.remark(run, step)
                )
            status.working(doing, player.work.fraction if step is None else run.progress)
        elif step is None:
            status.done("Press Start to reconstruct the obstacle from the data.")
        elif step.stop is not None:
            say = status.done if step.stop.success else status.warn
            say(words.verdict(run, step, step.stop))
        else:
            kept = kept_runs(self._session.visit) if player.mode == "ready" else []
            reminder = f" {kept[-1].name} is kept under Compare." if kept else ""
            status.done(f"{self._situation()} {words.remark(run, step)}{reminder}")

    def _situation(self) -> str:
        player, run = self._player, self._player.run
        if player.mode == "ready":
            if isinstance(run, MovieRun):
                return (
                    f"This is the first frame. Press Start to follow the particles through all {run.length}."
                )
            samples = len(run.data or ())
            if isinstance(run, FitRun):
                sought = ", ".join(words.parameter_label(run.scenario, name) for name in run.steps[0].values)
                return f"Press Start to fit the {samples:,} samples. Sought: {sought}."
            aim = f"Press Start to bend the first guess until its field fits the {samples:,} samples"
            settings = run.scenario.reconstruction
            if run.seeks_several:
                count = "the" if settings.bodies == "auto" else settings.bodies
                aim = f"Press Start to find {count} bodies whose field fits the {samples:,} samples"
            if run.steps[0].material.is_conductor:
                return f"{aim}, assuming a perfect conductor."
            if run.measured is None and settings.assumed_index is None and run.scenario.is_single:
                return f"{aim}."
            index = words.index_text(words.index_of(run, run.steps[0]))
            return f"{aim}, {'starting from' if settings.fit_index else 'assuming'} index {index}."
        if player.mode == "stopped" and player.at_end:
            return (
                f"Stopped at {self._noun} {player.position}, before the run was finished. Continue goes on."
            )
        verb = {"paused": "Paused at", "replaying": "Replaying"}.get(player.mode, "Showing")
        return f"{verb} {self._noun} {player.position}."
