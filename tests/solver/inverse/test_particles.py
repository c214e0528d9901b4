"""Finding, fitting and linking the particles of holograms."""

import io

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from solver import Hologram, Material
from solver.inverse import fit_particles, read_movie, track
from solver.inverse._tracks import Sighting, linked
from solver.inverse.measurements import SphereModel
from solver.inverse.measurements._image_files import frames_of

NAMES = ["x", "y", "z", "radius", "index"]


def picture(beads, aperture=None, side=64, polarization=(1, 0), contrast=0.9):
    blank = Hologram(np.ones((side, side)), 0.13, 12.7, polarization, aperture=aperture)
    fields = sum(
        SphereModel(blank, place, 18).amplitudes(radius, Material(index)) for *place, radius, index in beads
    )
    image = blank.as_image(blank.observation.values(contrast * fields))
    return image + np.random.default_rng(0).normal(0, 0.01, image.shape)


def unevenly_lit(fringes, seed):
    rng = np.random.default_rng(seed)
    slow, grains = (ndimage.gaussian_filter(rng.normal(size=fringes.shape), width) for width in (18, 3))
    light = 1 + 0.1 * slow / slow.std() + 0.015 * grains / grains.std()
    return light * (1 + fringes) + rng.normal(0, 0.015, fringes.shape)


@pytest.mark.parametrize(
    ("aperture", "beads"),
    [
        (None, [(2.5, 3, -7, 0.5, 1.19), (5.6, 5, -11, 0.35, 1.1)]),
        (0.85, [(2, 2.5, 0, 0.45, 1.19), (3.5, 6.2, -4, 0.6, 1.08), (6, 3, 3, 0.4, 1.15)]),
    ],
)
def test_overlapping_fringes_bias_no_particle(aperture, beads):
    data = Hologram(picture(beads, aperture, polarization=(1, 2j)), 0.13, 12.7, (1, 2j), aperture=aperture)
    found = sorted(fit_particles(data), key=lambda each: each.values["x"])
    assert [each.success for each in found] == [True] * len(beads)
    values, errors = (
        np.array([[getattr(each, part)[name] for name in NAMES] for each in found])
        for part in ("values", "uncertainties")
    )
    assert errors.max() < 0.03
    assert 0.4 < np.sqrt(np.mean(((values - beads) / errors) ** 2)) < 1.7


def test_places_are_those_of_the_whole_image_and_have_a_side_of_the_focus():
    image = picture([(4, 5, 2.5, 0.5, 1.19)], 0.85)
    data = Hologram(image, 0.13, 12.7, aperture=0.85, crop=(8, 14, 56, 64), origin=(1, 0, 10))
    assert data.particles() == [pytest.approx((5, 5, 12.5), abs=0.02)]
    assert data.locate() == pytest.approx((5, 5, 12.5), abs=0.02)


def test_uneven_light_alone_is_no_particle():
    data = Hologram(unevenly_lit(np.zeros((80, 80)), 0), 0.13, 12.7)
    with pytest.warns(UserWarning, match="No particle was found"):
        assert data.particles() == []
    with pytest.raises(ValueError, match="No particle was found"):
        data.locate()


@pytest.mark.parametrize("crop", [None, (20, 10, 120, 100)])
def test_a_faint_bead_in_uneven_light_is_located(crop):
    fringes = picture([(7, 6, -15, 0.22, 1.19)], side=128) - 1
    x, y, z = Hologram(unevenly_lit(fringes, 1), 0.13, 12.7, crop=crop).locate()
    assert (x, y) == pytest.approx((7, 6), abs=0.15)
    assert z == pytest.approx(-15, rel=0.15)


@pytest.mark.parametrize("crop", [None, (25, 0, 100, 80), (0, 30, 70, 100)])
def test_the_measured_bead_is_located_when_faint(shared, crop):
    measured = Hologram(shared / "samples" / "holograms" / "sphere.png", 1, 1).image
    image = unevenly_lit(0.2 * (measured - 1), 2)
    x, y, z = Hologram(image, 0.1151, 2 * np.pi * 1.33 / 0.658, crop=crop).locate()
    assert (x, y) == pytest.approx((5.79, 5.54), abs=0.15)
    assert z == pytest.approx(-14.15, rel=0.25)


def test_a_wrong_index_that_is_held_is_no_success():
    data = Hologram(picture([(4, 4, -8, 0.6, 1.19)]), 0.13, 12.7)
    (found,) = fit_particles(data, bounds={"index": (1.15, 1.17), "radius": (0.6, 0.6)})
    assert (found.stop.reason, found.uncertainties["radius"]) == ("bound", 0)
    with pytest.raises(ValueError, match="not on 'x'"):
        fit_particles(data, bounds={"x": (0, 1)})


