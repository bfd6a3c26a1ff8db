"""A butterfly with iridescent wings, seen from above."""

import cmath

import numpy as np

from regamut.demo.scene.canvas import Canvas, norm, step
from regamut.demo.scene.pigments import Ramp

# Each wing: its first and last angle from the head, its reach from the thorax at even angles
# between the two, and how scalloped its edge is.
_HIND_WING = (78, 176, (0, 0.62, 0.72, 0.75, 0.76, 0.76, 0.74, 0.66, 0), 0.018)
_FORE_WING = (24, 100, (0, 0.82, 1.06, 1, 0.89, 0.82, 0.78, 0.72, 0), 0.006)
# Abdomen, thorax and head: the middle, half the length and half the width.
_BODY = ((-0.17, 0.2, 0.032), (0.02, 0.11, 0.048), (0.15, 0.036, 0.038))


def butterfly(canvas: Canvas, place: complex, heading: float, span: float, ramp: Ramp) -> None:
    from scipy.interpolate import PchipInterpolator

    area, u, v = canvas.around(place, cmath.exp(1j * heading), -0.8 * span, span, 1.1 * span)
    u, v = u / span, v / span
    side = np.maximum(1.12 * v, -v)  # one pair of wings is raised a little
    out, angle = norm(u, side), np.degrees(np.arctan2(side, u))
    scales = canvas.random.standard_normal(u.shape, np.float32)
    black = 0.008 * canvas.white
    for first, last, reaches, scallop in (_HIND_WING, _FORE_WING):
        turn = ((angle - first) / (last - first)).clip(0, 1)
        cells = 9 * np.pi * (turn + 0.05 * np.sin(3 * out))
        outline = PchipInterpolator(np.linspace(0, 1, len(reaches)), reaches)
        reach = outline(turn).astype(np.float32) * (1 + scallop * np.cos(2 * cells)) + 1e-4
        slant = outline(turn, 1).astype(np.float32) / float(np.radians(last - first)) / (out + 0.01)
        inside = np.where(reach > 0.01, (reach - out) / norm(slant, 1), -1)
        along, ridge = (out / reach).clip(0, 1), np.abs(np.cos(cells))
        vein = step(1 - ridge * out * 13)
        sheen = np.sin(3 * along**0.9) * (0.85 + 0.15 * np.sin(2 * cells))
        margin = (0.03 + 0.07 * out * out + 0.02 * ridge) / norm(0.35 * slant, 1)
        field = step((inside - margin) / 0.035 + 0.2 * scales) * (1 - 0.85 * vein)
        hue = 1.2 - 1.05 * along + 0.1 * np.sign(v) + 0.04 * scales
        colour = black + ramp(hue) * ((0.15 + 0.95 * sheen) * field * (1 + 0.07 * scales))
        spots = norm((inside - 0.034) / 0.011, np.sin(cells) / 0.3)
        colour += 0.55 * step(2.5 * (1 - spots)) * (np.abs(slant) < 0.9) * canvas.white
        canvas.cover(area, inside * span, colour)
    for middle, long, wide in _BODY:
        bulge = 1 - norm((u - middle) / long, v / wide)
        canvas.cover(area, bulge * wide * span, black * (1 + (5 + scales) * bulge.clip(0) ** 2))
    feeler = 0.006 - np.abs(np.abs(v) - 0.01 - 1.1 * (u - 0.1) ** 2)
    canvas.cover(area, span * np.minimum(feeler, 0.19 - np.abs(u - 0.35)), 16 * black)
