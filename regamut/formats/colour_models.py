"""From the numbers that a codec gives to colours and alpha."""

from dataclasses import replace

import numpy as np

from regamut.color.arrays import Array
from regamut.color.icc.lcms import TableSpace
from regamut.color.image import Image
from regamut.color.lab import from_lab
from regamut.color.spaces import PROPHOTO
from regamut.formats import pixel_arrays
from regamut.formats.space_tags import Tagging, channels_of
from regamut.formats.stored import CHANNELS, Stored

_LARGEST_VALUE = 65504.0  # of a half float; what an infinity becomes


def separate(pixels: Array, stored: Stored) -> tuple[Array, Array | None]:
    """The colour channels, and alpha that is not premultiplied."""
    count = CHANNELS[stored.model]
    if pixels.dtype.kind == "f":
        for rows in pixel_arrays.bands(len(pixels)):
            np.nan_to_num(pixels[rows], copy=False, posinf=_LARGEST_VALUE, neginf=-_LARGEST_VALUE)
    colors = pixels[..., :count]
    alpha = (
        np.ascontiguousarray(pixels[..., -1]) if pixels.shape[2] in (count + 1, count + 3) else None
    )
    if stored.color.narrow_range:
        colors = pixel_arrays.widened(colors)
    if alpha is not None and stored.premultiplied:
        colors = pixel_arrays.unpremultiplied(colors, alpha)
    return colors, None if alpha is None else _as_codes(alpha)


def _as_codes(values: Array) -> Array:
    if values.dtype.kind != "f":
        return values
    return np.asarray(values.clip(0, 1) * 65535 + 0.5, np.uint16)


def interpret(colors: Array, stored: Stored, tagging: Tagging) -> Image:
    space = tagging.space
    if stored.model == "lab":
        for rows in pixel_arrays.bands(len(colors)):
            colors[rows] = from_lab(colors[rows], PROPHOTO)
        return Image(colors, PROPHOTO)
    if colors.shape[2] == 1 and channels_of(space) == 3:
        colors = np.dstack([colors] * 3)
    if isinstance(space, TableSpace):
        return space.decode(_as_codes(colors), exact=False)
    if stored.model == "cmyk":
        return Image(_uncharacterised(_as_codes(colors)), space)
    if tagging.hdr:
        from regamut.color.hdr import tone_map

        luma = space.to_xyz(space.white)[1]
        mapped = tone_map(_as_codes(colors), tagging.hdr, luma, stored.color.peak_nits)
        return Image(mapped, replace(space, title=f"{space.title}, tone-mapped"))
    if colors.dtype.kind == "f":
        for rows in pixel_arrays.bands(len(colors)):
            colors[rows] = space.curve.decode(colors[rows].clip(-_LARGEST_VALUE, _LARGEST_VALUE))
    return Image(colors, space)


def _uncharacterised(inks: Array) -> Array:
    """Each ink as a perfect filter: the usual guess, and that of CSS Color 5."""
    top = np.iinfo(inks.dtype).max
    codes = np.empty((*inks.shape[:2], 3), inks.dtype)
    for rows in pixel_arrays.bands(len(inks)):
        clear = (~inks[rows]).astype(np.uint32)
        codes[rows] = (clear[..., :3] * clear[..., 3:] + top // 2) // top
    return codes
