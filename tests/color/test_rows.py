import numpy as np
import pytest

from regamut.color.curves import PowerCurve, SampledCurve
from regamut.color.image import Image
from regamut.color.spaces import SPACES, SRGB, Space

CURVES = {space.curve for space in SPACES.values()} | {
    SampledCurve(tuple(np.linspace(0, 1, 33) ** 2)),
    PowerCurve(2.2, 1.05, -0.05),  # black up to code 12
    PowerCurve(0.5),
}


@pytest.mark.parametrize("curve", sorted(CURVES, key=repr), ids=lambda curve: repr(curve)[:24])
def test_eight_bit_codes_are_the_nearest_from_the_deepest_shadow_to_white(curve):
    light = np.concatenate([[0], np.geomspace(1e-12, 1, 3000), np.linspace(0, 1, 2999)])
    space = Space(SRGB.primaries, SRGB.white, curve)
    codes = Image(light.astype(np.float32).reshape(1, -1, 3), space).to(space, np.uint8).pixels
    assert np.abs(codes.ravel() - 255 * curve.encode(light)).max() < 0.63
