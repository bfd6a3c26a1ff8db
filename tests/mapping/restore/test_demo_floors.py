"""Floors under what each method gains on the demo's scene, so that they hold without real files."""

import pytest

from tests.mapping.restore.photos import gain, photograph

METHODS = "global", "local", "guided", "detail"
# In dB on the clipped pixels: about 0.4 below what is measured, to leave room for other libraries.
FLOORS = {
    ("clip", 95, "4:4:4"): (5.4, 8.5, 10.3, 14.3),
    ("clip", 80, "4:2:0"): (3.9, 5.7, 6.0, 7.5),
    ("soft-clip", 95, "4:4:4"): (7.2, 10.6, 12.1, 15.3),
}


@pytest.mark.parametrize(("mapper", "quality", "chroma"), FLOORS)
def test_each_method_keeps_its_gain_and_its_rank(demo_scene, mapper, quality, chroma):
    photo = photograph(demo_scene, mapper, quality, chroma)
    gains = [gain(method, demo_scene, photo, mapper) for method in METHODS]
    for method, found, floor in zip(METHODS, gains, FLOORS[mapper, quality, chroma], strict=True):
        assert found > floor, method
    assert gains == sorted(gains)
