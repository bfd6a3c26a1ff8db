import colour
import numpy as np
import pytest

from regamut import find_space
from regamut.color.curves import SampledCurve
from regamut.color.lab import from_lab, to_lab
from regamut.color.spaces import DISPLAY_P3, PROPHOTO, SPACES, SRGB

IN_COLOUR_SCIENCE = {
    "srgb": "sRGB",
    "display-p3": "Display P3",
    "adobe-rgb": "Adobe RGB (1998)",
    "rec2020": "ITU-R BT.2020",
    "prophoto": "ROMM RGB",
    "dci-p3": "DCI-P3",
    "bt709": "ITU-R BT.709",
}


def theirs(name):
    space = colour.RGB_COLOURSPACES[IN_COLOUR_SCIENCE[name]].copy()
    space.use_derived_transformation_matrices(True)
    return space


@pytest.mark.parametrize("name", IN_COLOUR_SCIENCE)
def test_matrices_agree_with_colour_science(name):
    expected = colour.matrix_RGB_to_RGB(theirs(name), theirs("prophoto"), "Bradford")
    np.testing.assert_allclose(SPACES[name].matrix_to(PROPHOTO), expected, atol=1e-6)


@pytest.mark.parametrize("name", ["srgb", "display-p3", "adobe-rgb", "prophoto", "dci-p3"])
def test_curves_agree_with_colour_science(name):
    linear = np.linspace(0, 1, 500) ** 3
    expected = theirs(name).cctf_encoding(linear)
    np.testing.assert_allclose(SPACES[name].curve.encode(linear), expected, atol=1e-6)


@pytest.mark.parametrize("name", ["rec2020", "bt709"])
def test_video_spaces_use_the_display_gamma(name):
    codes = np.linspace(0, 1, 50)
    np.testing.assert_allclose(SPACES[name].curve.decode(codes), colour.models.eotf_BT1886(codes))


@pytest.mark.parametrize(
    "curve", [SRGB.curve, PROPHOTO.curve, SPACES["dci-p3"].curve, SampledCurve((0, 0.1, 0.4, 1))]
)
def test_curves_survive_values_below_zero_and_above_one(curve):
    linear = np.random.default_rng(0).uniform(-1.5, 1.5, 1000)
    np.testing.assert_allclose(curve.decode(curve.encode(linear)), linear, atol=1e-6)


def test_mid_grey_is_0_386_in_prophoto():
    grey = SRGB.matrix_to(PROPHOTO) @ np.full(3, 0.18)
    np.testing.assert_allclose(PROPHOTO.curve.encode(grey), 0.386, atol=5e-4)


def test_containment_follows_the_triangles():
    assert DISPLAY_P3.contains(SRGB)
    assert SRGB.contains(SPACES["toy"])
    assert not SRGB.contains(DISPLAY_P3)
    assert not SPACES["adobe-rgb"].contains(DISPLAY_P3)


def test_lab_agrees_with_colour_science_and_comes_back():
    linear = np.random.default_rng(1).uniform(0, 1, (200, 3)) ** 4
    xyz = colour.RGB_to_XYZ(linear, theirs("srgb"), PROPHOTO.white, "Bradford")
    lab = to_lab(linear, SRGB)
    np.testing.assert_allclose(lab, colour.XYZ_to_Lab(xyz, PROPHOTO.white), atol=1e-4)
    np.testing.assert_allclose(from_lab(lab, SRGB), linear, atol=1e-9)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("P3", "display-p3"),
        ("Display P3", "display-p3"),
        ("AdobeRGB", "adobe-rgb"),
        ("Adobe RGB (1998)", "adobe-rgb"),
        ("rec709", "bt709"),
        ("BT.2020", "rec2020"),
        ("ProPhoto RGB", "prophoto"),
        ("Linear Rec.2020", "linear-rec2020"),
        ("linear-acescg", "acescg"),
    ],
)
def test_a_space_is_found_by_the_names_that_people_type(spelling, name):
    assert find_space(spelling).name == name
