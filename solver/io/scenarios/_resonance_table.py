"""Resonances in a scenario's own units."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from solver.forward import Message, Mode
from solver.io.scenarios._scenario import Scenario

_COLUMNS = (
    "quality",
    "multiplicity",
    "wavelength_error",
    "quality_error",
    "error_estimate",
    "fit_shift",
    "fit_quality_shift",
    "confirmed",
    "converged",
    "degree",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Resonance(Mode):
    """A `Mode` of a scenario.

    Attributes:
        wavelength: In vacuum, in the scenario's unit.
        frequency_hz: None without physical units.
        fit_shift: By what share the wavelength moves with a second fit of the materials' tables, and
            at least a quarter of their misfit. It is NaN if that fit lacks the mode.
        fit_quality_shift: The same for Q.
    """

    wavelength: float
    frequency_hz: float | None
    fit_shift: float
    fit_quality_shift: float

    @property
    def confirmed(self) -> bool:
        """False if it may have been made by a pole of the fit."""
        return not math.isnan(self.fit_shift)

    @property
    def wavelength_error(self) -> float:
        """Relative: the solver's and the fit's. An unconfirmed mode's is half its width."""
        return self.error_estimate + (self.fit_shift if self.confirmed else 0.5 / self.quality)

    @property
    def quality_error(self) -> float:
        """Relative: the solver's and the fit's. From about 1 on, Q is not known."""
        return super().quality_error + (self.fit_quality_shift if self.confirmed else 1.0)


class ResonanceTable(list[Resonance]):
    """Modes by rising frequency.

    Attributes:
        window: The least and the greatest Re κ that were searched.
        misfit: The largest relative distance between a material's ε and its fit.
        shortfalls: Where a mode may be missing or false, or has not converged.
    """

    def __init__(
        self,
        modes: Iterable[Resonance],
        scenario: Scenario,
        window: tuple[float, float],
        misfit: float,
        doubts: Iterable[Message],
    ) -> None:
        super().__init__(modes)
        self.scenario, self.window, self.misfit, self._doubts = scenario, window, misfit, tuple(doubts)
        self.shortfalls = self.shortfalls_by(self.span)

    @property
    def converged(self) -> bool:
        """Whether these are all, and none is in doubt."""
        return not self.shortfalls

    def span(self, *wavenumbers: float) -> str:
        """One or two as messages name them: by wavelength, unless the scenario has no unit and gives κ."""
        units = self.scenario.units
        if units.length == "none" and self.scenario.wave.wavenumber:
            return "κ = " + " to ".join(f"{each:.5g}" for each in sorted(wavenumbers))
        wavelengths = sorted(2 * math.pi * units.medium_index / each for each in wavenumbers)
        return " to ".join(f"{each:.4g}" for each in wavelengths).join(("λ = ", units.suffix))

    def shortfalls_by(self, span: Callable[..., str]) -> tuple[Message, ...]:
        """The `shortfalls`, with another `span` to say where."""
        return tuple(dict.fromkeys(_placed(message, span) for message in self._doubts))

    def columns(self) -> dict[str, list[Any]]:
        """For `write_curves`. Errors are relative."""
        unit = self.scenario.units.length
        names = {"wavelength": "wavelength", "wavenumber": "wavenumber"}
        if unit != "none":
            names = {
                f"wavelength_{unit}": "wavelength",
                "frequency_hz": "frequency_hz",
                f"wavenumber_per_{unit}": "wavenumber",
            }
        names |= {name: name for name in _COLUMNS}
        return {title: [getattr(mode, name) for mode in self] for title, name in names.items()}

    def to_pandas(self) -> Any:
        """The `columns`, as a `pandas.DataFrame`."""
        import pandas

        return pandas.DataFrame(self.columns())


def about_mode(wavenumber: float, cause: str) -> Message:
    """A doubt about one mode. `cause` goes on from its name."""
    return Message(f"this mode {cause}.", wavenumber=wavenumber, cause=cause)


def _placed(message: Message, span: Callable[..., str]) -> Message:
    facts = message.facts
    if "wavenumber" in facts:
        return Message(f"the mode at {span(facts['wavenumber'])} {facts['cause']}.", **facts)
    if "window" in facts:
        highest = facts.get("highest_q", math.inf)
        which = f"modes with Q below {highest:.2g}" if highest < 100 else "modes"
        return Message(f"{which} may be missing at {span(*set(facts['window']))}: {facts['cause']}.", **facts)
    return message
