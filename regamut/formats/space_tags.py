"""Decides a file's colour space from its tags, and says how.

The order is ICC profile, nclx, PNG's sRGB chunk, gAMA and cHRM, then EXIF. Code points come before
the profile in a PNG (cICP), and wherever they say HDR, which a profile can only approximate. A tag
that is broken or does not fit the pixels is passed over.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from regamut.color.adaptation import D65
from regamut.color.arrays import Chromaticity
from regamut.color.curves import LINEAR, SRGB_CURVE, Curve, PowerCurve
from regamut.color.icc import profiles
from regamut.color.icc.lcms import TableSpace
from regamut.color.spaces import DISPLAY_P3, PROPHOTO, REC2020, SPACES, SRGB, Space
from regamut.formats.stored import CHANNELS, ColorTags, Stored
from regamut.formats.tags import exif
from regamut.runtime.errors import ReadError

Primaries = tuple[Chromaticity, Chromaticity, Chromaticity]

# ITU-T H.273, Tables 2 and 3.
_ILLUMINANT_C = (0.310, 0.316)
_SMPTE_C: Primaries = ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070))
_PRIMARIES: dict[int, tuple[str, Primaries, Chromaticity]] = {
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
_VIDEO_TRANSFERS = (1, 6, 7, 11, 12, 14, 15)
_TRANSFERS: dict[int, tuple[str, Curve]] = {
    **dict.fromkeys((*_VIDEO_TRANSFERS, 13), ("sRGB curve", SRGB_CURVE)),
    4: ("gamma 2.2", PowerCurve(2.2)),
    5: ("gamma 2.8", PowerCurve(2.8)),
    8: ("linear", LINEAR),
    16: ("PQ", LINEAR),
    17: ("gamma 2.6", PowerCurve(2.6)),
    18: ("HLG", LINEAR),
}
_HDR: dict[int, Literal["PQ", "HLG"]] = {16: "PQ", 18: "HLG"}
# ITU-R BT.2100's light at signals of 0.25, 0.5 and 0.75, over that at 1.
_HDR_CURVES: dict[Literal["PQ", "HLG"], tuple[float, ...]] = {
    "PQ": (0.000515, 0.009225, 0.098338),
    "HLG": (0.020833, 0.083333, 0.264963),
}
_UNSPECIFIED = (0, 2)
# PNG tells writers to spell sRGB as gAMA 45455 with its cHRM. Some round that, to 0.45 or 0.46.
_SRGB_GAMMAS, _ROUNDED_XY = (2.17, 2.23), 4e-3

_LAB = Space(PROPHOTO.primaries, PROPHOTO.white, LINEAR, title="CIELAB")
_LINEAR_SRGB = Space(SRGB.primaries, D65, LINEAR, title="Linear sRGB")


@dataclass(frozen=True)
class Tagging:
    space: Space | TableSpace
    source: str
    tagged: bool = True
    hdr: Literal["PQ", "HLG"] | None = None
    notices: tuple[str, ...] = ()
    """For whoever goes on to decode the pixels."""
    literal: Space | None = None
    """What the tags say to the letter, where viewers, and we, take them for something else."""


def decide(stored: Stored, format: str) -> Tagging:
    if format == "exr":
        from regamut.formats.exr.chromaticities import tagging_of

        return Tagging(*tagging_of(stored.color.chromaticities))
    if stored.model == "lab":
        return Tagging(_LAB, "TIFF photometric interpretation")
    readers = [_from_profile, _from_code_points]
    codes = stored.color.code_points
    if format == "png" or (codes and codes[1] in _HDR):
        readers.reverse()
    if stored.model == "cmyk":
        readers = [_from_profile]
    else:
        readers += [_from_png_chunks, _from_exif]
    faults, tagging = [], _assumed(stored)
    for reader in readers:
        try:
            if found := reader(stored, format):
                tagging = found
                break
        except ReadError as fault:
            faults.append(str(fault))
    if not faults:
        return tagging
    cause = "; ".join(faults)
    notice = f"{cause}, so it was read as {tagging.space.title}. If that is wrong, use --from."
    return replace(tagging, source=f"{tagging.source}; {cause}", notices=(*tagging.notices, notice))


def _assumed(stored: Stored) -> Tagging:
    if stored.model == "cmyk":
        notice = "CMYK without a profile: its colours are a guess. Give one with --from FILE.icc."
        return Tagging(SRGB, "assumed: CMYK without a profile", tagged=False, notices=(notice,))
    if stored.floating:
        notice = "untagged floating-point pixels were read as linear sRGB. If wrong, use --from."
        source = "assumed: untagged floating point"
        return Tagging(_LINEAR_SRGB, source, tagged=False, notices=(notice,))
    return Tagging(SRGB, "assumed: the file is untagged", tagged=False)


def channels_of(space: Space | TableSpace) -> int:
    return space.channels if isinstance(space, TableSpace) else 3


def _from_profile(stored: Stored, format: str) -> Tagging | None:
    profile = stored.color.profile
    if profile is None:
        return None
    if not profile:
        raise ReadError("the ICC profile is damaged")
    codes = profiles.code_points(profile)
    if codes and codes[1] in _HDR and stored.model != "cmyk":
        return _coded(codes[0], codes[1], "the ICC profile's cicp tag")
    space = profiles.space_of(profile)
    channels = channels_of(space)
    # HEIF turns even a single plane into RGB before its profile applies.
    fits = channels == CHANNELS[stored.model] or (channels == 3 and format in ("heic", "avif"))
    if not fits:
        model = stored.model if stored.model == "grey" else stored.model.upper()
        raise ReadError(f"the ICC profile “{space.title}” does not fit its {model} pixels")
    if isinstance(space, TableSpace) and channels == 1:
        space = profiles.neutral_space(space) or space
    if isinstance(space, Space):
        light = space.curve.decode(np.array([0.25, 0.5, 0.75]))
        for law, known in _HDR_CURVES.items():
            if np.allclose(light, known, rtol=0.04):
                return _hdr(replace(space, curve=LINEAR, profile=None), "ICC profile", law)
    return Tagging(space, "ICC profile")


def _from_code_points(stored: Stored, format: str) -> Tagging | None:
    codes = stored.color.code_points
    if codes is None or all(code in _UNSPECIFIED for code in codes):
        return None
    return _coded(*codes, "cICP chunk" if format == "png" else "nclx box")


def _coded(primaries: int, transfer: int, source: str) -> Tagging:
    if primaries in _UNSPECIFIED:
        primaries = 9 if transfer in _HDR else 1
    if transfer in _UNSPECIFIED:
        transfer = 13
    if primaries not in _PRIMARIES or transfer not in _TRANSFERS:
        raise ReadError(f"the {source} names a colour space we lack ({primaries}/{transfer})")
    (gamut, corners, white), (law, curve) = _PRIMARIES[primaries], _TRANSFERS[transfer]
    space = Space(corners, white, curve, title=f"{gamut} primaries, {law}")
    if transfer in _VIDEO_TRANSFERS:
        literal = replace(space, curve=REC2020.curve)
        return Tagging(profiles.recognised(space), source, literal=literal)
    if transfer not in _HDR:
        return Tagging(profiles.recognised(space), source)
    return _hdr(space, source, _HDR[transfer])


def _hdr(space: Space, source: str, law: Literal["PQ", "HLG"]) -> Tagging:
    notice = f"this HDR picture ({law}) was tone-mapped to standard range, by ITU-R BT.2408"
    return Tagging(space, source, hdr=law, notices=(notice,))


def _from_png_chunks(stored: Stored, format: str) -> Tagging | None:
    color = stored.color
    if color.srgb:
        return Tagging(SRGB, "sRGB chunk")
    if color.gamma is None and color.chromaticities is None:
        return None
    gamma = round(color.gamma or 0, 3)
    if color.gamma and not 0.1 <= gamma <= 10:
        raise ReadError("the gAMA chunk is not valid")
    corners, white = _chromaticities(color) if stored.model != "grey" else (SRGB.primaries, D65)
    law, curve = (f"gamma {gamma:g}", PowerCurve(gamma)) if gamma else _TRANSFERS[13]
    like_srgb = np.allclose([*corners, white], [*SRGB.primaries, D65], atol=_ROUNDED_XY)
    gamut = "sRGB" if like_srgb else "Custom"
    space = Space(corners, white, curve, title=f"{gamut} primaries, {law}")
    chunks = ["gAMA"] * bool(gamma) + ["cHRM"] * bool(color.chromaticities)
    source = " and ".join(chunks) + " chunk" + "s" * (len(chunks) - 1)
    if like_srgb and _SRGB_GAMMAS[0] <= gamma <= _SRGB_GAMMAS[1]:
        return Tagging(SRGB, source, literal=space)
    return Tagging(profiles.recognised(space), source)


def _chromaticities(color: ColorTags) -> tuple[Primaries, Chromaticity]:
    if color.chromaticities is None:
        return SRGB.primaries, D65
    wx, wy, rx, ry, gx, gy, bx, by = color.chromaticities
    corners = np.array([[rx, gx, bx], [ry, gy, by], [1, 1, 1]])
    plausible = 0.2 < wx < 0.5 and 0.2 < wy < 0.45 and np.abs(corners).max() < 2
    if (
        not plausible
        or abs(np.linalg.det(corners)) < 1e-3
        or np.linalg.solve(corners, [wx, wy, 1]).min() < 1e-3
    ):
        raise ReadError("the cHRM chunk is not valid")
    return ((rx, ry), (gx, gy), (bx, by)), (wx, wy)


def _from_exif(stored: Stored, format: str) -> Tagging | None:
    name = None if stored.floating else exif.color_marking(stored.metadata.exif)
    return Tagging(SPACES[name], "EXIF colour space") if name else None
