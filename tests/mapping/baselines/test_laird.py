"""The four baseline extenders, against the equations in their docstrings."""

import numpy as np
import pytest

from regamut.color.spaces import ADOBE_RGB, DISPLAY_P3, SPACES, SRGB
from regamut.mapping.baselines.chroma_extension import chroma_extension
from regamut.mapping.baselines.hcm import hcm
from regamut.mapping.baselines.lca import lca
from regamut.mapping.baselines.sds import sds
from tests.cielab import image_of, inside, lab_at, lab_of, last_inside, lch_of, random_colours

TOY = SPACES["toy"]


def literal_stretch(lch, source, target, boost, slant):
    lightness, _, hue = lch
    levels, chromas = np.meshgrid(np.arange(0, 100, 0.5), np.arange(0, 130, 0.5))
    outline = np.where(inside(lab_at(levels, chromas, hue), source), chromas, 0)
    cusp = levels[outline == outline.max()].mean()
    grey, colour = np.array([lightness + slant * (cusp - lightness), 0, 0]), lab_at(*lch)
    d = np.linalg.norm(colour - grey)
    direction = (colour - grey) / d
    s, t = (200 * last_inside(grey, grey + 200 * direction, space) for space in (source, target))
    return grey + direction * (d + (t - s) * (d / s) ** boost)


def test_sds_shows_the_sources_values_on_the_targets_primaries():
    image = random_colours(TOY)
    result = sds(image, SRGB)
    assert result.space == SRGB and np.array_equal(result.pixels, image.pixels)


@pytest.mark.parametrize(("low", "high"), [(0.8, 1.0), (0.4, 0.6)])
def test_hcm_is_equation_4_2(low, high):
    image = random_colours(TOY)
    rgb = image.pixels.astype(float)
    true_colour = rgb @ (np.linalg.inv(SRGB.to_xyz()) @ TOY.to_xyz()).T
    kappa = np.interp(np.ptp(rgb, axis=-1) / rgb.max(axis=-1), [low, high], [0, 1])[..., None]
    expected = (1 - kappa) * true_colour + kappa * rgb
    assert np.abs(hcm(image, SRGB, low=low, high=high).pixels - expected).max() < 1e-6


@pytest.mark.parametrize(
    ("mapper", "options", "boost", "slant"),
    [(chroma_extension, {}, 2, 0), (chroma_extension, {"boost": 1}, 1, 0), (lca, {}, 2, 0.5)],
)
def test_colours_move_along_their_rays(mapper, options, boost, slant):
    image = random_colours(TOY, 4, 6)
    expected = [
        literal_stretch(lch, TOY, SRGB, boost, slant) for lch in lch_of(image).reshape(-1, 3)
    ]
    assert np.abs(lab_of(mapper(image, SRGB, **options)).reshape(-1, 3) - expected).max() < 0.5


@pytest.mark.parametrize("mapper", [chroma_extension, lca])
def test_between_equal_gamuts_nothing_moves(mapper):
    image = random_colours(SRGB)
    assert np.abs(mapper(image, SRGB).pixels - image.pixels).max() < 1e-5


def test_where_the_target_is_the_smaller_chroma_is_clipped_and_never_raised():
    greens = image_of(np.linspace(0.3, 0, 50)[None, :, None] * (1, 0, 1) + (0, 0.4, 0), ADOBE_RGB)
    before, after = lch_of(greens)[0], lch_of(chroma_extension(greens, DISPLAY_P3))[0]
    assert np.abs(after - before)[:, [0, 2]].max() < 0.2
    assert (after[:, 1] < before[:, 1] + 0.01).all() and after[-1, 1] < before[-1, 1] - 3
