"""Decides how bright a picture should be.

A RAW's preview shows what the camera, and the photographer, meant: a night stays dark and snow
stays white. So we take the exposure at which the standard style is as bright as the preview.
Without one, a dark picture is lifted part of the way to middle grey, and a bright one is given only
as much of its baseline exposure as its highlights can take.
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.curves import SRGB_CURVE
from regamut.pipeline.styles.style import load_style
from regamut.pipeline.tone import GREY, LUMA, ToneCurve, regional_gain

_RANGE = (-2.0, 3.0)  # EV about the file's baseline
_BLIND_SHARE, _BLIND_MOST = 0.5, 1.5
_QUANTILES = np.linspace(0.02, 0.98, 49)


def meter(
    colours: Array, baseline: float, preview: Array | None, profile_curve: Array | None
) -> float:
    """The EV to add to `baseline`, from ProPhoto samples of the picture and the preview's codes."""
    light = np.quantile((colours @ LUMA).clip(0), _QUANTILES) * 2**baseline
    if preview is None:
        return _blind(light, baseline)
    wanted = np.quantile(preview @ LUMA, _QUANTILES).mean()
    style = load_style("standard")
    local = 2 ** style["local_tone.shadows"] - 1, style["local_tone.highlights"]
    low, high = _RANGE
    for _ in range(12):
        stops = (low + high) / 2
        exposed = light * 2**stops
        curve = ToneCurve.of(style, profile_curve, baseline + stops)
        shown = SRGB_CURVE.encode(curve(exposed * regional_gain(exposed, *local)))
        low, high = (stops, high) if shown.mean() < wanted else (low, stops)
    return (low + high) / 2


def _blind(light: Array, baseline: float) -> float:
    to_grey = np.log2(GREY / (np.sqrt(light).mean() ** 2 + 1e-6))
    to_white = -np.log2(light[-1] + 1e-6)
    if to_grey > 0:
        return float(np.clip(min(_BLIND_SHARE * to_grey, to_white), 0, _BLIND_MOST))
    return float(min(max(to_grey, to_white, -baseline), 0))
