"""Makers' own formats: the camera's crop, and dead sites."""

from types import SimpleNamespace

import numpy as np
import pytest

from regamut import Camera
from regamut.pipeline.raw.makers import camera_crop
from tests.pipeline import shots

NO_DNG = {"DNGVersion": None, "DNGBackwardVersion": None}


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ((14, 32, 1704, 2272), (8, 20, 1704, 2272)),
        ((16, 32, 1703, 2272), (9, 20, 1704, 2272)),  # as LibRaw reports a crop from row 15
        ((0, 0, 1700, 2272), (10, 20, 1700, 2272)),  # a size alone is centred
        ((2, 60, 1704, 2272), (0, 40, 1704, 2272)),  # partly in the masked border
        ((0, 0, 0, 0), (0, 0, 1720, 2312)),
        ((14, 32, 480, 640), (0, 0, 1720, 2312)),
        ((14, 32, 3408, 4544), (0, 0, 1720, 2312)),
    ],
)
def test_the_cameras_crop_counts_from_the_sensors_edge(stated, expected):
    names = "crop_top_margin", "crop_left_margin", "crop_height", "crop_width"
    visible = {"top_margin": 6, "left_margin": 12, "height": 1720, "width": 2312}
    assert (
        camera_crop(SimpleNamespace(**visible, **dict(zip(names, stated, strict=True)))) == expected
    )


@pytest.mark.filterwarnings("ignore::regamut.RegamutWarning")
@pytest.mark.parametrize(
    ("tags", "is_filled"),
    [
        ({"Make": "Panasonic", "Model": "DMC-LX3", **NO_DNG}, True),
        ({"Make": "Panasonic", "BlackLevel": 15}, True),
        ({"Make": "Panasonic"}, False),  # with black at 0, a zero is only dark
        ({"Make": "Other", "BlackLevel": 15}, False),
    ],
)
def test_panasonics_zeros_are_dead_sites(tags, is_filled):
    codes = np.full((48, 64), 2000)
    codes[21, 33] = codes[30, 30] = 0
    pixels = Camera().render(shots.stored(codes, **tags), until="black-level").pixels
    assert (pixels.min() > 0.99 * pixels.max()) == is_filled
