"""The primaries and curves that files name by number (ITU-T H.273, Tables 2 and 3)."""

from typing import Literal

from regamut.color.adaptation import D65
from regamut.color.arrays import Chromaticity
from regamut.color.curves import LINEAR, SRGB_CURVE, Curve, PowerCurve
from regamut.color.spaces import DISPLAY_P3, REC2020, SPACES, SRGB

Primaries = tuple[Chromaticity, Chromaticity, Chromaticity]

_ILLUMINANT_C = (0.310, 0.316)
_SMPTE_C: Primaries = ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070))
PRIMARIES: dict[int, tuple[str, Primaries, Chromaticity]] = {
    1: ("BT.709", SRGB.primaries, D65),
    4: ("NTSC 1953", ((0.67, 0.33), (0.21, 0.71), (0.14, 0.08)), _ILLUMINANT_C),
    5: ("BT.601 PAL", ((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)), D65),
    6: ("BT.601 NTSC", _SMPTE_C, D65),
    7: ("SMPTE 240", _SMPTE_C, D65),
    8: ("film", ((0.681, 0.319), (0.243, 0.692), (0.145, 0.049)), _ILLUMINANT_C),
    9: ("BT.2020", REC2020.primaries, D65),
    11: ("DCI-P3", DISPLAY_P3.primaries, SPACES["dci-p3"].white),
    12: ("P3-D65", DISPLAY_P3.primaries, D65),
    22: ("EBU 3213", ((0.630, 0.340), (0.295, 0.605), (0.155, 0.077)), D65),
}
# The video curves are a camera's. Video goes to a BT.1886 display, which has gamma 2.4, but viewers
# show a still picture so tagged with sRGB's curve.
VIDEO_TRANSFERS = (1, 6, 7, 11, 12, 14, 15)
TRANSFERS: dict[int, tuple[str, Curve]] = {
    **dict.fromkeys((*VIDEO_TRANSFERS, 13), ("sRGB curve", SRGB_CURVE)),
    4: ("gamma 2.2", PowerCurve(2.2)),
    5: ("gamma 2.8", PowerCurve(2.8)),
    8: ("linear", LINEAR),
    16: ("PQ", LINEAR),
    17: ("gamma 2.6", PowerCurve(2.6)),
    18: ("HLG", LINEAR),
}
HDR: dict[int, Literal["PQ", "HLG"]] = {16: "PQ", 18: "HLG"}
_BT709_CURVE = PowerCurve(1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081)
JXL_TRANSFERS = TRANSFERS | {1: ("BT.709 curve", _BT709_CURVE)}
"""JPEG XL's are to be taken to the letter: libjxl computes with them."""
UNSPECIFIED = (0, 2)
