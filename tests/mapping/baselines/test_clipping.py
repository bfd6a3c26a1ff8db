"""The reducers that look at one pixel at a time."""

import colour
import numpy as np
import pytest

from regamut.color.spaces import DISPLAY_P3, REC2020, SPACES, SRGB
from regamut.mapping.baselines.clip import clip
from regamut.mapping.baselines.hpminde import hpminde
from regamut.mapping.baselines.lclip import lclip
from regamut.mapping.baselines.soft_clip import soft_clip
from tests.cielab import (
    image_of,
    inside,
    lab_at,
    lab_of,
    last_inside,
    lch_of,
    random_colours,
    rgb_of,
)

MOCK = SPACES["mock"]
pairs = pytest.mark.parametrize(
    ("source", "target"), [(SRGB, MOCK), (REC2020, SRGB)], ids=lambda space: space.name
)


def test_clip_is_colour_sciences_conversion_clipped():
    image = random_colours(REC2020)
    expected = colour.RGB_to_RGB(image.pixels, "ITU-R BT.2020", "sRGB").clip(0, 1)
    assert np.abs(clip(image, SRGB).pixels - expected).max() < 5e-4


@pytest.mark.parametrize("mapper", [clip, lclip, hpminde])
def test_colours_that_fit_stay_as_they_are_up_to_the_cubes_corners(mapper):
    image = image_of(np.stack(np.meshgrid(*[[0, 0.3, 1]] * 3), axis=-1).reshape(3, 9, 3), SRGB)
    assert np.abs(mapper(image.to(REC2020), SRGB).pixels - image.pixels).max() < 1e-5


@pairs
def test_lclip_takes_the_largest_chroma_that_fits_at_the_same_lightness_and_hue(source, target):
    image = random_colours(source)
    for lab, got in zip(
        *(lab_of(each).reshape(-1, 3) for each in (image, lclip(image, target))), strict=True
    ):
        share = last_inside(lab * (1, 0, 0), lab, target)
        assert got == pytest.approx(lab * (1, share, share), abs=0.06)


def test_lclip_keeps_a_yellow_that_is_just_outside_although_paler_ones_do_not_fit():
    lightness, chroma, hue = lch_of(image_of([[[0.985, 0.985, 0]]], SRGB))[0, 0]
    assert not inside(lab_at(lightness, chroma * 0.6, hue - 0.5), SRGB)
    beyond = image_of([[rgb_of(lab_at(lightness, chroma + 3, hue - 0.5), SRGB)]], SRGB)
    assert lch_of(lclip(beyond, SRGB))[0, 0, 1] == pytest.approx(chroma, abs=1)


@pairs
def test_hpminde_finds_the_nearest_colour_of_the_same_hue(source, target):
    image = random_colours(source, 5, 6)
    results = lab_of(hpminde(image, target)).reshape(-1, 3)
    lightness, chroma = np.meshgrid(np.arange(0, 100, 0.4), np.arange(0, 140, 0.4))
    for lab, got in zip(lab_of(image).reshape(-1, 3), results, strict=True):
        hue = colour.Lab_to_LCHab(lab)[2]
        plane = lab_at(lightness, chroma, hue)
        least = np.linalg.norm(plane[inside(plane, target)] - lab, axis=-1).min()
        assert np.linalg.norm(got - lab) < least + 0.25  # the outline's vertices are 0.5 apart
        assert got == pytest.approx(lab_at(got[0], np.hypot(*got[1:]), hue), abs=0.3)


@pytest.mark.parametrize("primary", np.eye(3), ids=["red", "green", "blue"])
def test_soft_clip_keeps_apart_the_steps_of_a_ramp_that_clip_merges(primary):
    share = np.linspace(0, 1, 200)[None, :, None]
    ramp = image_of(0.5 * (1 - share + share * primary), DISPLAY_P3)
    hard, soft = (mapper(ramp, MOCK).pixels[0] for mapper in (clip, soft_clip))
    hard, soft = (each.min(axis=-1) / each.max(axis=-1) for each in (hard, soft))
    assert (np.diff(hard) == 0).sum() > 20
    assert (np.diff(soft) < 0).all() and np.abs(np.diff(soft, 2)).max() < 2e-3


def test_soft_clip_moves_only_colours_beyond_its_knee():
    image = image_of([[[0.5, 0.3, 0.21], [0.5, 0.3, 0.1]]], SRGB)  # 0.58 and 0.8 of the way out
    moved = np.abs(soft_clip(image.to(REC2020), SRGB, knee=0.6).pixels - image.pixels).max(axis=-1)
    assert moved[0, 0] < 1e-5 and moved[0, 1] > 1e-3
