"""How a table is to be read: what the caller says, and what the file's format implies."""

import re
from dataclasses import dataclass

from numpy.typing import NDArray

from solver import _checks
from solver.io._settings import nearest
from solver.io.tables._table import Table
from solver.io.tables._vocabulary import METRES

CONVENTIONS = ("physics", "engineering")
POLARIZATIONS = {"v": "theta", "theta": "theta", "h": "phi", "phi": "phi"}


class MissingSetting(ValueError):
    """The file does not say something that is needed. `setting` names the argument that gives it."""

    def __init__(self, setting: str, message: str) -> None:
        super().__init__(setting, message)
        self.setting, self.message = setting, message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Sheet:
    """A table in our column names, with what its format fixes."""

    table: Table
    program: str = ""
    """The solver that wrote it. All of them use the time factor exp(+jωt)."""
    incidence: str | None = None
    theta_sign: int = 1
    """−1 where a wave that is polarised along θ has the field −e_θ."""
    notes: tuple[str, ...] = ()
    path_m: float = 0.0
    """The distance whose phase, exp(−jκr), the fields still carry."""
    turns: NDArray | None = None
    """For each row, how many other waves came before its own from the same direction."""


@dataclass(frozen=True)
class Reading:
    """The arguments of `read_measurements`, for one file."""

    convention: str = "physics"
    incidence: str = "towards"
    length_unit: str | None = None
    file_unit: str | None = None
    medium_index: float = 1.0
    polarization: str | None = None
    incident_deg: tuple[float, float] | None = None
    wavenumber: float | None = None

    def __post_init__(self) -> None:
        if self.convention not in CONVENTIONS:
            known = nearest(str(self.convention), CONVENTIONS)
            raise ValueError(f"The convention {self.convention!r} is not known. {known}")
        _checks.one_of(self.incidence, "incidence", ("towards", "from"))
        for name in ("length_unit", "file_unit"):
            _checks.one_of(getattr(self, name), name, (None, *METRES))
        if _checks.finite_complex(self.medium_index, "medium_index").imag:
            raise _checks.ArgumentError(
                "medium_index", "must be real: a lossy surrounding medium is not supported"
            )
        _checks.positive(self.medium_index, "medium_index")
        if not set(self.polarizations) <= POLARIZATIONS.keys():
            _checks.one_of(self.polarization, "polarization", ("theta", "phi", "V", "H", "V,H", "H,V"))
        if self.incident_deg is not None:
            if not hasattr(self.incident_deg, "__len__") or len(self.incident_deg) != 2:
                raise _checks.ArgumentError("incident_deg", f"must be (θ, φ), not {self.incident_deg!r}")
            _checks.within(self.incident_deg[0], "incident_deg", 0, 180)
            _checks.finite(self.incident_deg[1], "incident_deg")
        if self.wavenumber is not None:
            _checks.positive(self.wavenumber, "wavenumber")

    @property
    def polarizations(self) -> list[str]:
        """One word, or one for each of a file's waves from one direction."""
        return [] if self.polarization is None else re.split(" *, *", str(self.polarization).lower())
