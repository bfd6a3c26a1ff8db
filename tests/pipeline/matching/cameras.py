"""Made-up cameras whose wide picture is known. Each takes linear ProPhoto light to ProPhoto.

They share no code with the fit, and all but `wide_curves` lie outside its model.
"""

import numpy as np

from regamut import Camera, Image
from regamut.color.spaces import DISPLAY_P3, PROPHOTO, REC2020, SRGB

LUMINANCE = PROPHOTO.to_xyz()[1]
# Oklab's matrix from linear sRGB to cone responses (Ottosson, 2020).
CONES = np.array(
    [[0.4122, 0.5363, 0.0515], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
) @ PROPHOTO.matrix_to(SRGB)


def _in(space, light, change):
    return change(light @ PROPHOTO.matrix_to(space).T) @ space.matrix_to(PROPHOTO).T


def _s_curve(light, contrast=1.4, middle=0.25):
    power = np.abs(light) ** contrast
    return np.sign(light) * power / (power + middle**contrast) * (1 + middle**contrast)


def _saturated(values, gain, weights=LUMINANCE):
    grey = (values @ weights)[..., None]
    return grey + gain * (values - grey)


def radii(shape):
    y, x = np.meshgrid(*(np.arange(side) - (side - 1) / 2 for side in shape[:2]), indexing="ij")
    return (np.hypot(y, x) / (np.hypot(*shape[:2]) / 2))[..., None]


def wide_curves(light):
    """Dark corners, a warm matrix, and a curve on each channel of Rec. 2020."""
    mixed = light @ np.array([[1.12, -0.06, -0.02], [-0.04, 1.09, -0.05], [0.01, -0.1, 1.03]]).T
    return _in(REC2020, mixed * (1 - 0.3 * radii(light.shape) ** 2), _s_curve)


def video(light):
    """A curve on each channel of Display P3, and then more chroma in gamma-encoded YCbCr."""

    def finish(values):
        codes = DISPLAY_P3.curve.encode(_s_curve(values, 1.15, 0.45))
        return DISPLAY_P3.curve.decode(_saturated(codes, 1.15, np.array([0.299, 0.587, 0.114])))

    return _in(DISPLAY_P3, light, finish)


def film(light):
    """Primaries drawn in, a curve on their logarithms, and lifted blacks."""
    inset = 0.8 * np.eye(3) + 0.2 / 3
    stops = np.log2((light @ inset.T).clip(1e-5) / 0.15)
    return 0.003 + (1.1 / (1 + np.exp(-stops * 0.95 + 1.1))) @ np.linalg.inv(inset).T


def by_peak(light):
    """The curve acts on the largest channel, and bright colours fade to white."""
    light = _saturated(light, 1.08)
    peak = light.max(axis=-1, keepdims=True).clip(1e-6)
    shown = _s_curve(peak, 1.3, 0.3)
    return shown * (light / peak + (1 - light / peak) * 0.6 * shown.clip(0, 1) ** 4)


def perceptual(light):
    """A curve on lightness, with more chroma and twisted hues, in the manner of Oklab."""
    roots = np.cbrt(light.clip(0) @ CONES.T)
    lightness = roots.mean(axis=-1, keepdims=True).clip(1e-3)
    colour = roots / lightness - 1
    across = np.cross(np.ones(3) / 3**0.5, colour)
    turn = 0.06 * np.sin(np.arctan2(across[..., :1], colour[..., :1]) + 1)
    shown = np.cbrt(_s_curve(lightness**3, 1.25, 0.45))
    colour = (colour + turn * across) * (1.15 - 0.35 * shown**3)
    return (shown * (1 + colour)) ** 3 @ np.linalg.inv(CONES).T


def _styled(style):
    def render(light):
        return Camera(style).render(Image(np.float32(light), PROPHOTO)).pixels

    return render


CAMERAS = {each.__name__: each for each in (wide_curves, video, film, by_peak, perceptual)}
CAMERAS |= {style: _styled(style) for style in ("vivid", "landscape")}


def rendered(camera, light):
    return Image(np.float32(CAMERAS[camera](light).clip(0, 1)), PROPHOTO)
