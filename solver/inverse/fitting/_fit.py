"""The entry points of a fit."""

import inspect
from collections.abc import Generator, Mapping
from itertools import islice
from typing import Any

from solver import _checks
from solver._types import FloatArray, Progress, no_progress
from solver.forward import MAX_DEGREE, Message, Plan, Substrate
from solver.inverse.chain._linearization import Chain
from solver.inverse.chain._reading import Calibration, Observer
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._handover import yielded
from solver.inverse.fitting._parameters import Model
from solver.inverse.fitting._population import names_wavelength
from solver.inverse.fitting._search import Callback, Search
from solver.inverse.fitting._starts import (
    MAX_STARTS,
    Bounds,
    Start,
    drawn_starts,
    parameters_and_starts,
    population_and_starts,
    seen_by,
)
from solver.inverse.fitting._survey import ReadingsChain
from solver.inverse.iteration._options import Options
from solver.inverse.measurements import Measurements, Readings, Spectrum, check_noise
from solver.inverse.screening._arguments import ONE_GAIN, check_data, check_placement

_SPARE_STARTS = 10


class _Cancelled(BaseException):
    """Carries what `progress` raised past the search, which takes a `ValueError` for the model's refusal."""


def fit(
    model: Model,
    data: Measurements,
    start: Start,
    bounds: Bounds | None = None,
    *,
    spread: Mapping[str, float] | None = None,
    noise: float | None = None,
    calibration: Calibration = None,
    robust: bool = False,
    starts: int | None = None,
    seed: int = 0,
    degree: int | None = None,
    max_degree: int = Options.max_degree,
    max_steps: int = 50,
    all_pixels: bool = False,
    callback: Callback | None = None,
    progress: Progress | None = None,
    substrate: Substrate | None = None,
) -> Fit:
    """The named parameters for which a model's bodies explain the data best, with their standard errors.

    >>> from solver import Body, Material, shapes, simulate
    >>> data = simulate(shapes.sphere(0.8), Material(1.5), wavenumber=2.0, noise=0.01, degree=8)
    >>> def bead(radius, index):
    ...     return Body(shapes.sphere(radius), Material(index))
    >>> answer = fit(bead, data, start=dict(radius=1.0, index=1.4))
    >>> answer.success, round(answer.values["radius"], 2)
    (True, 0.8)

    Args:
        model: Takes the parameters by name, and returns a `Body` or a list of them. It may raise
            `ValueError` for values that make none. If it names `wavelength`, a `Spectrum` or `CustomData`
            gives it that: in vacuum, and in the data's unit.
        start: Each parameter's first value, or a list of such starts, of which the best end is kept.
        bounds: (lowest, highest) for some parameters. Either may be None.
        spread: For parameters that differ from particle to particle, a standard deviation to start from.
            They are normal by number, and the answer has NAME_spread beside each mean.
        noise: δ/‖data‖, if it is known. The fit is judged by it, or else by the data's standard deviations.
        calibration, robust: As in `Options`.
        starts: Try `starts` − 1 more, drawn with `seed` within the bounds, or near the first without them.
            By default, up to ten near the first are tried for as long as none explains the data.
        degree: A fixed degree for the solver. By default it rises, up to `max_degree`, until the solver's
            error is small beside the standard errors.
        max_steps: The most iterations from each start.
        all_pixels: Use all of a large image. By default `seed` draws 4,000 pixels from over 10,000.
        callback: Called with each iterate, as a `Fit`. Like `progress`, it stops the fit by raising.
        substrate: What fills z < 0; by default that of the data. The bodies may rest on it.
    """
    if degree is not None and isinstance(max_degree, int):
        _checks.count(degree, "degree", 2, max(MAX_DEGREE, max_degree))
    options = Options(
        max_steps=max_steps,
        solver_degree=degree,
        max_degree=max_degree,
        calibration=calibration,
        robust=robust,
    )
    if noise is not None:
        check_noise(noise)
    _checks.count(1 if starts is None else starts, "starts", 1, MAX_STARTS)
    _checks.count(seed, "seed", 0, 2**64)
    data = data.over(substrate) if isinstance(data, Measurements) else data
    if isinstance(data, Readings):
        data._check_informative()
        if calibration == "per_wave":
            raise ValueError(Message(("These data have one gain at most. Use ", ONE_GAIN, ".")))
        calibration = "global" if isinstance(data, Spectrum) else calibration
        parameters, given = population_and_starts(model, data, start, bounds, spread or {})
    else:
        check_data(data, calibration)
        _check_one_particle(model, start, spread)
        parameters, given = parameters_and_starts(model, start, bounds)
        parameters = seen_by(parameters, data)
    highest = float(data.wavenumbers.max())

    if not all_pixels:
        data = data._for_fit([body.shape for values in given for body in parameters.bodies(values)], seed)

    def check(values: FloatArray) -> None:
        for body in Plan.of(
            parameters.bodies(values), highest, degree, tol=0.1, substrate=data.substrate
        ).scene.bodies:
            check_placement(body.shape, data)

    for values in given:
        check(values)
    drawn = drawn_starts(parameters, given[0], seed, check, anywhere=starts is not None)

    def watch(stage: str, fraction: float) -> None:
        try:
            (progress or no_progress)(stage, fraction)
        except Exception as error:
            raise _Cancelled from error

    chain = (ReadingsChain if isinstance(data, Readings) else Chain)(
        Observer(data, calibration, robust), watch
    )
    search = Search(parameters, chain, data.observation.noise if noise is None else noise, options, callback)
    try:
        if starts is None:
            return search.best(list(given), islice(drawn, _SPARE_STARTS))
        return search.best([*given, *islice(drawn, starts - 1)], ())
    except _Cancelled as cancelled:
        raise cancelled.__cause__ or cancelled from None


def _check_one_particle(model: Model, start: Start, spread: object) -> None:
    if spread:
        raise ValueError(
            "A spread needs data of many particles: a Spectrum, or CustomData whose values add up over them."
        )
    given = start[0] if isinstance(start, list | tuple) and start else start
    if names_wavelength(model) and isinstance(given, Mapping) and "wavelength" not in given:
        wanted = inspect.signature(model).parameters["wavelength"]
        if wanted.default is wanted.empty:
            raise ValueError(
                "The model names wavelength, which only a Spectrum or CustomData can give it: other data "
                "do not know their medium's index."
            )


def fit_steps(*arguments: Any, **keywords: Any) -> Generator[Fit, None, None]:
    """`fit` as a generator of iterates, which works only while one is asked for. The last is the answer."""
    return yielded(lambda callback: fit(*arguments, callback=callback, **keywords))
