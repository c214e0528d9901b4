"""What a visit holds for Challenge."""

from viewer.pages.challenge.rules import Attempt, Challenge
from viewer.visit import Part, Visit


def _read(code: str) -> Challenge:
    try:
        return Challenge.of_code(code)
    except ValueError as error:
        raise ValueError(f"{error} Here is a random challenge instead.") from error


CHALLENGE: Part[Challenge | None] = Part(
    "challenge.code",
    None,
    "the challenge",
    outlasts="reset",
    write=lambda challenge: challenge.code if challenge else None,
    read=_read,
)
ATTEMPT: Part[Attempt | None] = Part("challenge.attempt", None, "the attempt (the challenge starts afresh)")
"""None until something has been measured or guessed."""


def attempt_of(visit: Visit) -> Attempt:
    challenge = visit[CHALLENGE]
    assert challenge is not None
    return visit[ATTEMPT] or Attempt(challenge)


def posing(visit: Visit, challenge: Challenge) -> Visit:
    return visit.holding({CHALLENGE: challenge, ATTEMPT: None})
