"""`convert`: decode a photo, widen it with its payload, fit it into the target, and save it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from regamut import formats
from regamut.api.support import arguments, pillow
from regamut.api.support.arguments import PathLike, SpaceLike
from regamut.api.support.output import PAYLOADS, PayloadPlan, finish
from regamut.api.support.payload_plan import plan_payload
from regamut.api.support.photo import Photo
from regamut.api.support.restoration import (
    METHODS,
    before_mapping,
    best_method,
    choose_method,
    restored,
    with_detail_checked,
)
from regamut.api.support.sources import Opened, Source, name_of, open_source
from regamut.color.arrays import Array
from regamut.color.icc.lcms import DeviceImage
from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.formats.picture import Encoding, Picture
from regamut.mapping.gamut_mapping import GamutMapping
from regamut.runtime.errors import about


def convert(
    source: Source,
    output: PathLike | None = None,
    *,
    to: SpaceLike,
    method: str = "auto",
    mapper: str = "clip",
    options: Mapping[str, Any] | None = None,
    from_space: SpaceLike | None = None,
    payload: str = "keep",
    intent: str = "relative",
    bpc: bool = True,
    format: str | None = None,
    depth: int | None = None,
    quality: int = 95,
    chroma: int = 444,
    overwrite: bool = False,
) -> Any:
    """Convert a photo to another colour space, restoring what its payload remembers.

    An array, an `Image` or a Pillow image comes back as its own kind; any other source as a
    `Photo`. With `output`, the result is also written there.
    """
    mapping = GamutMapping(mapper, arguments.find_target(to, intent, bpc), options or {})
    assumed = None if from_space is None else arguments.find_space(from_space)
    format = arguments.output_format(output, format)
    arguments.check_choice("method", method, METHODS)
    arguments.check_choice("payload", payload, ("keep", *PAYLOADS))
    arguments.check_compression(format, depth, quality, chroma)

    with about(name_of(source)):
        arguments.refuse_existing(overwrite, output)
        photo = open_source(source, assumed, intent, bpc)
        if method in ("auto", "detail"):
            photo = replace(photo, payload=with_detail_checked(photo.payload))
        method = method_for(method, photo, mapping)
        encoding = None
        if output is not None and format:
            encoding = arguments.choose_encoding(format, depth, photo.depth, quality, chroma)

        @cache
        def wide(method: str) -> Image:
            return before_mapping(photo, method)

        dtype = _pixel_type(source, photo, encoding, depth)
        image: Image | DeviceImage
        if (
            method != "icc"
            and mapping.clips
            and isinstance(mapping.target, Space)
            and dtype != "f4"
        ):
            image = restored(photo.image, photo.payload, method, mapping.target, dtype)  # fused
        else:
            image = mapping.apply(wide(method), dtype)

        plan = PayloadPlan()
        if dtype != "f4":
            best = best_method(photo.payload)
            plan = plan_payload(payload, photo, method, mapping, encoding, lambda: wide(best))
        picture, data = finish(Picture(image, photo.alpha, photo.metadata), plan, encoding)
        if output is not None:
            formats.write_file(Path(output), data, overwrite=overwrite)
        photo.announce_extras()
        return _like(source, Photo(picture, method))


def method_for(asked: str, photo: Opened, mapping: GamutMapping) -> str:
    # An extender starts from the photo's own gamut, which restoring would leave behind.
    return choose_method("icc" if asked == "auto" and mapping.extends else asked, photo.payload)


def _pixel_type(
    source: Source, photo: Opened, encoding: Encoding | None, depth: int | None
) -> DTypeLike:
    pixels = source.pixels if isinstance(source, Image) else source
    if not (encoding or depth) and isinstance(pixels, np.ndarray) and pixels.dtype.kind == "f":
        return "f4"
    return "u1" if (encoding.depth if encoding else depth or photo.depth) == 8 else "u2"


def _like(source: Source, result: Photo) -> Photo | Image | Array | Any:
    image = result._picture.image
    if pillow.is_pillow(source):
        return result.to_pillow()
    if isinstance(source, Image) and isinstance(image, Image):
        return image
    if not isinstance(source, np.ndarray):
        return result
    pixels = image.pixels
    if isinstance(image, Image) and pixels.dtype.kind == "f":
        pixels = image.space.curve.encode(pixels).astype(source.dtype)
    elif pixels is source or pixels.base is source:
        pixels = pixels.copy()
    if result.alpha is None:
        return pixels
    top = 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
    alpha = result.alpha * (top / np.iinfo(result.alpha.dtype).max)
    return np.dstack([pixels, (alpha if top == 1 else np.rint(alpha)).astype(pixels.dtype)])