def test_a_bead_is_tracked_through_the_focus_while_another_comes(tmp_path):
    truths = [[(2 + 0.1 * t, 2, t - 1, 0.45, 1.19)] + [(4.6, 4.4, -2, 0.4, 1.1)] * (t == 2) for t in range(3)]
    frames = np.array([picture(beads, 0.85, 48) for beads in truths], np.float32)
    tifffile.imwrite(tmp_path / "movie.tif", frames, photometric="minisblack")
    table = track(read_movie(tmp_path / "movie.tif", 0.13, 12.7, aperture=0.85))
    assert (list(table.frame), list(table.particle)) == ([0, 1, 2, 2], [0, 0, 0, 1])
    assert table[NAMES].to_numpy() == pytest.approx(np.concatenate(truths), abs=0.02)


def test_a_track_outlasts_a_gap_but_no_leap():
    frames = [[], [(5, 0, 0), (0, 0, 0)], [(0.2, 0, 0)], [], [(5.1, 0, 0), (0.3, 0, 3)]]
    frames = [[Sighting(place) for place in frame] for frame in frames]
    assert linked(frames) == [[], [1, 0], [0], [], [1, 2]]
    assert linked(frames, 4)[-1] == [1, 0]


def test_a_particle_of_another_size_has_a_track_of_its_own():
    sizes = [(0.5, 0.001), (), (0.3, 0.1), (0.5, 0.001), (0.8, 0.001), (0.85, 0.001)]
    assert linked([[Sighting((t, 0, 0), *size)] for t, size in enumerate(sizes)]) == [[0]] * 4 + [[1]] * 2


def test_the_fringes_of_a_bead_that_has_left_are_no_success():
    wavenumber = 2 * np.pi * 1.33 / 0.66
    blank = Hologram(np.ones((96, 96)), 0.11, wavenumber, aperture=1.2 / 1.33)
    now = [(11.5, 7, -3, 0.4, 1.59), (2.3, 3, 2, 0.5, 1.59), (4, 8, -1, 0.6, 1.45)]
    fields = sum(
        SphereModel(blank, place, 18).amplitudes(size, Material(n / 1.33)) for *place, size, n in now
    )
    image = np.random.default_rng(5).normal(blank.as_image(blank.observation.values(fields)), 0.01)
    before = [(10.8, 7, -3, 0.4, 1.196), (1.6, 3, 2, 0.5, 1.196), (4, 8, 0, 0.6, 1.09)]
    earlier = [dict(zip(NAMES, each, strict=True), contrast=1) for each in before]
    found = fit_particles(Hologram(image, 0.11, wavenumber, aperture=1.2 / 1.33), earlier=earlier)
    assert sorted(each.values["x"] for each in found if each.success) == pytest.approx([2.3, 4], abs=0.02)


def test_a_bead_is_found_in_the_long_focus_of_a_narrow_aperture():
    blank = Hologram(np.ones((48, 48)), 0.35, 15.7, aperture=0.225)
    fields = SphereModel(blank, (8, 9, 0), 28).amplitudes(1, Material(1.195))
    image = np.random.default_rng(0).normal(blank.as_image(blank.observation.values(fields)), 0.01)
    (found,) = fit_particles(Hologram(image, 0.35, 15.7, aperture=0.225))
    assert [found.values[name] for name in ("z", "radius")] == pytest.approx([0, 1], abs=0.2)


STACK = np.random.default_rng(0).integers(0, 250, (5, 6, 7)).astype(np.uint8)


def stack_file(**options):
    file = io.BytesIO()
    if "format" in options:
        first, *rest = map(Image.fromarray, STACK)
        first.save(file, save_all=True, append_images=rest, **options)
    else:
        tifffile.imwrite(file, STACK, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"imagej": True, "metadata": {"axes": "TYX"}},
        {"imagej": True, "truncate": True},
        {"truncate": True},
        {"bigtiff": True, "compression": "lzw", "byteorder": ">"},
        {"ome": True},
        {"photometric": "minisblack", "planarconfig": "separate"},
        {"format": "PNG"},
        {"format": "TIFF"},
    ],
    ids=str,
)
def test_every_kind_of_stack_gives_its_frames(options):
    assert np.array_equal(list(frames_of(stack_file(**options))), STACK)


def test_a_stack_that_is_cut_short_or_has_two_series_says_so():
    whole = stack_file(imagej=True)
    with pytest.raises(ValueError, match="cut short"):
        list(frames_of(whole[: len(whole) // 2]))
    file = io.BytesIO()
    tifffile.imwrite(file, np.stack([STACK, STACK], 1), imagej=True, metadata={"axes": "TCYX"})
    with pytest.raises(ValueError, match="5 frames and 2 channels"):
        list(frames_of(file.getvalue()))


def test_a_long_body_is_one_particle_and_no_sphere():
    data = Hologram(picture([(3.7, 4, -7, 0.33, 1.19), (4.3, 4, -7, 0.33, 1.19)]), 0.13, 12.7)
    assert data.particles() == [pytest.approx((4, 4, -7), abs=0.05)]
    assert {each.stop.reason for each in fit_particles(data)} == {"misfit"}


def test_a_bead_beyond_the_focus_asks_for_the_aperture():
    (found,) = fit_particles(Hologram(picture([(4, 4, 5, 0.4, 1.19)], 0.9), 0.13, 12.7))
    assert "give its aperture" in found.stop.message
