"""Photos with a version 1 payload, which every later release must open. Never remake them.

All show `wide_scene(46, 69)`. `expected.npz` holds what second_decoder.py read from them: the
`samples` that they share, and under each file's name its `detail` restoration in 16-bit ProPhoto.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import regamut
from tests.metadata.spec import second_decoder

STORED = Path(__file__).parent / "stored" / "v1"
FRESH = ["clip-srgb.jpg", "soft-clip-srgb.heic", "soft-clip-p3.png"]
ALL = [*FRESH, "restored-to-p3.tif"]


@pytest.fixture(scope="module")
def expected():
    with np.load(STORED / "expected.npz") as arrays:
        return {name: array.astype(int) for name, array in arrays.items()}


@cache
def restored(name, method):
    return regamut.convert(STORED / name, to="prophoto", depth=16, method=method).pixels


def assert_same_picture(name, pixels, expected):
    error = np.abs(pixels - expected[name])
    if name.endswith(".heic"):  # another libheif may round its YCbCr to other codes
        assert error.mean() <= 128
    elif name not in FRESH:  # converting back can tip a rare pixel into the next 8-bit code
        assert np.quantile(error, 0.99) <= 4
    else:
        assert error.max() <= 4


@pytest.mark.parametrize("name", ALL)
def test_a_stored_photo_gives_its_samples_and_its_detail(name, expected):
    payload = regamut.info(STORED / name)["payload"]
    assert (payload["status"], payload["records"]) == ("ok", ["samples", "detail"])
    np.testing.assert_array_equal(regamut.read(STORED / name).samples, expected["samples"])
    assert_same_picture(name, restored(name, "detail"), expected)


@pytest.mark.parametrize("name", ALL)
def test_the_second_decoder_still_gives_the_stored_results(name, expected):
    photo = second_decoder.read(STORED / name)
    samples = second_decoder.samples(photo.records["samples"])
    np.testing.assert_array_equal(samples, expected["samples"])
    assert_same_picture(name, second_decoder.restored(photo), expected)


@pytest.mark.parametrize("name", FRESH)
@pytest.mark.parametrize("method", ["global", "local", "guided", "detail"])
def test_every_method_beats_the_plain_conversion_of_a_stored_photo(name, method, expected):
    truth = expected["samples"] / 4095  # so small a picture has every pixel sampled
    error, plain = (np.mean((restored(name, m) / 65535 - truth) ** 2) for m in (method, "icc"))
    assert error < plain / 2
