"""Lights by name, and by colour temperature and tint.

The black-body locus is the rational fit in CIE 1960 uv of M. Krystek, "An algorithm to calculate
correlated colour temperature", Color Research and Application 10(1), 38-40, 1985,
doi:10.1002/col.5080100109. Tint is the distance from it in Adobe's units, 3000 to 1; positive is a
greener light.
"""

from typing import TypeAlias

import numpy as np

from regamut.color.adaptation import D65
from regamut.color.arrays import Array, Chromaticity
from regamut.runtime.errors import UsageError

WhiteBalance: TypeAlias = str | float | tuple[float, float]

LIGHTS: dict[str, Chromaticity] = {
    "daylight": (0.3324, 0.3474),  # D55
    "cloudy": D65,
    "shade": (0.2990, 0.3149),  # D75
    "tungsten": (0.4476, 0.4074),  # A
    "fluorescent": (0.3721, 0.3751),  # F2
    "flash": (0.3324, 0.3410),  # a black body at 5500 K
    "d50": (0.3457, 0.3585),
    "d65": D65,
}
COLDEST, HOTTEST, MOST_TINT = 2000, 25000, 150
_TINT_UNITS = 3000


def parse_white_balance(setting: WhiteBalance) -> str | Chromaticity:
    """`as-shot`, `auto`, or the chromaticity of the light meant."""
    text = str(setting).strip().lower()
    if text in ("as-shot", "auto"):
        return text
    if text in LIGHTS:
        return LIGHTS[text]
    parts = setting if isinstance(setting, tuple | list) else text.split(",")
    try:
        numbers = [float(str(part).strip().removesuffix("k")) for part in parts]
        kelvin, tint = [*numbers, 0.0] if len(numbers) == 1 else numbers
    except ValueError:
        raise UsageError(
            f"unknown white balance '{setting}'. Use as-shot, auto, {', '.join(LIGHTS)}, "
            "or kelvin with an optional tint, such as 5200 or 5200,10."
        ) from None
    if not (COLDEST <= kelvin <= HOTTEST and abs(tint) <= MOST_TINT):
        raise UsageError(
            f"white balance '{setting}' is out of range. Use {COLDEST} to {HOTTEST} kelvin "
            f"and a tint from -{MOST_TINT} to {MOST_TINT}."
        )
    return white_at(kelvin, tint)


def white_at(kelvin: float, tint: float) -> Chromaticity:
    u, v = _locus(kelvin) + _normal(kelvin) * tint / _TINT_UNITS
    scale = 2 * u - 8 * v + 4
    return float(3 * u / scale), float(2 * v / scale)


def temperature_of(white: Chromaticity) -> tuple[float, float]:
    """Kelvin and tint of a chromaticity, by the nearest point of the locus."""
    x, y = white
    point = np.array([4 * x, 6 * y]) / (12 * y - 2 * x + 3)
    temperatures = 1e6 / np.linspace(1e6 / HOTTEST, 1e6 / COLDEST, 4601)
    distances = np.hypot(*(_locus(temperatures) - point[:, None]))
    kelvin = float(temperatures[distances.argmin()])
    return kelvin, float((point - _locus(kelvin)) @ _normal(kelvin) * _TINT_UNITS)


def _locus(t: float | Array) -> Array:
    u = 0.860117757 + 1.54118254e-4 * t + 1.28641212e-7 * t * t
    v = 0.317398726 + 4.22806245e-5 * t + 4.20481691e-8 * t * t
    u_scale = 1 + 8.42420235e-4 * t + 7.08145163e-7 * t * t
    v_scale = 1 - 2.89741816e-5 * t + 1.61456053e-7 * t * t
    return np.array([u / u_scale, v / v_scale])


def _normal(kelvin: float) -> Array:
    du, dv = _locus(kelvin + 1) - _locus(kelvin - 1)
    return np.asarray(np.array([dv, -du]) / np.hypot(du, dv))
