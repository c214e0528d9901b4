"""The sidebar sections that pages share: obstacle, material, wave, units, averages and accuracy."""

from viewer.controls.accuracy import accuracy_controls
from viewer.controls.average import average_controls
from viewer.controls.material import material_controls
from viewer.controls.obstacle import obstacle_controls
from viewer.controls.units import unit_controls
from viewer.controls.wave import wave_controls

__all__ = [
    "accuracy_controls",
    "average_controls",
    "material_controls",
    "obstacle_controls",
    "unit_controls",
    "wave_controls",
]
