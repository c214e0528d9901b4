"""An image of the data before any inversion, or of what a step leaves of them."""

from solver import _checks
from solver._types import Progress, no_progress
from solver.forward import Material, Substrate
from solver.inverse._diagnostics import _linearize, _observer_at
from solver.inverse.chain._reading import Calibration
from solver.inverse.iteration._step import Step
from solver.inverse.measurements import Measurements
from solver.inverse.screening._arguments import check_data, check_material, require
from solver.inverse.screening._imaging import (
    TopologicalDerivative,
    axes_around,
    check_imaged,
    first_kernel,
    image,
)


def topological_derivative(
    data: Measurements,
    material: Material,
    step: Step | None = None,
    progress: Progress | None = None,
    *,
    calibration: Calibration = None,
    substrate: Substrate | None = None,
) -> TopologicalDerivative:
    """How much a small ball of the material at each point would lower the misfit. It peaks where bodies are.

    With a `step` it is the image of that step's residual, on the same lattice. A hologram's is the modulus,
    unless it has an objective. So is that of the data if `calibration` says that their gain is unknown. A
    step has its own gains.

    >>> from solver import Material, shapes, simulate
    >>> data = simulate(shapes.sphere(0.3).translated((1, 2, -1)), Material(1.5), wavenumber=2.0, degree=5)
    >>> topological_derivative(data, Material(1.5)).peaks[0].round(1)
    array([ 1.,  2., -1.])
    """
    _checks.one_of(calibration, "calibration", (None, "global", "per_wave"))
    check_data(data, None)
    check_material(material, False)
    data = data.over(substrate or getattr(step, "substrate", None))
    check_imaged(data, "The topological derivative")
    progress = progress or no_progress
    signed = data._shows_sign and (step is not None or calibration is None)
    if step is None or data.has_phase:
        kernel = first_kernel(data)
        axes = axes_around(data, kernel, material, progress)
    if step is not None:
        require("step", step, Step)
        observer = _observer_at(step, data)
        if step._fitted and step._fitted[0] is data:
            reading = observer.read(step._fitted[1])
        else:
            reading = _linearize(step, observer, progress).reading
        data, kernel = observer.data, reading.adjoint(reading.misfit)
        if not data.has_phase:
            axes = axes_around(data, kernel, material, progress)
    return image(data, kernel, material, axes, progress, signed)
