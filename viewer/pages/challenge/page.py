"""The page's state and wiring."""

from dataclasses import replace
from functools import partial

import param

from solver.inverse import Measurements, Step
from solver.shapes import HarmonicSurface, Shape
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.layout import Card, Row, column, figures_strip, row, sidebar
from viewer.controls.status import Status
from viewer.controls.text import Readout
from viewer.figures import percent
from viewer.jobs import JobStatus
from viewer.page import Page
from viewer.pages.challenge import work
from viewer.pages.challenge.controls import Aim, Setter
from viewer.pages.challenge.rules import Attempt, Challenge
from viewer.pages.challenge.views import GuessView, MatchView
from viewer.scene.sculptor import Sculptor
from viewer.session import Session


class _Link(param.Parameterized):
    code = param.String()


class ChallengePage(Page):
    sliders = ("Direction θ", "Direction φ")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.aim, self.setter = Aim(self._draw), Setter(session, self._set)
        self.guess_view, self.match_view = GuessView(), MatchView()
        self.status = Status(sizing_mode=None, styles={"flex": "1 1 100%", "--faint": "var(--ink)"})
        self.readout = Readout(sizing_mode=None, styles={"flex": "1 1 auto"})
        button = partial(fields.Button, sizing_mode=None)
        self.measure = button(
            "Measure", self._measure, primary=True, help="Send the wave that you have aimed"
        )
        self.improve = button(
            "Run the IRGNM", self._improve, help="Let the method bend your guess to the data"
        )
        self.undo = button("Back to the ball", self._back_to_ball, help="Your measurements are kept")
        self.reveal = button("Reveal", self._reveal, help="End the attempt, see the truth and get a score")
        self._measuring = session.jobs.channel(self._measured, self.status.failed, self._working)
        self._improving = session.jobs.channel(self._improved, self.status.failed, self._working)
        self._marking = session.jobs.channel(self._marked, self.status.failed, self._working)
        self._predicting = session.jobs.channel(self._predicted, self.status.failed)
        self.prediction: work.Prediction | None = None
        self.marks: work.Marks | None = None
        self._remark = ""
        scene = self.guess_view.scene
        scene.on_direction(self.aim.turn)
        self.sculptor = Sculptor(
            scene, "guess", lambda: self.attempt.guess, self._sculpted, lambda: self._centre, self.status.warn
        )
        buttons = self.measure, self.improve, self.undo, self.reveal
        strip = figures_strip(
            Row(*buttons, margin=0, styles={"gap": "0.35rem", "flex-wrap": "wrap"}), self.readout, self.status
        )
        body = row(scene, Card("Does its far field match?", self.match_view.chart), weights=(11, 8))
        self.main = column(strip, body, weights=(0, 1))
        self.sidebar = sidebar(self.aim.section, self.setter.section)
        self._link = _Link()
        session.view.link("challenge.code", self._link, "code")
        self._link.param.watch(lambda _: self._follow_link(), "code")
        self._follow_link()

    def keep(self) -> Attempt:
        return self.attempt

    def restore(self, kept: Attempt) -> None:
        self._begin(kept)
        self._link.code = kept.challenge.code

    def reset(self) -> None:
        self._set(self.attempt.challenge)

    def _follow_link(self) -> None:
        code, known = self._link.code, getattr(self, "attempt", None)
        if known is not None and code in ("", known.challenge.code):
            self._link.code = known.challenge.code
            return
        try:
            if code:
                self._set(Challenge.of_code(code))
            else:
                self.setter.draw()
        except ValueError as error:
            self.setter.draw()
            self.session.notify(f"{error} Here is a random challenge instead.", "error")

    def _set(self, challenge: Challenge) -> None:
        code = challenge.code
        self._begin(Attempt(challenge, challenge.ball))
        self._link.code = code

    def _begin(self, attempt: Attempt) -> None:
        self.attempt, self.prediction, self.marks, self._remark = attempt, None, None, ""
        for channel in (self._measuring, self._improving, self._marking, self._predicting):
            channel.cancel()
        self._guess(attempt.guess, attempt.guess.centroid)
        if attempt.revealed:
            self._marking.submit(partial(work.mark, attempt))

    def _guess(self, shape: Shape, centre: FloatArray) -> None:
        """`centre` is what the shape is sculpted about."""
        self.attempt, self._centre = replace(self.attempt, guess=shape), centre
        self._predict()

    def _predict(self) -> None:
        if self.attempt.shots:
            self._predicting.follow(partial(work.predict, self.attempt))
        self._draw()

    def _measure(self) -> None:
        attempt, wave, receivers = self.attempt, self.aim.wave, self.aim.receivers
        attempt.check_budget(wave, receivers)
        self._measuring.submit(lambda job: attempt.measure(wave, receivers, job.progress))

    def _measured(self, shot: Measurements) -> None:
        self.attempt, self._remark = self.attempt.with_shot(shot), ""
        self._predict()

    def _sculpted(self, coefficients: FloatArray) -> None:
        self._improving.cancel()
        self._remark = ""
        self._guess(HarmonicSurface.star(coefficients, self._centre), self._centre)

    def _back_to_ball(self) -> None:
        self._improving.cancel()
        self._remark, ball = "", self.attempt.challenge.ball
        self._guess(ball, ball.centroid)

    def _improve(self) -> None:
        self._improving.submit(partial(work.improve, self.attempt))

    def _improved(self, step: Step) -> None:
        if step.stop is not None:
            fitted = "fits your data, which is not yet to say that it is right"
            self._remark = f"The IRGNM's shape {fitted if step.stop.success else 'does not fit your data'}."
        self._guess(step.shape, step.shape.centroid)

    def _predicted(self, prediction: work.Prediction) -> None:
        self.prediction = prediction
        self._show_figures()

    def _reveal(self) -> None:
        if self.attempt.revealed:
            self.setter.draw()
        else:
            self._begin(replace(self.attempt, revealed=True))

    def _marked(self, marks: work.Marks) -> None:
        self.marks = marks
        self._draw()

    def _working(self, status: JobStatus) -> None:
        self._show_buttons()
        if status.busy:
            self.status.follow(status)
        elif self.status.state != "failed":
            self.status.done(self._advice())

    def _draw(self) -> None:
        self.guess_view.show(self.attempt, self.aim.wave, self.aim.receivers, self.marks)
        self.sculptor.active = not self.attempt.revealed
        self._show_buttons()
        self._show_figures()
        if not self._busy:
            self.status.done(self._advice())

    @property
    def _busy(self) -> bool:
        return self._measuring.busy or self._improving.busy or self._marking.busy

    def _show_buttons(self) -> None:
        attempt = self.attempt
        self.measure.param.update(disabled=self._busy or attempt.revealed or not attempt.waves_left, error="")
        self.improve.disabled = self._busy or attempt.revealed or not attempt.shots
        self.undo.disabled = attempt.revealed or attempt.guess is attempt.challenge.ball
        self.reveal.label = "Another one" if attempt.revealed else "Reveal"

    def _show_figures(self) -> None:
        attempt, challenge = self.attempt, self.attempt.challenge
        items = [
            ("Waves left", f"{attempt.waves_left} of {challenge.waves}"),
            ("Receivers left", f"{attempt.receivers_left} of {challenge.receivers}"),
            ("Misfit", percent(self.prediction.misfit if self.prediction else None)),
            ("Noise", percent(challenge.scenario.measurement.noise)),
        ]
        if self.marks:
            items[:2] = [("Score", f"{self.marks.score} of 100"), ("Shape error", percent(self.marks.error))]
        self.readout.items = items
        self.match_view.show(attempt, self.prediction)

    def _advice(self) -> str:
        attempt = self.attempt
        if self.marks:
            return (
                f"You scored {self.marks.score}, with {attempt.waves_left} waves to spare. "
                "The ball that you began with scores 0, and the truth 100."
            )
        if not attempt.shots:
            return "An obstacle is hidden where the ball is. Aim a wave at it, and press Measure."
        more = "Measure from another side, or bring" if attempt.waves_left else "Bring"
        advice = f"{more} the misfit down to the noise: sculpt your guess, or run the IRGNM. Then Reveal."
        return f"{self._remark} {advice}".strip()
