"""The values in an image file: at their full depth, in the sensor's order, without display colours."""

import io
import logging
import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

File = str | os.PathLike[str] | bytes

MAX_IMAGE_PIXELS = 25_000_000
_CUT_OUT = "Cut out the particle's fringes first."
_GREY_MODES = ("L", "I", "F", "I;16", "I;16B", "I;16L", "I;16N")
_ORIENTATION = 274
_MIN_IS_WHITE, _RGB, _PALETTE = 0, 2, 3
_LOSSLESS = ("NONE", "LZW", "ADOBE_DEFLATE", "DEFLATE", "PACKBITS", "LZMA", "ZSTD")

# Their remarks on odd tags are of no concern, and damage is raised.
for _library in ("tifffile", "imagecodecs", "PIL"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


class _Refusal(ValueError):
    """Ours, unlike the errors of every class with which the libraries report damage."""


def pixels_of(source: File, what: str, notes: list[str]) -> np.ndarray:
    """A file's first frame as (row, column), or with colours last. What is assumed is added to `notes`."""
    with _opened(source, what) as (file, is_tiff):
        pixels, remarks = (_tiff if is_tiff else _picture)(file, what)
    notes += [f"The {what} {remark}." for remark in remarks]
    return _numbers(pixels)


def frames_of(source: File, what: str = "image") -> Iterator[np.ndarray]:
    """Each frame of a file, as `pixels_of` gives the first. They are read as they are asked for."""
    with _opened(source, what) as (file, is_tiff):
        yield from map(_numbers, (_tiff_frames if is_tiff else _picture_frames)(file, what))


def _numbers(pixels: np.ndarray) -> np.ndarray:
    return pixels.astype(np.uint8) if pixels.dtype == bool else pixels


@contextmanager
def _opened(source: File, what: str) -> Iterator[tuple[BinaryIO, bool]]:
    """The file, and whether it is a TIFF. Whatever goes wrong in reading it becomes a plain `ValueError`."""
    from PIL import Image, UnidentifiedImageError

    try:
        with io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb") as file:
            is_tiff = file.read(2) in (b"II", b"MM")
            file.seek(0)
            yield file, is_tiff
    except _Refusal:
        raise
    except Image.DecompressionBombError as error:
        limit = f"the limit of {MAX_IMAGE_PIXELS:,}"
        raise ValueError(f"The {what} has far more pixels than {limit}. {_CUT_OUT}") from error
    except UnidentifiedImageError as error:
        raise ValueError(f"The {what} is no PNG, TIFF or JPEG file, or its header is damaged.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            raise ValueError(f"Cannot read the {what} {str(source)!r}: {error.strerror}.") from error
        cause = str(error)[:200] or "it holds no picture"
        raise ValueError(f"The {what} is damaged or cut short: {cause}.") from error


def check_size(width: int, height: int, what: str) -> None:
    if width * height > MAX_IMAGE_PIXELS:
        raise _Refusal(
            f"The {what} has {width:,} × {height:,} pixels, and the limit is {MAX_IMAGE_PIXELS:,}. {_CUT_OUT}"
        )


def _picture(file: BinaryIO, what: str, frame: int = 0) -> tuple[np.ndarray, list[str]]:
    """PNG and JPEG, and TIFFs that are made for print or for the eye."""
    from imagecodecs import png_decode
    from PIL import Image

    with warnings.catch_warnings():
        # Our own limit is lower than the one that Pillow warns of, and damaged tags are of no concern.
        warnings.filterwarnings("ignore", module=r"PIL\.")
        with Image.open(file, formats=("PNG", "TIFF", "JPEG")) as image:
            image.seek(frame)
            # Opening reads the header alone.
            check_size(*image.size, what)
            # Pillow turns a TIFF as its tag says, and no other.
            turned = image.format != "TIFF" and image.getexif().get(_ORIENTATION, 1) != 1
            remarks = _remarks(getattr(image, "is_animated", False), turned)
            if image.mode == "P":
                palette = np.array(image.getpalette()).reshape(-1, 3)
                return _looked_up(np.asarray(image), palette, remarks), remarks
            if image.format != "PNG" or image.mode in _GREY_MODES or frame:
                return np.asarray(image if image.mode in _GREY_MODES else image.convert("RGB")), remarks
            # Pillow would keep 8 bits of colour, or of grey with alpha.
            file.seek(0)
            samples = np.atleast_3d(png_decode(file.read()))
            return samples[..., : 3 if samples.shape[2] > 2 else 1], remarks


def _tiff(file: BinaryIO, what: str) -> tuple[np.ndarray, list[str]]:
    from tifffile import TiffFile

    with TiffFile(file) as tiff:
        every: Any = tiff.pages
        pages = (page for page in every if not page.keyframe.is_reduced)
        page, imagej = next(pages), tiff.imagej_metadata or {}
        if page.photometric > _PALETTE or page.compression.name not in _LOSSLESS:
            return _picture(file, what)
        samples = _samples(page, tiff.filehandle.size, what)[0]
        # Beyond the colours, only alpha is no further image.
        layers = page.imagedepth * (page.samplesperpixel - sum(map(bool, page.extrasamples)))
        colours = 3 if page.photometric == _RGB else 1
        several = layers > colours or imagej.get("images", 1) > 1 or next(pages, None) is not None
        remarks = _remarks(several, page.tags.valueof(_ORIENTATION, 1) != 1)
        return _values(samples[..., :3] if colours == 3 else samples[..., 0], page, imagej, remarks), remarks


def _values(pixels: np.ndarray, page: Any, imagej: dict[str, Any], remarks: list[str]) -> np.ndarray:
    # ImageJ's palettes, and its white for zero, say only how the values are displayed.
    if imagej:
        return _calibrated(pixels, imagej, remarks)
    if page.photometric == _PALETTE:
        return _looked_up(pixels, page.colormap.T, remarks)
    if page.photometric == _MIN_IS_WHITE and pixels.dtype.kind == "u":
        return 2**page.bitspersample - 1 - pixels
    return pixels


def _picture_frames(file: BinaryIO, what: str) -> Iterator[np.ndarray]:
    from PIL import Image

    yield _picture(file, what)[0]
    with Image.open(file, formats=("PNG", "TIFF", "JPEG")) as image:
        # A JPEG's further pictures are previews.
        count = getattr(image, "n_frames", 1) if image.format in ("PNG", "TIFF") else 1
    for frame in range(1, count):
        yield _picture(file, what, frame)[0]


def _tiff_frames(file: BinaryIO, what: str) -> Iterator[np.ndarray]:
    from tifffile import TiffFile

    with TiffFile(file) as tiff:
        every: Any = tiff.pages
        imagej, count = tiff.imagej_metadata or {}, 0
        axes = [
            f"{imagej[axis]} {axis}" for axis in ("frames", "slices", "channels") if imagej.get(axis, 1) > 1
        ]
        for page in (page for page in every if not page.keyframe.is_reduced):
            if page.photometric > _PALETTE or page.compression.name not in _LOSSLESS:
                yield _picture(file, what, page.index)[0]
            else:
                for pixels in _layers(page, tiff.filehandle.size, what):
                    yield _values(pixels, page, imagej, [])
            count += 1
            if len(axes) > 1:
                raise _Refusal(f"The {what} has {' and '.join(axes)}. Save one series of them as a stack.")
        shaped = (tiff.shaped_metadata or [{}])[0]
        stated = imagej.get("images") or math.prod(shaped.get("shape", ())) // page.size
        # Beyond 4 GB, ImageJ describes the first frame only, and the others follow its pixels.
        while (
            len(every) == 1 and count < stated and page.is_contiguous and (imagej or shaped.get("truncated"))
        ):
            tiff.filehandle.seek(page.dataoffsets[0] + count * page.nbytes)
            pixels = tiff.filehandle.read_array(tiff.byteorder + page.dtype.char, page.size)
            yield _values(pixels.reshape(page.shape), page, imagej, [])
            count += 1
        # A chain of pages that is cut short ends in silence.
        if count < stated:
            raise EOFError(f"it holds {count} of its {stated} frames")


def _layers(page: Any, file_size: int, what: str) -> Iterator[np.ndarray]:
    """A page holds several frames if it is a volume, or has samples that are neither colour nor alpha."""
    for samples in _samples(page, file_size, what):
        if page.photometric == _RGB:
            yield samples[..., :3]
        else:
            yield from np.moveaxis(
                samples[..., : page.samplesperpixel - sum(map(bool, page.extrasamples))], 2, 0
            )


def _samples(page: Any, file_size: int, what: str) -> np.ndarray:
    """A TIFF's page as (depth, row, column, sample), once its header is held against the limits."""
    check_size(page.imagewidth, page.imagelength, what)
    if (count := math.prod(page.chunks) * math.prod(page.chunked)) > 5 * MAX_IMAGE_PIXELS:
        raise _Refusal(f"The {what} unpacks to {count:,} values, far above the limit. {_CUT_OUT}")
    # Pieces that are missing would be filled with zeros.
    pieces = zip(page.dataoffsets, page.databytecounts, strict=True)
    if sum(0 < start < start + size <= file_size for start, size in pieces) < math.prod(page.chunked):
        raise EOFError("part of its pixels are missing")
    planes = page.asarray(squeeze=False, maxworkers=1)
    return np.concatenate(planes, axis=-1)


def _remarks(several: bool, turned: bool) -> list[str]:
    found = {
        "has several frames, and the first was taken": several,
        "has a tag to turn or mirror it for display, but its pixels were taken as they are stored": turned,
    }
    return [remark for remark, applies in found.items() if applies]


def _calibrated(pixels: np.ndarray, imagej: dict[str, Any], remarks: list[str]) -> np.ndarray:
    """ImageJ stores signed values with an offset, which its straight-line calibration takes off."""
    if "cf" not in imagej or pixels.dtype.kind != "u":
        return pixels
    if imagej["cf"] == 0:
        return float(imagej["c0"]) + float(imagej["c1"]) * pixels
    remarks.append("has a calibration curve from ImageJ, which was not applied")
    return pixels


def _looked_up(indices: np.ndarray, palette: np.ndarray, remarks: list[str]) -> np.ndarray:
    """The palette's colours, unless they glide through several hues: that is a scale of false colours."""
    colours = palette / max(palette.max(), 1)
    if len(palette) >= 256 and abs(np.diff(colours, axis=0)).max() < 0.2:
        spread = np.linalg.svd(colours - colours.mean(axis=0), compute_uv=False)
        if spread[1] > 0.1 * spread[0]:
            remarks.append("is in false colours, and the values behind them were taken")
            return indices
    return palette[indices.astype(np.uint16)].astype(np.uint16)
