"""Farshape: 3D electromagnetic scattering, and the recovery of an obstacle's shape.

>>> import farshape
>>> scatterer = farshape.Scatterer(farshape.shapes.bean(), farshape.Material(1.5), wavenumber=2.0, tol=1e-4)
>>> round(scatterer.solve(farshape.PlaneWave()).cross_sections().scattering, 2)
2.45

These are the objects of the package `solver`, under the product's name. So are those of `farshape.sphere`,
`farshape.shapes`, `farshape.forward`, `farshape.inverse` and `farshape.io`. `farshape.show(x)` draws
any of them in a notebook.
"""

import sys
from typing import Any

import solver
from solver import *  # noqa: F403
from solver import forward, inverse, io, shapes, sphere

__all__ = [*solver.__all__]
__version__ = solver.__version__


def __getattr__(name: str) -> Any:
    """`show` is imported when first asked for, since it loads Panel."""
    if name != "show":
        raise AttributeError(f"module 'farshape' has no attribute {name!r}")
    from viewer.notebook import show

    return show


# A single file has no submodules of its own. Registering these lets `from farshape.io import …` work.
for _package in (forward, inverse, io, shapes, sphere):
    sys.modules[_package.__name__.replace("solver", __name__, 1)] = _package
