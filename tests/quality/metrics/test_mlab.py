import colour
import numpy as np
import pytest

from regamut.quality.metrics.mlab import ILLUMINANT_C, mlab_planes
from regamut.quality.metrics.registry import measure
from tests.quality.literal import D50, flat, from_xyz


def chip(notation):
    """By colour-science's own interpolation of the renotation."""
    under_c = colour.xyY_to_XYZ(colour.munsell_colour_to_xyY(notation))
    whites = colour.xy_to_XYZ([ILLUMINANT_C, D50])
    return from_xyz(
        [[colour.adaptation.chromatic_adaptation_VonKries(under_c, *whites, "Bradford")]]
    )


@pytest.mark.parametrize(
    ("notation", "value", "chroma", "degrees"),
    [
        ("5Y 8/10", 8, 10, 90),  # McCann's own example
        ("5R 4/14", 4, 14, 18),
        ("5PB 3/10", 3, 10, 270),
        ("3.7G 5.5/7", 5.5, 7, 157.3),
        ("8.8P 6.4/5", 6.4, 5, 319.7),
    ],
)
def test_munsell_colours_lie_where_their_notation_says(notation, value, chroma, degrees):
    a, b = 5 * chroma * np.cos(np.radians(degrees)), 5 * chroma * np.sin(np.radians(degrees))
    assert mlab_planes(chip(notation)).ravel() == pytest.approx([10 * value, a, b], abs=0.6)


@pytest.mark.parametrize(("other", "distance"), [("5R 8/6", 10), ("5R 7/8", 10), ("7.5R 7/6", 4.7)])
def test_one_chips_step_has_the_length_that_the_notation_gives_it(other, distance):
    assert measure(chip("5R 7/6"), chip(other), ["mlab"])["mlab"] == pytest.approx(
        distance, abs=0.4
    )


@pytest.mark.parametrize(("code", "lightness"), [(0, 0), (255, 100)])
def test_black_and_white_are_the_ends_of_the_axis(code, lightness):
    assert mlab_planes(flat(code, 1, 1)).ravel() == pytest.approx([lightness, 0, 0], abs=0.1)
