"""Camera images as arrays of grey levels."""

import io
import os
import struct
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray

MAX_IMAGE_PIXELS = 25_000_000
IMAGE_SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg")
_FORMATS = ("PNG", "TIFF", "JPEG")
_GREY_MODES = ("L", "I", "F", "I;16", "I;16B", "I;16L", "I;16N")

Image = ArrayLike | str | os.PathLike[str] | bytes
"""An array, or the path or the bytes of a PNG, TIFF or JPEG file."""


def grey_levels(
    image: Image, what: str, channel: int | None = None
) -> tuple[FloatArray, list[str], int | None]:
    """The image as (row, column), notes of what was assumed, and which colour was taken, if any.

    `what` names it in messages. Without a `channel`, that with the most contrast is taken.
    """
    notes: list[str] = []
    is_file = isinstance(image, str | os.PathLike | bytes)
    array = _decoded(image, what, notes) if is_file else np.asarray(image)
    if array.dtype.kind in "iuf" and array.ndim == 3 and array.size and array.shape[2] in (1, 3, 4):
        array, channel = _one_channel(array[..., :3], what, notes, channel)
    if array.dtype.kind not in "iuf" or array.ndim != 2 or min(array.shape) < 2:
        raise ValueError(
            f"The {what} must be a PNG, TIFF or JPEG file, or real numbers in at least two rows and columns, "
            f"not {array.dtype} of shape {array.shape}."
        )
    _check_size(array.shape[1], array.shape[0], what)
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(
            f"The {what} must be finite, but row {row}, column {column} is {array[row, column]}."
        )
    return array.astype(float), notes, channel


def _check_size(width: int, height: int, what: str) -> None:
    if width * height > MAX_IMAGE_PIXELS:
        raise ValueError(
            f"The {what} has {width:,} × {height:,} pixels, and the limit is {MAX_IMAGE_PIXELS:,}. "
            "Cut out the particle's fringes first."
        )


def _decoded(source: Any, what: str, notes: list[str]) -> np.ndarray:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            # Our own limit is lower than the one that Pillow warns of, and damaged tags are of no concern.
            warnings.filterwarnings("ignore", module=r"PIL\.")
            with Image.open(
                io.BytesIO(source) if isinstance(source, bytes) else source, formats=_FORMATS
            ) as file:
                # Opening reads the header alone.
                _check_size(*file.size, what)
                return _pixels(file, what, notes)
    except Image.DecompressionBombError as error:
        raise ValueError(
            f"The {what} has far more pixels than the limit of {MAX_IMAGE_PIXELS:,}. "
            "Cut out the particle's fringes first."
        ) from error
    except UnidentifiedImageError as error:
        raise ValueError(f"The {what} is no PNG, TIFF or JPEG file, or its header is damaged.") from error
    except (OSError, SyntaxError, EOFError, TypeError, LookupError, OverflowError, struct.error) as error:
        if isinstance(error, OSError) and error.filename:
            raise ValueError(f"Cannot read the {what} {str(source)!r}: {error.strerror}.") from error
        raise ValueError(f"The {what} is damaged or cut short: {error}.") from error


def _pixels(file: Any, what: str, notes: list[str]) -> np.ndarray:
    if getattr(file, "is_animated", False):
        notes.append(f"The {what} has several frames, and the first was taken.")
    return np.asarray(file if file.mode in _GREY_MODES else file.convert("RGB"))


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
