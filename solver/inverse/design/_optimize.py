"""The shape, or the parameters, that make the most of an objective."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from solver import _checks
from solver._messages import Message
from solver._types import Progress, no_progress
from solver.forward import Body, Substrate
from solver.forward.accuracy._shortfall import alert
from solver.forward.physics._body import require
from solver.inverse.design._constraints import Constraints
from solver.inverse.design._design import Design
from solver.inverse.design._merit import Merit, Objective
from solver.inverse.design._search import Search
from solver.inverse.design._unknowns import FreeShapes, NamedParameters, Unknowns
from solver.inverse.fitting._starts import Bounds
from solver.machine._serial_blas import serial_blas


@serial_blas()
def optimize(
    bodies: Body | Sequence[Body] | Callable[..., Body | Sequence[Body]],
    merits: Merit | Sequence[Merit],
    combine: Callable[..., float] | None = None,
    *,
    maximize: bool = False,
    start: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    hold_volume: bool = False,
    box: ArrayLike | None = None,
    clearance: float | None = None,
    shape_degree: int = 8,
    roughness: float = 4.0,
    tol: float = 1e-3,
    max_steps: int = 100,
    max_degree: int | None = None,
    substrate: Substrate | None = None,
    callback: Callable[[Design], Any] | None = None,
    progress: Progress | None = None,
    warn: bool = True,
) -> Design:
    """A nearby least value of a merit, or of `combine(*merits)`, over free shapes or named parameters.

    Args:
        bodies: Their shapes are free. Or a function that gives them from the parameters in `start`, which
            then vary within their `bounds`, as for `fit`. A function that names `wavenumber` gets it.
        combine: Any smooth function of the merits' values. By default their sum.
        hold_volume: Of each free body, or of all named ones together.
        box: The lowest and the highest corner of one that the bodies stay in.
        clearance: How near a surface may come to a source or a merit's point. By default, as at the start.
        shape_degree: Of the harmonics of h, where a free shape's radii grow by the factor 1 + h.
        roughness: The greatest root mean square of the Laplacian of h.
        tol: The relative error of the objective.
        callback: Called with each iterate. Like `progress`, it stops the search by raising.
    """
    listed: Any = tuple(merits) if isinstance(merits, list | tuple) and merits else (merits,)
    for merit in listed:
        require(merit, Merit, "each merit", 'Merit("scattering", wavenumber=1)')
    _checks.count(shape_degree, "shape_degree", 0, 16)
    _checks.count(max_steps, "max_steps", 1, 10_000)
    objective = Objective(
        listed, combine or (lambda *values: sum(values)), substrate, progress or no_progress
    )
    unknowns: Unknowns
    if start is not None:
        unknowns = NamedParameters(bodies, objective.wavenumbers, start, bounds, hold_volume)
    elif bounds:
        raise ValueError(
            "bounds are those of named parameters; give their start too, or a box for a free shape"
        )
    else:
        unknowns = FreeShapes(
            bodies, objective.wavenumbers, shape_degree, _checks.positive(roughness, "roughness"), hold_volume
        )
    avoided = [point for merit in listed for point in merit.points]
    constraints = Constraints(unknowns, box, bool(substrate), avoided, clearance)
    search = Search(
        objective,
        unknowns,
        constraints,
        -1 if maximize else 1,
        _checks.within(tol, "tol", 1e-10, 0.1),
        max_steps,
        max_degree,
        callback,
        shape_degree * (start is None),
    )
    answer = search.run()
    if warn and answer.stop and answer.stop.reason == "resolution":
        alert(Message(answer.stop.message, quantity="objective", error=answer.error_estimate, goal=tol))
    return answer
