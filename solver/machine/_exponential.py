"""A complex exponential that vectorises, for compiled kernels."""

from solver._types import FloatArray
from solver.machine._compiled import compiled, inlined


@compiled
def halvings_for(largest: float) -> int:
    """How often an exponent of this size must be halved to come within reach of `exp_remainder`."""
    halvings = 0
    while largest > 0.5 and halvings < 64:
        largest *= 0.5
        halvings += 1
    return halvings


@inlined
def exp_remainder(real: float, imag: float) -> tuple[float, float]:
    """exp(w) − 1 − w for |w| ≤ ½, to full relative accuracy and without a branch."""
    # Division of the series by w² − 2 Re(w)·w + |w|² keeps all the arithmetic real.
    twice, square = 2.0 * real, real * real + imag * imag
    high, low = 1.0 / 1307674368000.0, 1.0 / 87178291200.0
    high, low = low + twice * high, 1.0 / 6227020800.0 - square * high
    high, low = low + twice * high, 1.0 / 479001600.0 - square * high
    high, low = low + twice * high, 1.0 / 39916800.0 - square * high
    high, low = low + twice * high, 1.0 / 3628800.0 - square * high
    high, low = low + twice * high, 1.0 / 362880.0 - square * high
    high, low = low + twice * high, 1.0 / 40320.0 - square * high
    high, low = low + twice * high, 1.0 / 5040.0 - square * high
    high, low = low + twice * high, 1.0 / 720.0 - square * high
    high, low = low + twice * high, 1.0 / 120.0 - square * high
    high, low = low + twice * high, 1.0 / 24.0 - square * high
    high, low = low + twice * high, 1.0 / 6.0 - square * high
    high, low = low + twice * high, 0.5 - square * high
    series_real, series_imag = high * real + low, high * imag
    square_real, square_imag = real * real - imag * imag, twice * imag
    return (
        series_real * square_real - series_imag * square_imag,
        series_real * square_imag + series_imag * square_real,
    )


@compiled
def exp_remainders(
    rate: complex, distance: FloatArray, largest: float, real: FloatArray, imag: FloatArray
) -> None:
    """real + i·imag ← exp(w) − 1 − w for each w = rate·distance, given that no |distance| exceeds `largest`.

    Unlike the C library's exponential this vectorises, and it keeps its digits as w → 0.
    """
    halvings = halvings_for(abs(rate) * largest)
    rate_real, rate_imag = rate.real * 0.5**halvings, rate.imag * 0.5**halvings
    for i in range(distance.size):
        real[i], imag[i] = exp_remainder(rate_real * distance[i], rate_imag * distance[i])
    for _ in range(halvings):
        for i in range(distance.size):
            expm1_real, expm1_imag = real[i] + rate_real * distance[i], imag[i] + rate_imag * distance[i]
            real[i] = 2.0 * real[i] + (expm1_real * expm1_real - expm1_imag * expm1_imag)
            imag[i] = 2.0 * imag[i] + 2.0 * expm1_real * expm1_imag
        rate_real, rate_imag = 2.0 * rate_real, 2.0 * rate_imag
