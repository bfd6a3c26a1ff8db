import numpy as np
import PIL.Image
import pytest

from regamut.color.curves import SRGB_CURVE
from regamut.mapping.zamir.saliency import saliency


def test_sim_matches_its_authors_program(shared):
    codes = np.asarray(PIL.Image.open(shared / "kodak" / "kodim23.png").convert("RGB"))
    expected = np.asarray(PIL.Image.open(shared / "reference" / "sim_kodim23_expected.png"))
    apart = np.abs(np.floor(saliency(SRGB_CURVE.decode(codes / 255))) - expected)
    assert apart.max() <= 1
    assert apart.mean() < 0.001


def test_the_one_red_spot_is_the_most_salient_place():
    y, x = np.indices((150, 200))
    pixels = np.full((150, 200, 3), 0.2)
    pixels[np.hypot(y - 50, x - 140) < 8] = 0.5, 0.05, 0.05
    result = saliency(pixels)
    assert np.hypot(y - 50, x - 140).ravel()[result.argmax()] < 16
    assert result[110:, :60].max() < 50


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (2, 3), (37, 65)])
@pytest.mark.parametrize("level", [0, 0.3])
def test_nothing_stands_out_in_a_flat_picture(shape, level):
    assert np.array_equal(saliency(np.full((*shape, 3), level) * [1, 0.5, 0.2]), np.zeros(shape))
