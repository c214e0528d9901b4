import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageFile

from solver import Material
from solver.inverse import Hologram
from solver.inverse.measurements import SphereModel
from solver.io import write_hologram

LEVELS = np.random.default_rng(0).integers(50, 250, (6, 8))


def saved(array, format, **options):
    file = io.BytesIO()
    Image.fromarray(array).save(file, format, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("array", "format"),
    [
        (LEVELS.astype(np.uint8), "PNG"),
        (LEVELS.astype(np.uint16) * 200, "PNG"),
        (LEVELS.astype(np.uint16) * 200, "TIFF"),
        ((LEVELS * 200).astype(">u2"), "TIFF"),
        (LEVELS.astype(np.float32), "TIFF"),
        (np.stack([LEVELS] * 3, axis=-1).astype(np.uint8), "PNG"),
        (np.stack([0 * LEVELS, LEVELS, LEVELS // 9], axis=-1).astype(np.uint8), "TIFF"),
        (LEVELS.astype(np.uint8), "JPEG"),
    ],
)
def test_image_files_give_their_grey_levels(array, format):
    hologram = Hologram(
        saved(array, format, quality=100) if format == "JPEG" else saved(array, format), 0.1, 10
    )
    np.testing.assert_allclose(
        hologram.image, LEVELS / LEVELS.mean(), atol=0.02 if format == "JPEG" else 1e-12
    )
    assert ("green" in "".join(hologram.notes)) == (array.ndim == 3 and format == "TIFF")


def test_background_dark_crop_and_subset():
    rng = np.random.default_rng(1)
    dark, light = rng.uniform(5, 9, (6, 8)), rng.uniform(1, 2, (6, 8))
    light[2, 3] = 0
    hologram = Hologram(
        dark + light * LEVELS, 0.5, 10, background=dark + light, dark=dark, crop=(2, 1, 7, 5), subset=9
    )
    columns, rows = np.rint(hologram.points[:, :2] / 0.5).astype(int).T
    assert len(set(zip(rows, columns, strict=True)) - {(2, 3)}) == 9
    assert np.ptp(hologram.values[:, 0] / LEVELS[rows, columns]) < 1e-14
    assert (hologram.x[0], hologram.y[-1], hologram.image.shape) == (1.0, 2.0, (4, 5))
    assert np.isfinite(hologram.as_image(hologram.values)).sum() == 9
    np.testing.assert_array_equal(hologram.every(2).values[:, 0], hologram.image[::2, ::2].ravel())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"image": np.ones(5)}, "two rows"),
        ({"image": np.full((3, 3), np.nan)}, "row 0, column 0"),
        ({"image": np.zeros((3, 3))}, "no brighter"),
        ({"image": np.ones((1001, 1000))}, "crop.*or a subset"),
        ({"image": b"GIF89a"}, "no PNG, TIFF or JPEG"),
        ({"image": "nowhere.png"}, r"nowhere\.png"),
        ({"background": np.ones((3, 3))}, "3 × 3 pixels, but the hologram has 8 × 6"),
        ({"background": LEVELS / 2, "dark": LEVELS}, "swapped"),
        ({"crop": (0, 0, 9, 2)}, "8 × 6"),
        ({"polarization": (0, 0, 1)}, "along x and y"),
        ({"spacing": 0}, "spacing"),
    ],
)
def test_faults_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        Hologram(**{"image": LEVELS, "spacing": 0.1, "wavenumber": 10} | settings)


@pytest.mark.parametrize("side", [5001, 12_000, 60_000])
@pytest.mark.filterwarnings("error")
def test_a_huge_image_is_refused_by_its_header(side, monkeypatch):
    content = saved(LEVELS.astype(np.uint8), "PNG")
    header = b"IHDR" + struct.pack(">II", side, side) + content[24:29]
    monkeypatch.delattr(ImageFile.ImageFile, "load_prepare")
    with pytest.raises(ValueError, match=r"limit (is|of) 25,000,000"):
        Hologram(content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:], 0.1, 10)


@pytest.mark.parametrize("format", ["PNG", "TIFF", "JPEG"])
def test_damaged_images_give_a_hologram_or_a_value_error(format):
    content, rng = saved(LEVELS.astype(np.uint8), format), np.random.default_rng(2)
    outcomes = set()
    for _ in range(150):
        damaged = bytearray(content[: rng.integers(len(content))] if rng.random() < 0.1 else content)
        for place in rng.integers(len(content), size=2):
            damaged[place : place + 1] = rng.bytes(1)
        try:
            outcomes.add(np.isfinite(Hologram(bytes(damaged), 0.1, 10, subset=10).values).all())
        except ValueError:
            outcomes.add("refused")
    assert {"refused"} <= outcomes <= {"refused", True}


@pytest.mark.parametrize(("radius", "centre"), [(0.5, (2.9, 4.3, -10)), (0.9, (5.1, 3.2, -17))])
def test_the_particle_is_found_in_a_written_image(radius, centre, tmp_path):
    blank = Hologram(np.ones((56, 64)), 0.13, 12.7, (1, 1j))
    exact = blank.observation.values(0.8 * SphereModel(blank, centre, 20).amplitudes(radius, Material(1.15)))
    noisy = blank.with_values(exact + np.random.default_rng(0).normal(0, 0.02, exact.shape))
    write_hologram(noisy, tmp_path / "bead.png")
    hologram = Hologram(tmp_path / "bead.png", 0.13, 12.7, (1, 1j))
    assert hologram.locate()[:2] == pytest.approx(centre[:2], abs=0.05)
    assert hologram.locate()[2] == pytest.approx(centre[2], rel=0.15)
    size, place = hologram.locate_sphere(1.15)
    assert (size, *place) == pytest.approx((radius, *centre), rel=0.02)


def test_a_blank_image_has_no_particle():
    with pytest.raises(ValueError, match="blank"):
        Hologram(np.ones((9, 9)), 0.1, 10).locate()


def test_the_measured_sphere_is_where_holopy_finds_it(shared):
    hologram = Hologram(shared / "samples" / "holograms" / "sphere.png", 0.1151, 2 * np.pi * 1.33 / 0.658)
    radius, centre = hologram.locate_sphere(1.582 / 1.33)
    assert (radius, *centre) == pytest.approx((0.648, 5.792, 5.534, -14.15), rel=0.02)


def test_the_background_is_read_in_the_colour_of_the_image():
    # Alone, this background would be read in green, where it varies most.
    image = np.stack([LEVELS, 0 * LEVELS, 0 * LEVELS], axis=-1).astype(np.uint8)
    background = np.stack([0 * LEVELS + 100, LEVELS, 0 * LEVELS], axis=-1).astype(np.uint8)
    for pair in ((image, background), (saved(image, "PNG"), saved(background, "PNG"))):
        hologram = Hologram(pair[0], 0.1, 12, background=pair[1])
        assert hologram.image == pytest.approx(LEVELS / LEVELS.mean())
