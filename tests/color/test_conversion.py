from itertools import product

import numpy as np
import pytest

from regamut.color import conversion
from regamut.color.image import Expendable, Image
from regamut.color.spaces import DISPLAY_P3, LINEAR_SPACES, PROPHOTO, SPACES, SRGB
from regamut.runtime.threads import thread_limit
from tests.pictures import linear_in

TYPES = (np.uint8, np.uint16, np.float32)


def random_image(dtype, space, shape=(90, 37, 3)):
    values = np.random.default_rng(2).uniform(0, 1, shape) ** 2
    if dtype is np.float32:
        return Image((values * 1.4 - 0.2).astype(dtype), space)
    return Image(np.rint(values * np.iinfo(dtype).max).astype(dtype), space)


@pytest.mark.parametrize(("source_type", "target_type"), list(product(TYPES, TYPES)))
@pytest.mark.parametrize("target", ["prophoto", "srgb"])
def test_the_tables_agree_with_the_formulas(source_type, target_type, target):
    image, target = random_image(source_type, DISPLAY_P3), SPACES[target]
    expected, tolerance = linear_in(image, target), 1e-6
    if target_type is not np.float32:
        expected = target.curve.encode(expected.clip(0, 1)) * np.iinfo(target_type).max
        tolerance = 0.54 if target_type is np.uint8 else 0.9
    np.testing.assert_allclose(image.to(target, target_type).pixels, expected, atol=tolerance)


@pytest.mark.parametrize(("source", "target"), list(product(SPACES, SPACES)))
def test_a_grey_ramp_stays_neutral_there_and_back(source, target):
    ramp = Image(np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(1, 256, 3), SPACES[source])
    there = ramp.to(SPACES[target], np.uint16)
    assert np.ptp(there.pixels, axis=-1).max() <= 1
    if target in LINEAR_SPACES:  # sixteen linear bits cannot tell the darkest codes apart
        there = ramp.to(SPACES[target])
    assert np.abs(there.to(SPACES[source], np.uint8).pixels - ramp.pixels.astype(int)).max() <= 1


def test_values_that_are_not_numbers_become_codes_in_range():
    odd = Image(np.array([[[np.nan] * 3, [1e30] * 3, [-1e30] * 3]], np.float32), SRGB)
    assert odd.to(SRGB, np.uint16).pixels[0, :, 1].tolist() == [0, 65535, 0]


def test_the_result_does_not_depend_on_the_threads():
    image = random_image(np.uint16, PROPHOTO, (310, 290, 3))
    with thread_limit(1):
        alone = image.to(SRGB, np.uint8)
    with thread_limit(3):
        np.testing.assert_array_equal(image.to(SRGB, np.uint8).pixels, alone.pixels)


@pytest.mark.parametrize(("source_type", "target_type"), list(product(TYPES, TYPES)))
def test_numpy_and_the_kernel_give_the_same_bits(source_type, target_type, monkeypatch):
    image = random_image(source_type, PROPHOTO, (210, 190, 3))
    if source_type is np.float32:
        image.pixels[0, :4, 0] = np.nan, np.inf, -np.inf, 1e30
    results = []
    for compiled in (False, True):
        monkeypatch.setattr(conversion, "worth_a_kernel", lambda pixels, answer=compiled: answer)
        results.append(image.to(SPACES["adobe-rgb"], target_type).pixels)
    np.testing.assert_array_equal(*results)


def test_only_an_expendable_image_is_converted_in_place():
    image = random_image(np.uint8, SRGB, (210, 190, 3))
    before = image.pixels.copy()
    expected = image.to(DISPLAY_P3, np.uint8).pixels
    np.testing.assert_array_equal(image.pixels, before)
    result = Expendable(before, SRGB).to(DISPLAY_P3, np.uint8).pixels
    assert result is before
    np.testing.assert_array_equal(result, expected)
