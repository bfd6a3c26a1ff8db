"""Style files of version 2, against a literal reading of the manual."""

import colorsys
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import interpn

from regamut import Camera, Image, UsageError
from regamut.color.curves import SRGB_CURVE
from regamut.color.spaces import PROPHOTO
from regamut.pipeline.styles.style import load_style, style_text

VERSION_2 = Path(__file__).with_name("data") / "style-v2.toml"
KEYS = {
    key: np.array(value) for key, value in tomllib.loads(VERSION_2.read_text())["fitted"].items()
}


def matrix_under(kelvin, tint):
    mired, tints = 1e6 / KEYS["lights"][:, 0] - 1e6 / kelvin, KEYS["lights"][:, 1] - tint
    weights = ((mired**2 + tints**2) / 200 + 0.2) ** -2 + 1 / (1 + (mired / 60) ** 2)
    return KEYS["matrix"] + np.average(KEYS["light_matrices"], axis=0, weights=weights)


def curved(colour):
    def through(curve, light):
        return np.interp(np.sqrt(light / (light + 1)), np.linspace(0, 1, len(curve)), curve) ** 2

    light, mean = np.linalg.solve(KEYS["primaries"], colour), KEYS["curves"].mean(axis=0)
    own = light.clip(0)
    low, high, luma = own.min(), own.max(), own @ (0.27, 0.65, 0.08)
    ways = [
        np.interp(own, [low, high], through(mean, np.array([low, high]))),
        through(mean, luma) * (own + 0.001) / (luma + 0.001),
        through(mean, high) * (own + 0.001) / (high + 0.001),
    ]
    result = list(map(through, KEYS["curves"], own)) + KEYS["blend"] @ (ways - through(mean, own))
    return KEYS["primaries"] @ (result + (light - own) * through(mean, high) / (high + 0.001))


def looked_up(colour):
    hue, saturation, value = colorsys.rgb_to_hsv(*colour)
    table, level = KEYS["table"][:, [0, 1, 0]], float(SRGB_CURVE.encode(np.array(value)))
    turn, richer, brighter = interpn(
        ([0, 1], [0, 0.5, 1], [0, 1]), table, [level, hue, saturation]
    )[0]
    value = float(SRGB_CURVE.decode(np.array(level * brighter)))
    return colorsys.hsv_to_rgb((hue + turn / 360) % 1, min(saturation * richer, 1), value)


def test_a_version_2_file_renders_as_the_manual_says():
    light = np.random.default_rng(0).uniform(0.2, 0.7, (6, 8, 3)) ** 2
    light[0, 0] = 0.5, 0.3, 0.03  # beyond the curves' primaries
    frame = Camera(VERSION_2).render(Image(np.float32(light), PROPHOTO))
    for y, x in np.ndindex(6, 8):
        radius = np.hypot(y - 2.5, x - 3.5) / 5
        lit = light[y, x] * 2 ** (KEYS["vignetting"] @ radius ** np.array([2, 4, 6]))
        colour = curved(matrix_under(*frame.light) @ lit)
        expected = (looked_up(colour.clip(0)) + colour.clip(None, 0)).clip(0, 1)
        assert frame.pixels[y, x] == pytest.approx(expected, abs=2e-4)


def test_a_style_that_is_written_is_read_back_the_same(tmp_path):
    (tmp_path / "again.toml").write_text(style_text(load_style(VERSION_2)))
    assert load_style(tmp_path / "again.toml") == load_style(VERSION_2)


def test_any_pixels_come_out_within_range():
    odd = np.random.default_rng(0).choice([0, -1, 1, 1e-30, 1e30, np.nan, np.inf, 0.5], (19, 23, 3))
    for pixels in (odd, odd[:1, :1]):
        out = Camera(VERSION_2).render(Image(np.float32(pixels), PROPHOTO)).pixels
        assert 0 <= out.min() <= out.max() <= 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 1\nfitted.blend = [0, 0, 0]", "'version' must be 2"),
        ("fitted.matrix = [[1, 0], [0, 1]]", "'fitted.matrix' must be 3 × 3 numbers"),
        ("fitted.curves = [[0, 1], [0, 1], [0, 0.5, 1]]", "'fitted.curves' must be 3 × n"),
        ("fitted.curves = [[[0, 1]], [0], [0]]", "'fitted.curves' must be 3 × n"),
        ("fitted.blend = [0, nan, 0]", "'fitted.blend' must be 3 numbers from 0 to 1"),
        ("fitted.blend = ['0', 0, 0]", "'fitted.blend' must be 3 numbers"),
        ("fitted.primaries = [[1, 0, 0], [1, 0, 0], [0, 0, 1]]", "has an inverse"),
        ("fitted.lights = [[3000, 0], [6000, 0]]", "for each of 'light_matrices'"),
        ("fitted.tabel = []", "Did you mean 'fitted.table'"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(UsageError, match=re.escape(message)):
        load_style(tmp_path / "own.toml")
