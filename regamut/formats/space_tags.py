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
from regamut.color.curves import LINEAR, Curve, PowerCurve
from regamut.color.icc import profiles
from regamut.color.icc.lcms import TableSpace
from regamut.color.spaces import LINEAR_SPACES, PROPHOTO, REC2020, SPACES, SRGB, Space
from regamut.formats.code_points import (
    HDR,
    JXL_TRANSFERS,
    PRIMARIES,
    TRANSFERS,
    UNSPECIFIED,
    VIDEO_TRANSFERS,
    Primaries,
)
from regamut.formats.stored import CHANNELS, ColorTags, Stored
from regamut.formats.tags import exif
from regamut.runtime.errors import ReadError

# ITU-R BT.2100's light at signals of 0.25, 0.5 and 0.75, over that at 1.
_HDR_CURVES: dict[Literal["PQ", "HLG"], tuple[float, ...]] = {
    "PQ": (0.000515, 0.009225, 0.098338),
    "HLG": (0.020833, 0.083333, 0.264963),
}
# PNG tells writers to spell sRGB as gAMA 45455 with its cHRM. Some round that, to 0.45 or 0.46.
_SRGB_GAMMAS, _ROUNDED_XY = (2.17, 2.23), 4e-3

_LAB = Space(PROPHOTO.primaries, PROPHOTO.white, LINEAR, title="CIELAB")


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
    if format == "png" or (codes and codes[1] in HDR):
        readers.reverse()
    if stored.model == "cmyk":
        readers = [_from_profile]
    elif format == "jxl":
        readers = [_from_profile, _from_jxl_header]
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
        return Tagging(LINEAR_SPACES["linear-srgb"], source, tagged=False, notices=(notice,))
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
    if codes and codes[1] in HDR and stored.model != "cmyk":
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
    if codes is None or all(code in UNSPECIFIED for code in codes):
        return None
    return _coded(*codes, "cICP chunk" if format == "png" else "nclx box")


def _coded(primaries: int, transfer: int, source: str) -> Tagging:
    if primaries in UNSPECIFIED:
        primaries = 9 if transfer in HDR else 1
    if transfer in UNSPECIFIED:
        transfer = 13
    if primaries not in PRIMARIES or transfer not in TRANSFERS:
        raise ReadError(f"the {source} names a colour space we lack ({primaries}/{transfer})")
    (gamut, corners, white), (law, curve) = PRIMARIES[primaries], TRANSFERS[transfer]
    space = Space(corners, white, curve, title=f"{gamut} primaries, {law}")
    if transfer in VIDEO_TRANSFERS:
        literal = replace(space, curve=REC2020.curve)
        return Tagging(profiles.recognised(space), source, literal=literal)
    if transfer not in HDR:
        return Tagging(profiles.recognised(space), source)
    return _hdr(space, source, HDR[transfer])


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
    grey = stored.model == "grey"
    corners, white = (SRGB.primaries, D65) if grey else _chromaticities(color, "cHRM chunk")
    space = _titled(corners, white, *(_power_law(gamma) if gamma else TRANSFERS[13]))
    like_srgb = np.allclose([*corners, white], [*SRGB.primaries, D65], atol=_ROUNDED_XY)
    chunks = ["gAMA"] * bool(gamma) + ["cHRM"] * bool(color.chromaticities)
    source = " and ".join(chunks) + " chunk" + "s" * (len(chunks) - 1)
    if like_srgb and _SRGB_GAMMAS[0] <= gamma <= _SRGB_GAMMAS[1]:
        return Tagging(SRGB, source, literal=space)
    return Tagging(profiles.recognised(space), source)


def _chromaticities(color: ColorTags, source: str) -> tuple[Primaries, Chromaticity]:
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
        raise ReadError(f"the {source} is not valid")
    return ((rx, ry), (gx, gy), (bx, by)), (wx, wy)


def _from_jxl_header(stored: Stored, format: str) -> Tagging | None:
    color, source = stored.color, "JPEG XL header"
    if color.code_points is None:
        return None
    transfer = color.code_points[1]
    law, curve = JXL_TRANSFERS.get(transfer, ("", None))
    if color.gamma:
        law, curve = _power_law(color.gamma)
    space = curve and _titled(*_chromaticities(color, source), law, curve)
    if not space or not space.is_sound():
        raise ReadError(f"the {source} names a curve that we lack")
    if transfer in HDR:
        return _hdr(space, source, HDR[transfer])
    return Tagging(profiles.recognised(space), source)


def _power_law(gamma: float) -> tuple[str, Curve]:
    return f"gamma {gamma:.4g}", PowerCurve(gamma)


def _titled(corners: Primaries, white: Chromaticity, law: str, curve: Curve) -> Space:
    gamut = next(
        (
            name
            for name, known, its_white in PRIMARIES.values()
            if np.allclose([*corners, white], [*known, its_white], atol=_ROUNDED_XY)
        ),
        "Custom",
    )
    return Space(corners, white, curve, title=f"{gamut} primaries, {law}")


def _from_exif(stored: Stored, format: str) -> Tagging | None:
    name = None if stored.floating else exif.color_marking(stored.metadata.exif)
    return Tagging(SPACES[name], "EXIF colour space") if name else None
