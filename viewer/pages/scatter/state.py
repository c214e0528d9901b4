"""What a visit holds for Scatter."""

from solver.io import RcsTable
from viewer.pins import pins_part
from viewer.visit import Part, Visit

MEASUREMENTS_KEPT = 2
PIN = pins_part("scatter.pin")
MEASURED: Part[tuple[tuple[str, RcsTable], ...]] = Part(
    "scatter.measured",
    (),
    "the measured radar cross sections",
    shows=lambda visit: visit.own_view.get("scatter.tab") == "Radar",
    bulk=lambda tables: tables,
)


def with_measured(visit: Visit, name: str, table: RcsTable) -> Visit:
    """A measurement is added to the last one, so that both polarisations can be seen."""
    others = [each for each in visit[MEASURED] if each[0] != name][1 - MEASUREMENTS_KEPT :]
    shown = visit.with_view({"scatter.tab": "Radar", "scatter.path": None})
    return shown.holding({MEASURED: (*others, (name, table))})
