"""Every file holds one pattern, as cameras and ImageJ write it."""

import io

import numpy as np
import pytest
import tifffile
from imagecodecs import png_encode
from matplotlib import colormaps
from PIL import Image

from solver import Hologram
from solver.io import is_image

RHO = np.add.outer((np.arange(48) - 15) ** 2, (np.arange(64) - 20) ** 2)
PATTERN = 1 + 0.25 * np.cos(RHO / 40) * np.exp(-RHO / 900)
DEEP, SHALLOW = np.rint(900 * PATTERN).astype(np.uint16), np.rint(200 * PATTERN).astype(np.uint8)
GREEN, OPAQUE = np.dstack([0 * DEEP + 7, DEEP, DEEP // 9]), np.full_like(DEEP, 65535)
HOT = colormaps["hot"](np.arange(256), bytes=True)[:, :3]
TURNED = {"extratags": [(274, "H", 1, 6)]}


def tiff(*pages, **options):
    with tifffile.TiffWriter(file := io.BytesIO(), **options.pop("file", {})) as writer:
        for page, own in (page if isinstance(page, tuple) else (page, {}) for page in pages):
            writer.write(page, **options | own)
    return file.getvalue()


def pillow(pixels, format, palette=None, **options):
    image = Image.fromarray(pixels)
    if palette is not None:
        image.putpalette(palette.astype(np.uint8).tobytes())
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def imagej(pixels, *lines, **options):
    return tiff(pixels, description="\n".join(["ImageJ=1.54f", *lines, ""]), metadata=None, **options)


ORDER = np.random.default_rng(0).permutation(256).astype(np.uint8)
SHUFFLED = np.outer(np.argsort(ORDER), (0.2, 1, 0))
FILES = {
    "48-bit PNG": (png_encode(GREEN), DEEP, "green"),
    "PNG with alpha": (png_encode(np.dstack([DEEP, OPAQUE])), DEEP, ""),
    "PNG in false colours": (pillow(SHALLOW, "PNG", HOT), SHALLOW, "false colours"),
    "PNG with a palette": (pillow(ORDER[SHALLOW], "PNG", SHUFFLED), SHALLOW, "green"),
    "48-bit TIFF": (tiff(GREEN), DEEP, "green"),
    "TIFF with alpha": (tiff(np.dstack([DEEP, OPAQUE]), extrasamples=[2], photometric=1), DEEP, ""),
    "planar": (tiff(np.moveaxis(GREEN, 2, 0), photometric=2, planarconfig=2), DEEP, "green"),
    "big-endian LZW": (tiff(DEEP, compression="lzw", predictor=True, file={"byteorder": ">"}), DEEP, ""),
    "big-endian floats": (tiff(PATTERN, compression="zlib", file={"byteorder": ">"}), PATTERN, ""),
    "tiled BigTIFF": (tiff(DEEP, tile=(32, 32), file={"bigtiff": True, "byteorder": ">"}), DEEP, ""),
    "32 bits": (tiff(DEEP * np.uint32(3_000_000)), DEEP, ""),
    "white for zero": (tiff(~DEEP, photometric=0), DEEP, ""),
    "turned": (tiff(DEEP, **TURNED), DEEP, "as they are stored"),
    "after a thumbnail": (tiff((SHALLOW[::4, ::4], {"subfiletype": 1}), DEEP), DEEP, ""),
    "stack": (tiff(DEEP, DEEP[::-1]), DEEP, "several frames"),
    "planes": (tiff(np.stack([DEEP, ~DEEP]), photometric=1, planarconfig=2), DEEP, "several frames"),
    "ImageJ's stack on one page": (imagej(DEEP, "images=9"), DEEP, "several frames"),
    "ImageJ's colours": (imagej(SHALLOW, colormap=HOT.T * np.uint16(256)), SHALLOW, ""),
    "ImageJ's inverted grey": (imagej(SHALLOW, photometric=0), SHALLOW, ""),
    "ImageJ's signed": (imagej(DEEP + 32768, "cf=0", "c0=-32768.0", "c1=1.0"), DEEP, ""),
    "ImageJ's curve": (imagej(DEEP, "cf=4", "c0=1", "c1=2"), DEEP, "not applied"),
    "CMYK": (tiff(np.dstack([~SHALLOW] * 3 + [0 * SHALLOW]), photometric="separated"), SHALLOW, ""),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_its_values_from_a_path_and_as_bytes(name, tmp_path):
    content, values, note = FILES[name]
    (tmp_path / "image").write_bytes(content)
    for source in (content, tmp_path / "image"):
        hologram = Hologram(source, 0.1, 10)
        assert is_image(source)
        assert np.allclose(hologram.image, values / values.mean(), rtol=1e-12)
        assert [note in each for each in hologram.notes] == [True] * bool(note)


def test_what_is_assumed_of_a_background_is_noted_too():
    (note,) = Hologram(DEEP, 0.1, 10, background=tiff(OPAQUE, OPAQUE)).notes
    assert note.startswith("The background image has several frames")


@pytest.mark.parametrize("name", ["48-bit PNG", "planar", "big-endian LZW", "tiled BigTIFF"])
@pytest.mark.parametrize("share", [0.001, 0.02, 0.5, 0.9])
def test_a_file_that_is_cut_short_is_refused(name, share):
    content = FILES[name][0]
    with pytest.raises(ValueError, match="damaged"):
        Hologram(content[: int(share * len(content))], 0.1, 10)


@pytest.mark.parametrize("tags", [("ImageWidth", "ImageLength"), ("TileWidth", "TileLength")])
def test_what_a_tiff_would_unpack_to_is_refused_by_its_header(tags):
    with tifffile.TiffFile(file := io.BytesIO(tiff(DEEP, tile=(64, 64), compression="zlib"))) as opened:
        for tag in tags:
            opened.pages[0].tags[tag].overwrite(60_000)
    with pytest.raises(ValueError, match="limit"):
        Hologram(file.getvalue(), 0.1, 10)
