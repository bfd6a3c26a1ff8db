from dataclasses import replace

import numpy as np
import pytest

from regamut.color.image import Image
from regamut.color.spaces import DISPLAY_P3, SRGB
from regamut.quality import plots
from regamut.quality.thumbnail import reduced
from tests.quality.literal import flat, from_lab


def drawn(figure):
    return figure.axes[0].images[0]


def test_the_heat_map_shows_delta_e_on_a_scale_from_0_to_10():
    first, second = from_lab([[[50, 0, 0], [48, 0, 0]]]), from_lab([[[50, 0, 0], [52, 0, 0]]])
    image = drawn(plots.heat_map(first, second))
    assert image.get_array().ravel().tolist() == pytest.approx([0, 4], abs=1e-3)
    assert image.get_clim() == (0, 10)


def test_a_map_of_squared_errors_gets_a_scale_that_shows_them():
    image = drawn(plots.heat_map(flat(0), flat(51), metric="psnr"))
    assert image.get_clim() == pytest.approx((0, 0.04))


def test_clipped_pixels_are_pink_and_the_others_grey():
    image = Image(np.uint8([[[0, 255, 0], [90, 120, 90]]]), DISPLAY_P3)
    figure = plots.clipped_pixels(image, SRGB)
    (red, green, blue), inside = drawn(figure).get_array()[0]
    assert red > blue > green and len(set(inside)) == 1
    assert figure.axes[0].get_title() == "50.0% outside sRGB"


def test_the_diagram_puts_a_colour_and_the_primaries_at_their_chromaticities():
    figure = plots.chromaticity_diagram(flat((0, 255, 0), space=DISPLAY_P3), [SRGB])
    opacity = drawn(figure).get_array()[..., 3]
    (place,) = (np.argwhere(opacity) + 0.5) * 0.9 / len(opacity)
    assert place == pytest.approx([0.69, 0.265], abs=0.003)
    corners = figure.axes[0].patches[-1].get_xy()[:3]
    assert corners.ravel() == pytest.approx([0.64, 0.33, 0.30, 0.60, 0.15, 0.06])


@pytest.mark.parametrize(("code", "shown"), [(40, True), (8, False)])
def test_the_diagram_shows_dark_colours_but_not_the_noise_near_black(code, shown):
    assert drawn(plots.chromaticity_diagram(flat((0, code, 0)))).get_array()[..., 3].any() == shown


def test_a_distributions_box_spans_the_quartiles():
    (box,) = plots.distributions({"icc": [1, 2, 3, 4, 9], "nothing": []}).axes[0].patches
    assert (box.get_x(), box.get_width()) == (2, 2)


@pytest.mark.filterwarnings("error")
def test_a_notebook_can_show_every_plot_of_a_black_pixel_with_an_awkward_name():
    black, name = flat(0, 1, 1), r"$\unknown{$ _" * 9
    figures = [
        plots.heat_map(black, black, title=name[:13]),
        plots.clipped_pixels(black),
        plots.chromaticity_diagram(black, [replace(SRGB, title=name[:13])]),
        plots.distributions({name: [0]}),
    ]
    assert all(figure._repr_png_().startswith(b"\x89PNG") for figure in figures)


def test_pictures_shrink_by_means_in_linear_light_to_the_last_pixel():
    stripes = Image(np.uint8([[[code] * 3 for code in (0, 255, 0, 0, 255)]]), SRGB)
    assert reduced(stripes, 3).pixels[0, :, 0] == pytest.approx([0.5, 0, 1])
