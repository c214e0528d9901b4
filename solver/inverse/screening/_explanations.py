"""The cheap explanations of a bad fit: data that were read in another way than they were meant.

Each way of reading is judged by its best sphere. An obstacle's departure from a sphere leaves a misfit that
no spherically symmetric body could remove, and that part is left out, so the judgement holds for any
fairly compact shape.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np

from solver._messages import Message, Sentence, Term, setting
from solver._types import no_progress
from solver.forward import Material
from solver.inverse.chain._reading import Calibration, Observer
from solver.inverse.measurements import Measurements, SphereModel, lowest_band, orders_for
from solver.inverse.measurements._units import METRES
from solver.inverse.screening._grounded_search import search_for
from solver.inverse.screening._sphere_sets import Ball, SphereSets
from solver.shapes import Shape

_SAMPLES = 500
# Data whose misfit is smaller need no explanation.
_FITTING = 0.08
# An explanation must bring the misfit down to this share; a gain that is far from 1, to the second.
_BETTER, _BETTER_WITH_GAIN = 0.5, 0.7
_FAR_GAIN = 0.35
# The series leaves out a sphere's image in a substrate, and a smaller gain may only make up for that.
_LEAST_GAIN_OVER_SUBSTRATE = 0.9
# A gain must also lower the whole residual, since it makes up for a little of any wrong shape.
_BETTER_IN_ALL = 0.8
_BETTER_WITH_BODIES, _WORTH_A_SPHERE, _MOST_SPHERES = 0.6, 0.9, 4
# Spheres also line up along one long body, but then their centres are hardly more than two radii apart.
_APART = 1.15
_BODIES = "reconstruction.bodies"
# Below this residual, a drifting gain cannot be told from an obstacle that differs from side to side.
_DRIFTING = 0.5
_UNIT_RATIOS = tuple(ratio**sign for ratio in (10, 25.4, 1e2, 1e3, 1e4, 1e6, 1e9) for sign in (1, -1))
_USUAL_UNITS = ("nm", "um", "mm", "cm", "in", "m")
_OTHER_SIZE = math.log(8)
_FILE_UNIT, _OWN_UNIT = "measurement.length_unit", "units.length"


@dataclass(frozen=True)
class Explanation:
    """A way of reading the data that fits far better than the present one.

    Attributes:
        name: "convention", "incidence", "gain", "length_unit" or "bodies". If it takes several, the first.
        settings: The scenario's keys that select it, with their values. Empty if the file must be changed.
        message: What fits, and the setting that selects it.
    """

    name: str
    settings: dict[str, object]
    message: str

    def __str__(self) -> str:
        return str(self.message)


def explain_misfit(
    data: Measurements,
    material: Material | Sequence[Material],
    *,
    around: Shape | None = None,
    calibration: Calibration = None,
    convention: str | None = None,
    incidence: str | None = None,
    bodies: int | str = 1,
) -> tuple[Explanation, ...]:
    """Try the other time convention, incidence given as "from", a gain, a unit of length, and several bodies.

    The likeliest comes first. There is none if the data fit as they are, or if nothing helps. It solves
    nothing but Mie's series, and changes nothing.

    Args:
        material: The obstacle's, or several if it is not known.
        around: The obstacle as it is expected, to compare its size with the data's.
        calibration, convention, incidence, bodies: As they are set now. Data that were read know their
            convention and incidence.
    """
    data._require_fields("A search for explanations")
    if doubt := data._doubted_units():
        return (Explanation("length_unit", {}, doubt),)
    if not (data._has_conventions and data.values.any()):
        return ()
    materials = [material] if isinstance(material, Material) else list(material)
    given = _Trial(_without_spikes(data), materials, calibration)
    best = _best_reading(given)
    if (data.far or not data.substrate) and (several := _several_bodies(given, best)):
        return (several,) if bodies == 1 else ()
    found = [*_other_units(best, around)]
    if best is not given:
        change = _as_explanation(best, given, convention or data.convention, incidence or data.incidence)
        # A gain that is a ratio of units, and has no phase, is more likely that ratio.
        found.insert(len(found) if change.name == "gain" and abs(cmath.phase(best.gain)) < 0.5 else 0, change)
    return tuple(found)


@dataclass(frozen=True, eq=False)
class _Trial:
    """One way of reading the data, and its best sphere."""

    given: Measurements
    materials: list[Material]
    calibration: Calibration
    conjugated: bool = False
    reversed: bool = False

    @cached_property
    def data(self) -> Measurements:
        data = self.given.conjugated() if self.conjugated else self.given
        return data.reversed_incidence() if self.reversed else data

    @cached_property
    def sphere(self) -> tuple[Shape, Material, float]:
        return search_for(self.data, self.calibration).best(self.materials)

    @property
    def residual(self) -> float:
        return self.sphere[2]

    @cached_property
    def gain(self) -> complex:
        shape, material, _ = self.sphere
        amplitudes = self._model.amplitudes(shape.equivalent_radius, material)
        return complex(Observer(self.data, "global").read(amplitudes).calibration.gains[0]) or 1

    @cached_property
    def asphericity(self) -> float:
        """The residual that is left by free Mie coefficients. Without phases it is not known."""
        if not self.data._kind.is_complex:
            return 0.0
        observation = self.data.observation
        modes = observation(np.concatenate([self._model.modes, 1j * self._model.modes])).T
        fitted = modes @ np.linalg.lstsq(modes, observation.observed)[0]
        return float(np.linalg.norm(fitted - observation.observed))

    def misfit(self, asphericity: float) -> float:
        return math.sqrt(max(self.residual**2 - asphericity**2, 0))

    @cached_property
    def _model(self) -> SphereModel:
        shape = self.sphere[0]
        return SphereModel(
            self.data, shape.centroid, orders_for(self.data.wavenumbers[0] * shape.equivalent_radius)
        )


def _reversible(data: Measurements) -> bool:
    """Whether the waves could have come from the other side."""
    return not data.substrate or (data.substrate.clear and bool(np.isinf(data.source_distances).all()))


def _without_spikes(data: Measurements) -> Measurements:
    """A few hundred samples of one wavenumber, without those that tower over their neighbours."""
    sizes = np.linalg.norm(data.values, axis=1)
    spikes = sizes > 3 * np.maximum(sizes[data.neighbours], np.quantile(sizes, 0.8))
    return lowest_band(data.select(~spikes) if sizes[~spikes].any() else data, _SAMPLES)


def _best_reading(given: _Trial) -> _Trial:
    """The simplest way of reading that is nearly as good as any, if it is far better than the given one."""
    if given.misfit(given.asphericity) < _FITTING:
        return given
    data = given.data
    calibrations: list[Calibration] = [given.calibration] if given.calibration else [None, "global"]
    conjugations = (False, True) if data._kind.is_complex else (False,)
    reversals = (False,) if data.monostatic or not _reversible(data) else (False, True)
    ways = product(calibrations, conjugations, reversals)
    trials = [given, *(_Trial(data, given.materials, *way) for way in list(ways)[1:])]
    least = min(each.residual for each in trials)
    if given.calibration != "per_wave" and least > _DRIFTING and len(data) > 8 * len(data.waves):
        drifting = [
            _Trial(data, given.materials, "per_wave", *way) for way in product(conjugations, reversals)
        ]
        if (best := min(drifting, key=lambda each: each.residual)).residual < _BETTER * least:
            return best
    asphericity = min(each.asphericity for each in trials)
    least = min(each.misfit(asphericity) for each in trials)
    good = [each for each in trials[1:] if each.misfit(asphericity) <= 1.5 * least + 0.04] or [given]
    best = min(
        good, key=lambda each: (each.calibration != given.calibration, each.conjugated + each.reversed)
    )
    only_gain = not (best.conjugated or best.reversed)
    if data.substrate and only_gain and abs(cmath.log(best.gain)) < _LEAST_GAIN_OVER_SUBSTRATE:
        return given
    far_gain = best.calibration != given.calibration and abs(cmath.log(best.gain)) > _FAR_GAIN
    share = _BETTER_WITH_GAIN if far_gain else _BETTER
    if best.calibration != given.calibration and best.residual > _BETTER_IN_ALL * given.residual:
        return given
    return best if best.misfit(asphericity) < share * given.misfit(asphericity) else given


def _several_bodies(given: _Trial, best: _Trial) -> Explanation | None:
    """If, as the data are read now, spheres that lie apart fit far better than one does in any reading."""
    if best.residual < _FITTING or not given.data._kind.is_complex:
        return None
    sets = SphereSets(given.data, given.sphere[1], given.calibration, None, no_progress)
    balls, residual, single = list[Ball](), math.inf, given.residual
    while len(balls) < _MOST_SPHERES and (more := sets.one_more(balls)):
        if (left := sets.residual(more)) > _WORTH_A_SPHERE * residual:
            break
        balls, residual, single = more, left, single if balls else min(single, left)
    spans = (np.linalg.norm(a.centre - b.centre) / (a.radius + b.radius) for a, b in combinations(balls, 2))
    needed = min(_BETTER_WITH_BODIES * min(single, best.residual), _DRIFTING)
    if min(spans, default=0) < _APART or residual > needed:
        return None
    message = Message(
        f"The data fit far better with several bodies: {len(balls)} spheres miss them by "
        f"{residual:.0%}, and the best single one by {single:.0%}.",
        ("Set ", _keyed(_BODIES, "auto"), "."),
    )
    return Explanation("bodies", {_BODIES: "auto"}, message)


def _as_explanation(best: _Trial, given: _Trial, convention: str, incidence: str) -> Explanation:
    changes = []
    if best.conjugated:
        other, factor = ("engineering", "+jωt") if convention == "physics" else ("physics", "−iωt")
        changes.append(("convention", f"the time factor exp({factor})", "measurement.convention", other))
    if best.reversed:
        other, words = ("from", "comes from") if incidence == "towards" else ("towards", "travels to")
        changes.append(
            ("incidence", f"incident angles that say where the wave {words}", "measurement.incidence", other)
        )
    if best.calibration != given.calibration:
        gain = (
            f"a gain of about {abs(best.gain):.2g}"
            + f" and {cmath.phase(best.gain):.1f} rad" * best.data.has_phase
        )
        words = gain if best.calibration == "global" else "a gain for each wave"
        changes.append(("gain", words, "reconstruction.calibration", str(best.calibration)))
    names, causes, keys, values = zip(*changes, strict=True)
    message = Message(
        f"The data fit far better with {' and '.join(causes)}: the best sphere misses them by "
        f"{best.residual:.0%}, not {given.residual:.0%}.",
        (
            "Set ",
            *[part for pair in zip(keys, values, strict=True) for part in (", ", _keyed(*pair))][1:],
            ".",
        ),
    )
    return Explanation(names[0], dict(zip(keys, values, strict=True)), message)


def _keyed(key: str, value: object, argument: str = "") -> Term:
    """Files are as often read through a scenario, so the library names the key too."""
    term = setting(key, value, argument)
    return term._replace(words=f"{term.words} (in a scenario, {key})")


def _unit_ratio(ratio: float, tolerance: float) -> float | None:
    """The ratio of two units that is within a factor of `tolerance`, if one is."""
    nearest = min(_UNIT_RATIOS, key=lambda each: abs(math.log(ratio / each)))
    return nearest if abs(math.log(ratio / nearest)) < math.log(tolerance) else None


def _other_units(best: _Trial, around: Shape | None) -> Iterator[Explanation]:
    data, radius = best.data, best.sphere[0].equivalent_radius
    # For one pattern, the far field is inversely proportional to the wavenumber.
    ratio = _unit_ratio(abs(best.gain), 1.25) if best.calibration == "global" else None
    if ratio is None and best.residual > _DRIFTING and not data.far:
        ratio = _ratio_at_a_distance(best)
    if ratio is not None:
        yield Explanation(
            "length_unit",
            {},
            Message(
                f"The data fit if the wavenumber is divided by {ratio:g}, as if it had another unit of "
                "length than the fields and distances.",
                (
                    "Name its unit in the header, as in 'wavenumber [1/m]', and theirs as ",
                    _keyed(_FILE_UNIT, None, "file_unit"),
                    ".",
                ),
            ),
        )
    elif around is not None and abs(math.log(radius / around.equivalent_radius)) > _OTHER_SIZE:
        yield _other_size(data, radius, around.equivalent_radius)


def _ratio_at_a_distance(given: _Trial) -> float | None:
    """At a finite distance a wrong wavenumber changes the pattern too, and not only its size."""
    data = given.data
    nearest = data.wavenumbers[0] * min(data.distances.min(), data.source_distances.min())
    for ratio in _UNIT_RATIOS:
        if nearest > 0 and 2 < nearest / ratio < 300 and not 2 < nearest < 300:
            other = data._changed(wavenumbers=data.wavenumbers / ratio)
            if _Trial(other, given.materials, None).residual < _BETTER * given.residual:
                return ratio
    return None


def _other_size(data: Measurements, found: float, expected: float) -> Explanation:
    """Either the file's lengths or the obstacle's are not in the data's unit."""
    unit, settings = data.length_unit, {}
    advice: list[Sentence] = []
    if unit in METRES:
        if name := _unit_near(METRES[unit] * expected / found):
            advice.append(
                (f"They agree if the file is in {name}: set ", _keyed(_FILE_UNIT, name, "file_unit"), ".")
            )
            settings[_FILE_UNIT] = name
        if name := _unit_near(METRES[unit] * found / expected):
            advice.append(
                (
                    f"They agree if the obstacle is given in {name}: set ",
                    _keyed(_OWN_UNIT, name, "length_unit"),
                    ".",
                )
            )
    question = (
        "Are its size and the units of length right? See ",
        _keyed(_FILE_UNIT, None, "file_unit"),
        ".",
    )
    sizes = f"The data show an obstacle of radius about {found:.2g}, but {expected:.2g} is expected."
    return Explanation("length_unit", dict(settings), Message(sizes, *advice, question))


def _unit_near(metres: float) -> str | None:
    name = min(_USUAL_UNITS, key=lambda name: abs(math.log(METRES[name] / metres)))
    return name if 1 / 3 < METRES[name] / metres < 3 else None
