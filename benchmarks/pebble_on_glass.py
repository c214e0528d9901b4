"""A pebble that rests on glass, seen from above only with 1 % noise: its errors beside its error bars.

python -m benchmarks.pebble_on_glass
"""

import sys

import numpy as np

from benchmarks.timing import report
from solver import Material, Substrate, reconstruct, shapes, simulate
from solver.inverse import sensitivity, signed_distance, simulate_like
from solver.sphere import fibonacci_directions

GLASS = Substrate(Material(1.5))
PEBBLE = shapes.radial("1 + 0.08*sin(theta)**3*cos(3*phi) + 0.1*sin(2*theta)*sin(phi)").scaled((1, 0.85, 0.7))
_WAVENUMBER, _NOISE, _DATA_DEGREE, _SEEDS = 4.0, 0.01, 16, 4
_UNITS = fibonacci_directions(600)
_ZONES = {"top": _UNITS[:, 2] > 0.6, "flank": abs(_UNITS[:, 2]) < 0.2, "underside": _UNITS[:, 2] < -0.6}


def study(material: Material) -> bool:
    pebble = PEBBLE.translated((0.4, -0.3, -GLASS.gap(PEBBLE)))
    set_up = simulate(pebble, material, _WAVENUMBER, degree=4, substrate=GLASS)
    found = []
    for seed in range(_SEEDS):
        data = simulate_like(set_up, pebble, material, _NOISE, seed, degree=_DATA_DEGREE)
        *_, last = reconstruct(data, material, _NOISE)
        print(f"{material}, seed {seed}: {last.number} steps up to degree {last.degree}")
        if not (last.stop and last.stop.success):
            return False
        found.append(
            (signed_distance(last.shape, pebble, _UNITS), sensitivity(last, data).uncertainty(_UNITS))
        )
    errors, bars = 100 * np.swapaxes(found, 0, 1) / pebble.equivalent_radius
    for name, zone in _ZONES.items():
        error, bar = (np.sqrt(np.mean(each[:, zone] ** 2)) for each in (errors, bars))
        print(f"  {name}: error {error:.2f} %, error bar {bar:.2f} % of the radius")
    outside = 100 * float(np.mean(abs(errors) > 2 * bars))
    close = report("RMS error", float(np.sqrt(np.mean(errors**2))), "% of the radius", at_most=1)
    return report("Outside two error bars", outside, "% of the surface", at_most=10) and close


if __name__ == "__main__":
    met = [study(Material(index)) for index in (1.5 + 1j, 1.5)]
    sys.exit(not all(met))
