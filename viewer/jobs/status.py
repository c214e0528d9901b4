"""What a visitor is told of work under way."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class JobStatus:
    """`stage` and `fraction` are the solver's latest progress."""

    state: Literal["idle", "waiting", "running"] = "idle"
    stage: str = ""
    fraction: float = 0.0

    @property
    def busy(self) -> bool:
        return self.state != "idle"

    @property
    def text(self) -> str:
        if self.state == "waiting":
            return "Waiting for a turn on the server…"
        return f"{self.stage[:1].upper() + self.stage[1:] or 'Working'}…" if self.busy else ""
