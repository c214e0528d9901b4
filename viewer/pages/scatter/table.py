"""The card of cross sections, with averages and forces when they are asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import panel as pn

from solver.forward import Average, CrossSections, DecayRates
from solver.io import average_scenario
from viewer.controls import fields
from viewer.controls.average import averaged_over
from viewer.controls.layout import Card
from viewer.controls.text import Table
from viewer.controls.wording import differences
from viewer.crowds import has_cluster
from viewer.figures import figure, rounded, unit_symbol
from viewer.jobs import Channel, Job
from viewer.layers.bodies import Force
from viewer.pages.scatter import explanations
from viewer.pages.scatter.comparison import Comparison
from viewer.pages.scatter.framing import ball_around
from viewer.pages.scatter.solving import Solved, physics_of, scatterer_of, solution_of
from viewer.pages.scatter.summary import shortfall_text
from viewer.scene.explanation import Explanation

CONVENTIONS = (
    "σ is power per incident intensity, and g the mean cosine of the scattering angle. "
    "The time factor is exp(−iωt), and far away the scattered field is E∞·exp(iκr)/r."
)
_OVER_SUBSTRATE = "σ is power per incident intensity. What the bare substrate does to the wave is left out."
_NAMES = ("extinction", "scattering", "absorption")


@dataclass(frozen=True, eq=False)
class Extras:
    """What takes longer than the cross sections."""

    solved: Solved
    forces: tuple[Force, ...] = ()
    doubts: str = ""
    """Why the forces have not converged, if they have not."""
    average: Average | None = None


def average_of(job: Job, solved: Solved) -> Average | None:
    """The average that the scenario asks for, if it does. A preview gets none."""
    scenario = solved.scenario
    if not scenario.average.active or solved.coarse:
        return None
    key = "average", physics_of(scenario), scenario.average
    return job.cached(
        key, lambda: average_scenario(scenario, job.progress, warn=False, scatterer=scatterer_of(job, solved))
    )


def _forces(job: Job, solved: Solved) -> Extras:
    solution, scenario = solution_of(job, solved), solved.scenario
    watts = scenario.power
    forces = []
    # The force on each of a cluster's spheres would take minutes, so such a scene is pushed as a whole.
    whole: Sequence[int | None] = [None]
    for k in whole if has_cluster(scenario) else solution.scatterer.scene.outermost:
        force, torque = solution.force(k, progress=job.progress), solution.torque(k, progress=job.progress)
        newtons = None
        if watts:
            pull = solution.force(k, power=watts, medium_index=scenario.units.medium_index)
            newtons = float(np.linalg.norm(pull))
        if k is None:
            label, point = " on all" * bool(scenario.others), ball_around(scenario).centre
        else:
            surface = scenario.surfaces[k]
            label, point = f" on body {surface.body + 1}" * bool(scenario.others), surface.shape().centroid
        forces.append(Force(label, point, force, torque, newtons))
    missed = [] if solved.coarse else [solution.shortfalls.get(name) for name in ("force", "torque")]
    return Extras(
        solved, tuple(forces), next((shortfall_text(each, scenario) for each in missed if each), "")
    )


class TableCard:
    def __init__(
        self,
        channel: Callable[[Callable[[Extras], None]], Channel],
        on_forces: Callable[[Extras], None],
        *controls: object,
    ) -> None:
        self.channel, self._on_forces = channel(self._arrived), on_forces
        self.table = Table(note=CONVENTIONS, sizing_mode="stretch_both", styles={"min-height": "0"})
        self.force = fields.switch("Force", help="Draw the push of the wave. In a beam it is always drawn")
        self._explanation = Explanation(text=explanations.CROSS_SECTIONS, margin=0)
        self._card = Card("Cross sections", self.table, *controls, self._explanation)
        self.view = pn.panel(self._card)
        self._shown: Comparison | None = None
        self._extras: Extras | None = None
        self._asked: object = None

    def show(self, shown: Comparison) -> None:
        self._shown, solved = shown, shown.solved
        kind = solved.scenario.wave.kind
        with_forces = kind == "beam" or (self.force.value and kind == "plane")
        if (solved, with_forces) != self._asked or not self.channel.answered:
            self._asked = solved, with_forces
            if with_forces or solved.scenario.average.active:
                self.channel.follow(lambda job: _extras(job, solved, with_forces))
            else:
                self.channel.cancel()
                self._arrived(Extras(solved))
        self._draw()

    def _arrived(self, extras: Extras) -> None:
        self._extras = extras
        self._on_forces(extras)
        self._draw()

    def _draw(self) -> None:
        if (shown := self._shown) is None:
            return
        solved, rates = shown.solved, shown.solved.decay_rates
        extras = self._extras if self._extras and self._extras.solved is solved else Extras(solved)
        self._card.title.value = "Decay rates" if rates else "Cross sections"
        explanation = explanations.DECAY_RATES if rates else explanations.CROSS_SECTIONS
        self._explanation.text = explanations.over(explanation, solved.scenario)
        if rates:
            columns, rows = _rate_table(rates, shown.pinned.decay_rates if shown.pinned else None)
            if solved.scenario.substrate:
                rows[2][0] = "Absorbed or guided"
            if solved.collected is not None:
                rows.append(
                    [_collected_label(solved), figure(solved.collected, 3), *[""] * (len(columns) - 2)]
                )
            without = "obstacle and the substrate" if solved.scenario.substrate else "obstacle"
            error = "A preview" if solved.coarse else f"Relative error: about {rounded(rates.error_estimate)}"
            note = f"Over the rate of the same dipole without the {without}. {error}."
        else:
            others = {
                "Average": extras.average,
                "Mie" if shown.is_sphere else "Equal sphere": shown.sphere and shown.sphere.cross_sections(),
                "Pinned": shown.pinned and shown.pinned.cross_sections,
            }
            columns, rows = _section_table(solved, {name: other for name, other in others.items() if other})
            rows += [row + [""] * (len(columns) - 3) for row in _force_rows(extras.forces, solved)]
            note = extras.doubts or (_OVER_SUBSTRATE if solved.scenario.substrate else CONVENTIONS)
            if extras.average:
                error = rounded(extras.average.error_estimate)
                note = (
                    f"Average: the efficiency over {averaged_over(solved.scenario)}, with an error of about "
                    f"{error}. The 3D views show one particle."
                )
        if shown.pinned:
            note = f"Pinned: {differences(shown.pinned.scenario, solved.scenario)}. {note}"
        self.table.param.update(columns=columns, rows=rows, note=note)


def _extras(job: Job, solved: Solved, with_forces: bool) -> Extras:
    extras = _forces(job, solved) if with_forces else Extras(solved)
    job.publish(extras)
    return replace(extras, average=average_of(job, solved))


def _section_table(solved: Solved, others: dict[str, CrossSections]) -> tuple[list[str], list[list[str]]]:
    """What it is compared with is given as efficiencies, which need no unit."""
    sections, digits = solved.cross_sections, 2 if solved.coarse else 4
    assert sections is not None

    def row(label: str, area: float, *compared: float) -> list[str]:
        cells = [figure(area, digits), figure(area / sections.geometric, digits), *map(figure, compared)]
        return [label, *cells, *[""] * (len(others) - len(compared))]

    rows = [
        row(
            name.capitalize(),
            getattr(sections, name),
            *(getattr(o.efficiencies(), name) for o in others.values()),
        )
        for name in _NAMES
    ]
    if len(solved.surfaces) > 1 and sections.absorption:
        layers = zip(solved.scenario.layers, solved.scenario.groups, strict=True)
        parts = [
            row(each.label.lower(), sum(sections.absorptions[k] for k in group)) for each, group in layers
        ]
        if len(parts) == 2:  # On one line, since the card has room for five.
            parts = [[" + ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]]
        rows += [[f"… in {label}", *cells] for label, *cells in parts]
    if below := solved.scenario.relative_substrate():
        if solved.collected is not None:
            rows.insert(2, row(_collected_label(solved), solved.collected))
        if below.clear:
            sides = zip(row("… up", sections.upward), row("down", sections.downward), strict=True)
            rows.insert(2, [" + ".join(filter(None, cells)) for cells in sides])
    # What extinction leaves is all that an average tells of it.
    guided = [
        max(each.extinction - each.scattering - each.absorption, 0)
        for each in (o.efficiencies() for o in others.values())
    ]
    if sections.guided or max(guided, default=0) > 1e-9:
        rows.append(row("Guided or lost below", sections.guided, *(round(each, 12) for each in guided)))
    asymmetries = [figure(round(other.asymmetry, 10)) for other in others.values()]
    if not below:
        rows.append(["Asymmetry g", "", figure(round(sections.asymmetry, 10), digits), *asymmetries])
    return ["", f"σ ({unit_symbol(solved.scenario) or 'length'}²)", "Efficiency σ/πa²", *others], rows


def _collected_label(solved: Solved) -> str:
    scenario = solved.scenario
    return f"… into NA {min(scenario.get('substrate.aperture'), scenario.units.medium_index):g} above"


def _force_rows(forces: tuple[Force, ...], solved: Solved) -> list[list[str]]:
    sections, rows = solved.cross_sections, []
    assert sections is not None
    for force in forces:
        newtons = "" if force.newtons is None else f", {figure(force.newtons * 1e12, 3)} pN"
        for name, vector in (
            (f"Force{force.label}{newtons}", force.vector),
            (f"Torque{force.label}", force.torque),
        ):
            size = float(np.linalg.norm(vector))
            # A torque that vanishes by symmetry would show only the solver's error.
            if vector is force.vector or size > max(solved.error or 0.03, 1e-9) * sections.extinction:
                rows.append([name, figure(size, 3), figure(size / sections.geometric, 3)])
    return rows


def _rate_table(rates: DecayRates, pinned: DecayRates | None) -> tuple[list[str], list[list[str]]]:
    def digits(each: DecayRates) -> int:
        return 4 if each.error_estimate < 0.01 else 2

    names = {"Total": "total", "Radiative": "radiative", "Absorbed": "nonradiative"}
    columns = {"Rate / free space": rates} | ({"Pinned": pinned} if pinned else {})
    return ["", *columns], [
        [label, *(figure(getattr(each, name), digits(each)) for each in columns.values())]
        for label, name in (names | {"Quantum efficiency": "efficiency"}).items()
    ]
