"""Camera images as arrays of grey levels."""

import os

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray
from solver.inverse.measurements._image_files import check_size, pixels_of

IMAGE_SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg")

Image = ArrayLike | str | os.PathLike[str] | bytes
"""An array, or the path or the bytes of a PNG, TIFF or JPEG file."""


def grey_levels(
    image: Image, what: str, channel: int | None = None
) -> tuple[FloatArray, list[str], int | None]:
    """The image as (row, column), notes of what was assumed, and which colour was taken, if any.

    `what` names it in messages. Without a `channel`, that with the most contrast is taken.
    """
    notes: list[str] = []
    array = (
        pixels_of(image, what, notes) if isinstance(image, str | os.PathLike | bytes) else np.asarray(image)
    )
    if array.dtype.kind in "iuf" and array.ndim == 3 and array.size and array.shape[2] in (1, 3, 4):
        array, channel = _one_channel(array[..., :3], what, notes, channel)
    if array.dtype.kind not in "iuf" or array.ndim != 2 or min(array.shape) < 2:
        raise ValueError(
            f"The {what} must be a PNG, TIFF or JPEG file, or real numbers in at least two rows and columns, "
            f"not {array.dtype} of shape {array.shape}."
        )
    check_size(array.shape[1], array.shape[0], what)
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(
            f"The {what} must be finite, but row {row}, column {column} is {array[row, column]}."
        )
    return array.astype(float), notes, channel


def _one_channel(
    colours: np.ndarray, what: str, notes: list[str], channel: int | None
) -> tuple[np.ndarray, int | None]:
    if (colours == colours[..., :1]).all():
        return colours[..., 0], None
    if channel is None:
        # A laser lights mostly one colour's pixels.
        channel = int(np.argmax([colours[..., each].std(dtype=np.float32) for each in range(3)]))
    notes.append(f"The {what} is in colour, and its {('red', 'green', 'blue')[channel]} channel was taken.")
    return colours[..., channel], channel
