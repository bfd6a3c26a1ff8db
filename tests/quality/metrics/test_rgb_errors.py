import numpy as np
import pytest
from scipy import ndimage

from regamut.color.image import Image
from regamut.color.spaces import SRGB
from regamut.quality.metrics.registry import measure
from regamut.runtime.errors import RegamutWarning
from tests.quality.literal import clipped_pair, flat, noise, romm


def laplacian(values):
    return np.stack([ndimage.laplace(values[..., channel])[1:-1, 1:-1] for channel in range(3)])


def angle(x, y):
    cosines = (x * y).sum(-1) / np.linalg.norm(x, axis=-1) / np.linalg.norm(y, axis=-1)
    return np.degrees(np.arccos(cosines.clip(-1, 1))).mean()


EQUATIONS = {
    "mse": lambda x, y: np.mean((x - y) ** 2),
    "psnr": lambda x, y: 10 * np.log10(1 / np.mean((x - y) ** 2)),
    "angular-error": angle,
    "sc": lambda x, y: np.sum(x**2) / np.sum(y**2),
    "md": lambda x, y: abs(x - y).max(),
    "nae": lambda x, y: abs(x - y).sum() / abs(x).sum(),
    "lmse": lambda x, y: np.sum((laplacian(x) - laplacian(y)) ** 2) / np.sum(laplacian(x) ** 2),
}


@pytest.mark.parametrize(("name", "equation"), EQUATIONS.items())
def test_pictures_in_one_space_are_compared_by_their_codes(name, equation):
    pair = noise(150, 260), noise(150, 260, seed=1)
    expected = equation(*(image.pixels / 255 for image in pair))
    assert measure(*pair, [name])[name] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("name", "equation"), EQUATIONS.items())
def test_srgb_against_prophoto_is_compared_in_encoded_prophoto(name, equation):
    pair = clipped_pair()
    assert measure(*pair, [name])[name] == pytest.approx(equation(*map(romm, pair)), rel=1e-4)


@pytest.mark.parametrize(
    ("first", "second", "degrees"),
    [((255, 0, 0), (0, 9, 0), 90), ((40, 20, 10), (80, 40, 20), 0), ((0, 0, 0), (255, 0, 0), 0)],
)
def test_the_angle_ignores_brightness_and_black(first, second, degrees):
    assert measure(flat(first), flat(second))["angular-error"] == pytest.approx(degrees, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "pair", "cause"),
    [
        ("sc", (flat(9), flat(0)), "the test picture is black"),
        ("nae", (flat(0), flat(9)), "the reference is black"),
        ("lmse", (flat(9), noise(16, 16)), "the reference is flat"),
    ],
)
def test_a_division_by_zero_gives_the_cap_and_says_why(name, pair, cause):
    with pytest.warns(RegamutWarning, match=cause):
        assert measure(*pair, [name]) == {name: 1e6}


def test_lmse_of_a_single_row_uses_its_second_differences():
    first, second = (Image(np.uint8([[[0] * 3, [peak] * 3, [0] * 3]]), SRGB) for peak in (100, 50))
    assert measure(first, second, ["lmse"])["lmse"] == pytest.approx(0.25)
