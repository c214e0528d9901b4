"""A hologram, the model's and their difference, with a line through their fringes."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from solver.inverse import Hologram, Measurements
from viewer.controls.layout import column, row
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.samples import Samples
from viewer.plots.chart import Chart, Series
from viewer.plots.images import Images
from viewer.scene import ColorScale, colors
from viewer.session import Session

_MOST_ACROSS = 160
_EXPLANATION = """A hologram is the shadow of a particle in laser light. The light that the particle \
scatters interferes with the light that passes it, and makes rings on the camera.

The rings' centre tells where the particle is, and their spacing how far away. Their strength, and how \
it fades outwards, tell its size and its refractive index.

The model is the hologram that the current values would give. Rings in the difference mean that the \
model is not right yet; speckle is the camera's noise."""


def _stride(data: Hologram) -> int:
    return -(-max(data.image.shape) // _MOST_ACROSS)


def shown_pixels(data: Hologram) -> Hologram:
    """A regular grid of the image's pixels, whichever of them the fit uses."""
    if _stride(data) == 1 and len(data) == data.image.size:
        return data
    return data.every(_stride(data))


class Pictures:
    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        self.controls: list[Any] = []
        self.data, self.model, self.difference = (Images([name]) for name in ("Data", "Model", "Difference"))
        self.line = Chart("x", "Brightness")
        self.line.explanation = _EXPLANATION
        lines = row(self.data, self.model, weights=(1, 1)), row(self.difference, self.line, weights=(1, 1))
        self.view = column(*lines, weights=(1, 1), styles={"gap": "0"})

    def wave(self, data: Measurements) -> None:
        return None

    def show(self, run: Run, samples: Samples, magnify: bool, stale: bool) -> str:
        data, unit = cast(Hologram, samples.data), run.unit_symbol if run.data else "pixels"
        every = np.s_[:: _stride(data), :: _stride(data)]
        measured = data.as_image(data.values)[every]
        model = data.as_image(samples.model.values)[every] if samples.model else np.nan * measured
        low, high = np.nanpercentile(measured, [0.05, 99.95])
        grey, half = ColorScale("", low, max(high, low + 1e-6), "grey"), (high - low) / 2
        for images, values, scale in (
            (self.data, measured, grey),
            (self.model, model, grey),
            (
                self.difference,
                measured - model,
                ColorScale.diverging("", measured - model if magnify else half),
            ),
        ):
            images.show([(values, scale)], _stride(data) * data.spacing, unit, data.origin[:2])
            images.dimmed = stale and images is not self.data
        centres = [shape.centroid for shape in run.frames[-1].shapes] if run.frames else []
        self.data.mark([(centre[0], centre[1], "", colors.SERIES[1]) for centre in centres])
        x, y = data.x[every[1]], data.y[every[0]]
        middle = int(np.argmin(abs(y - (run.frames[0].shapes[0].centroid[1] if run.frames else y.mean()))))
        self.line.set_labels(f"x ({unit or 'length'})", "Brightness")
        self.line.show(
            [
                Series("Data", x, measured[middle], colors.MUTED, line=False, size=4),
                Series("Model", x, model[middle], colors.SERIES[1]),
            ]
        )
        where = f"{y[middle]:.3g} {unit}".strip()
        return f"Brightness 1 is the light without the particle. The plot is the row at y = {where}."
