"""What the Data tab hands to each of its ways of drawing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from solver.inverse import MeasuredWave, Measurements
from solver.sphere import angles
from viewer.controls import fields
from viewer.controls.linked import Setting, within
from viewer.pages.reconstruct.run import Run
from viewer.session import Session

_LEAST_FOR_A_MAP = 12
_MOST_WAVES = 1000


@dataclass(frozen=True, eq=False)
class Samples:
    """The data, the model's values at the same samples once they are known, and the rows set aside."""

    data: Measurements
    model: Measurements | None
    outliers: Sequence[int]

    def columns(self) -> dict[str, Any]:
        table: dict[str, Any] = dict(self.data.columns())
        for name, values in (self.model.columns() if self.model else {}).items():
            if name.startswith(("re_e", "im_e", "abs_e", "intensity", "rcs")):
                table |= {f"model_{name}": values, f"difference_{name}": table[name] - values}
        return table | {"outlier": np.isin(np.arange(len(self.data)), self.outliers)}


class Display(Protocol):
    view: Any
    controls: list[Any]

    def show(self, run: Run, samples: Samples, magnify: bool, stale: bool) -> str:
        """Draw them, and say a sentence about them."""

    def wave(self, data: Measurements) -> MeasuredWave | None:
        """The wave that is drawn, if it is only one."""


def covers_an_area(data: Measurements) -> bool:
    """Whether the first wave's receivers are enough for a map, and do not stand on one circle."""
    directions = data.directions[data.waves[0].rows]
    if len(directions) < _LEAST_FOR_A_MAP:
        return False
    return bool(np.linalg.matrix_rank(directions - directions.mean(axis=0), rtol=1e-3) == 3)


def quantity(run: Run, data: Measurements) -> str:
    """What the values are, with their unit. A far field is a length, as it stands for r·E."""
    unit, far = run.unit_symbol or "length", np.isinf(data.distances).all()
    if data.kind == "rcs":
        return f"RCS ({unit}²)"
    if data.kind == "intensity":
        return f"|E∞|² ({unit}²)" if far else "|E|²"
    return f"E∞ ({unit})" if far else "E"


def _wave_label(number: int, wave: MeasuredWave, with_wavenumber: bool) -> str:
    theta, phi = (np.degrees(angle[0]) for angle in angles(wave.direction[None]))
    label = f"{number + 1}: to θ {theta:.0f}°, φ {round(phi) % 360}°"
    return f"{label}, κ {wave.wavenumber:.3g}" if with_wavenumber else label


class WaveChoice:
    """Which incident wave is drawn."""

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self._wave = Setting(session, "reconstruct.wave", 0, check=within(0, _MOST_WAVES)).on_change(redraw)
        self.field = self._wave.edited_by(fields.select("Wave", {}, inline=True))
        self._listed: Measurements | None = None

    def chosen(self, data: Measurements) -> MeasuredWave:
        if data is not self._listed:
            self._listed, waves = data, data.waves[:_MOST_WAVES]
            several = len({wave.wavenumber for wave in waves}) > 1
            labels = {_wave_label(k, wave, several): k for k, wave in enumerate(waves)}
            self.field.options = fields.choices(labels)
        self.field.value = self._wave.value if self._wave.value < len(self.field.options) else 0
        return data.waves[self.field.value]
