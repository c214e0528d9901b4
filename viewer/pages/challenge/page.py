"""The page's wiring."""

from dataclasses import replace
from functools import partial

from solver.inverse import Measurements, Step
from solver.shapes import HarmonicSurface
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.layout import Card, Row, column, figures_strip, row, sidebar
from viewer.controls.linked import link_scene
from viewer.controls.status import Status
from viewer.controls.text import Readout
from viewer.figures import percent
from viewer.jobs import JobStatus
from viewer.page import Page
from viewer.pages.challenge import work
from viewer.pages.challenge.controls import Aim, Arranger, Setter, random_challenge
from viewer.pages.challenge.guess import Guess
from viewer.pages.challenge.rules import Attempt
from viewer.pages.challenge.state import ATTEMPT, CHALLENGE, attempt_of, posing
from viewer.pages.challenge.views import GuessView, MatchView
from viewer.scene.sculptor import Sculptor
from viewer.session import Session


class ChallengePage(Page):
    sliders = ("Direction θ", "Direction φ")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.aim, self.setter = Aim(session, self._draw), Setter(session)
        self.arranger = Arranger(session)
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
        self.another = button(
            "Another one",
            lambda: self.setter.draw(self.attempt.challenge.hides_several),
            help="Hide a random obstacle; Undo brings this one back",
        )
        self._measuring = session.jobs.channel(self._measured, self.status.failed, self._working)
        self._improving = session.jobs.channel(self._improved, self.status.failed, self._working)
        self._marking = session.jobs.channel(self._marked, self.status.failed, self._working)
        self._predicting = session.jobs.channel(self._predicted, self._unpredictable)
        self.prediction: work.Prediction | None = None
        self.marks: work.Marks | None = None
        self._drawn: Attempt | None = None
        """What `prediction`, `marks` and the work under way belong to."""
        self._improved_to: Attempt | None = None
        scene = self.guess_view.scene
        scene.on_direction(self.aim.turn)
        scene.on_grip(self.arranger.move)
        self.sculptor = Sculptor(
            scene,
            "guess",
            lambda: self.attempt.guess.shape,
            self._sculpted,
            lambda: self.attempt.guess.centre,
            self.status.warn,
        )
        buttons = self.measure, self.improve, self.undo, self.reveal, self.another
        strip = figures_strip(
            Row(*buttons, margin=0, styles={"gap": "0.35rem", "flex-wrap": "wrap"}), self.readout, self.status
        )
        body = row(scene, Card("Does its far field match?", self.match_view.chart), weights=(11, 8))
        self.main = column(strip, body, weights=(0, 1))
        self.sidebar = sidebar(self.aim.section, self.arranger.view, self.setter.section)
        passing(session, self.measure)
        link_scene(session, "challenge", scene)

    @property
    def attempt(self) -> Attempt:
        return attempt_of(self.session.visit)

    def refresh(self) -> None:
        session = self.session
        if session.visit[CHALLENGE] is None:
            session.note(posing(session.visit, random_challenge()))
        attempt, before = self.attempt, self._drawn
        if attempt == before:
            return
        self._drawn, self.marks = attempt, None
        if (
            before is None
            or (before.challenge, before.shots) != (attempt.challenge, attempt.shots)
            or attempt.revealed
        ):
            self._measuring.cancel()
            self._predicting.cancel()
            self.prediction = None
        if attempt != self._improved_to:
            self._improving.cancel()
        self._marking.cancel()
        if attempt.revealed:
            self._marking.submit(partial(work.mark, attempt))
        if attempt.shots:
            self._predicting.follow(partial(work.predict, attempt))
        self._draw()

    def _measure(self) -> None:
        attempt, wave, receivers = self.attempt, self.aim.wave, self.aim.receivers
        attempt.check_budget(len(receivers))
        attempt.check_wave(wave)
        self._measuring.submit(lambda job: attempt.measure(wave, receivers, job.progress))

    def _measured(self, shot: Measurements) -> None:
        if self._is_drawn:
            self.session.hold(ATTEMPT, self.attempt.with_shot(shot))

    @property
    def _is_drawn(self) -> bool:
        """Undo may have changed the attempt while another page was open."""
        return self.session.visit[CHALLENGE] is not None and self.attempt == self._drawn

    def _sculpted(self, coefficients: FloatArray) -> None:
        attempt = self.attempt
        shape = HarmonicSurface.star(coefficients, attempt.guess.centre)
        with self.session.step(self.sculptor):
            self.session.hold(ATTEMPT, attempt.with_guess(attempt.guess.with_shape(shape)))

    def _back_to_ball(self) -> None:
        self.session.hold(ATTEMPT, Attempt(self.attempt.challenge, shots=self.attempt.shots))

    def _improve(self) -> None:
        self._improved_to = self.attempt
        self._improving.submit(partial(work.improve, self.attempt), key=object())

    def _improved(self, step: Step) -> None:
        if self.session.visit[ATTEMPT] != self._improved_to:
            return
        remark = ""
        if step.stop is not None:
            fitted = "fits your data, which is not yet to say that it is right"
            remark = f"The IRGNM's shape {fitted if step.stop.success else 'does not fit your data'}."
        self._improved_to = self.attempt.with_guess(Guess.of([body.shape for body in step.bodies]), remark)
        with self.session.step(self._improving.key, patient=True):
            self.session.hold(ATTEMPT, self._improved_to)

    def _predicted(self, prediction: work.Prediction | None) -> None:
        self.prediction = prediction
        if self._is_drawn:
            self._show_figures()

    def _unpredictable(self, message: str) -> None:
        self._predicted(None)
        if not self.marks:
            self.status.failed(message)

    def _reveal(self) -> None:
        self.session.hold(ATTEMPT, replace(self.attempt, revealed=True))

    def _marked(self, marks: work.Marks) -> None:
        self.marks = marks
        self._draw()

    def _working(self, status: JobStatus) -> None:
        if not self._is_drawn:
            return
        self._show_buttons()
        if status.busy:
            self.status.follow(status)
        elif self.status.state != "failed":
            self.status.done(self._advice())

    def _draw(self) -> None:
        if not self._is_drawn:
            return
        self.guess_view.show(self.attempt, self.aim.wave, self.aim.receivers, self.marks)
        self.arranger.show(self.attempt)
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
        self.undo.disabled = attempt.revealed or attempt.shaped is None
        self.reveal.disabled = self.another.visible = attempt.revealed

    def _show_figures(self) -> None:
        attempt, challenge = self.attempt, self.attempt.challenge
        items = [
            ("Waves left", f"{attempt.waves_left} of {challenge.waves}"),
            ("Receivers left", f"{attempt.receivers_left} of {challenge.receivers}"),
            ("Misfit", percent(self.prediction.misfit if self.prediction else None)),
            ("Noise", percent(challenge.scenario.measurement.noise)),
        ]
        if challenge.hides_several:
            items.append(
                ("Bodies", f"{len(attempt.guess.shapes)} of {len(challenge.truths) if self.marks else '?'}")
            )
        if self.marks:
            items[:2] = [("Score", f"{self.marks.score} of 100"), ("Shape error", percent(self.marks.error))]
        self.readout.items = items
        self.match_view.show(attempt, self.prediction)

    def _advice(self) -> str:
        attempt = self.attempt
        if self.marks:
            left = attempt.waves_left
            return (
                f"You scored {self.marks.score}, with {left} wave{'s' * (left != 1)} to spare. "
                "The ball that you began with scores 0, and the truth 100."
            )
        if not attempt.shots:
            if attempt.challenge.hides_several:
                return "Several bodies are hidden around the ball. How many? Aim a wave, and press Measure."
            return "An obstacle is hidden where the ball is. Aim a wave at it, and press Measure."
        more = "Measure from another side, or bring" if attempt.waves_left else "Bring"
        how = "add, move and sculpt the bodies of" if attempt.challenge.hides_several else "sculpt"
        advice = f"{more} the misfit down to the noise: {how} your guess, or run the IRGNM. Then Reveal."
        return f"{attempt.remark} {advice}".strip()
