"""Numbers that carry their derivatives in θ and φ through NumPy, so that tangents are exact."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

# For each function, its partial derivative in each argument, given the arguments and then the result.
_PARTIALS: dict[np.ufunc, tuple[Callable[..., Any], ...]] = {
    np.add: (lambda a, b, r: 1.0, lambda a, b, r: 1.0),
    np.subtract: (lambda a, b, r: 1.0, lambda a, b, r: -1.0),
    np.multiply: (lambda a, b, r: b, lambda a, b, r: a),
    np.divide: (lambda a, b, r: np.divide(1.0, b), lambda a, b, r: -r / b),
    np.power: (
        lambda a, b, r: b * np.power(a, np.where(b == 0, 0.0, b - 1.0)),
        lambda a, b, r: r * np.log(np.where(r == 0, 1.0, a)),
    ),
    np.minimum: (lambda a, b, r: a <= b, lambda a, b, r: a > b),
    np.maximum: (lambda a, b, r: a >= b, lambda a, b, r: a < b),
    np.hypot: (lambda a, b, r: a / r, lambda a, b, r: b / r),
    np.arctan2: (lambda a, b, r: b / (a * a + b * b), lambda a, b, r: -a / (a * a + b * b)),
    np.negative: (lambda a, r: -1.0,),
    np.positive: (lambda a, r: 1.0,),
    np.absolute: (lambda a, r: np.sign(a),),
    np.sign: (lambda a, r: 0.0,),
    np.square: (lambda a, r: 2 * a,),
    np.reciprocal: (lambda a, r: -r * r,),
    np.sqrt: (lambda a, r: 0.5 / r,),
    np.cbrt: (lambda a, r: 1 / (3 * r * r),),
    np.exp: (lambda a, r: r,),
    np.log: (lambda a, r: 1 / a,),
    np.log2: (lambda a, r: 1 / (a * np.log(2)),),
    np.log10: (lambda a, r: 1 / (a * np.log(10)),),
    np.sin: (lambda a, r: np.cos(a),),
    np.cos: (lambda a, r: -np.sin(a),),
    np.tan: (lambda a, r: 1 + r * r,),
    np.sinh: (lambda a, r: np.cosh(a),),
    np.cosh: (lambda a, r: np.sinh(a),),
    np.tanh: (lambda a, r: 1 - r * r,),
    np.arcsin: (lambda a, r: 1 / np.sqrt(1 - a * a),),
    np.arccos: (lambda a, r: -1 / np.sqrt(1 - a * a),),
    np.arctan: (lambda a, r: 1 / (1 + a * a),),
    np.arcsinh: (lambda a, r: 1 / np.sqrt(a * a + 1),),
    np.arccosh: (lambda a, r: 1 / np.sqrt(a * a - 1),),
    np.arctanh: (lambda a, r: 1 / (1 - a * a),),
}
_COMPARISONS = {np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal}


class Dual(NDArrayOperatorsMixin):
    """A value with its partial derivatives. The three broadcast against each other."""

    def __init__(self, value: Any, d_theta: Any = 0.0, d_phi: Any = 0.0) -> None:
        self.value, self.d_theta, self.d_phi = value, d_theta, d_phi

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or (function not in _PARTIALS and function not in _COMPARISONS):
            return NotImplemented
        values = [lift(argument).value for argument in inputs]
        result = function(*values)
        if function in _COMPARISONS:
            return result
        d_theta = d_phi = 0.0
        for argument, partial in zip(inputs, _PARTIALS[function], strict=True):
            if isinstance(argument, Dual):
                factor = partial(*values, result)
                d_theta = d_theta + _chain(factor, argument.d_theta)
                d_phi = d_phi + _chain(factor, argument.d_phi)
        return Dual(result, d_theta, d_phi)


def lift(number: Any) -> Dual:
    """A constant as a `Dual`."""
    return number if isinstance(number, Dual) else Dual(number)


def where(condition: Any, then: Any, otherwise: Any) -> Dual:
    """`numpy.where` for duals."""
    first, second = lift(then), lift(otherwise)
    return Dual(
        np.where(condition, first.value, second.value),
        np.where(condition, first.d_theta, second.d_theta),
        np.where(condition, first.d_phi, second.d_phi),
    )


def _chain(factor: Any, derivative: Any) -> Any:
    # A constant stays constant even where the outer function's slope is infinite.
    return 0.0 if np.isscalar(derivative) and derivative == 0 else factor * derivative
