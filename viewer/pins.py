"""Results that are kept beside the next ones. A link carries their scenarios."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from solver.io import Scenario
from viewer.crowds import measured
from viewer.jobs import Job
from viewer.links import scenario_in, token_of
from viewer.session import Session
from viewer.visit import Part

_SEPARATOR = ","


@dataclass(frozen=True, eq=False)
class Pin:
    scenario: Scenario
    result: Any = None
    """None until it has been computed."""


Pins = tuple[Pin, ...]


def pins_part(name: str, most: int = 1) -> Part[Pins]:
    def write(pins: Pins) -> str | None:
        tokens = [token_of(pin.scenario) or "" for pin in pins]
        return _SEPARATOR.join(tokens) if all(tokens) else None

    def read(text: str) -> Pins:
        try:
            return tuple(Pin(scenario_in(token)) for token in text.split(_SEPARATOR)[:most] if token)
        except ValueError as error:
            raise ValueError(f"What was pinned could not be read. {error}") from error

    return Part(name, (), "what is pinned", write=write, read=read)


class Pinboard:
    """Computes the pins of one page that lack their result, and tells the page of any change."""

    def __init__(
        self,
        session: Session,
        part: Part[Pins],
        compute: Callable[[Scenario, Job], Any],
        changed: Callable[[], None],
    ) -> None:
        self._session, self._part, self._compute = session, part, compute
        self._channel = session.jobs.channel(self._arrived, self._failed)
        session.follow(self._complete, self._pins)
        session.watch(changed, self._pins)

    @property
    def pins(self) -> Pins:
        return self._pins(self._session)

    @property
    def results(self) -> list[Any]:
        return [pin.result for pin in self.pins if pin.result is not None]

    def set(self, *pins: Pin) -> None:
        self._session.hold(self._part, pins)

    def _pins(self, session: Session) -> Pins:
        return session.visit[self._part]

    def _complete(self) -> None:
        if (pin := next((pin for pin in self.pins if pin.result is None), None)) is None:
            self._channel.cancel()
        else:
            self._channel.submit(
                lambda job: measured(pin.scenario, job) and self._compute(pin.scenario, job), pin
            )

    def _arrived(self, result: Any) -> None:
        # A sweep or a study reports as it goes.
        if getattr(result, "complete", True):
            asked = self._channel.key
            self._note(tuple(Pin(pin.scenario, result) if pin is asked else pin for pin in self.pins))

    def _failed(self, message: str) -> None:
        self._session.notify(f"What was pinned could not be computed: {message}", "warning")
        self._note(tuple(pin for pin in self.pins if pin is not self._channel.key))

    def _note(self, pins: Pins) -> None:
        self._session.note(self._session.visit.holding({self._part: pins}))
