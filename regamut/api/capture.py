"""`capture`: develop a wide picture, fit it into the photo's space, and record what was lost."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from regamut import formats
from regamut.api.support import arguments, file_plan
from regamut.api.support.arguments import PathLike, SpaceLike
from regamut.api.support.output import PAYLOADS, PayloadPlan, finish
from regamut.api.support.photo import Photo
from regamut.api.support.restoration import before_mapping, choose_method
from regamut.api.support.sources import Source, loaded, name_of, open_source
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO
from regamut.formats.picture import Encoding, Picture
from regamut.mapping.gamut_mapping import GamutMapping
from regamut.mapping.mapper import Gamut
from regamut.pipeline.camera import Camera, Observer
from regamut.pipeline.colorimetry.light import WhiteBalance
from regamut.pipeline.frame import Frame
from regamut.runtime.errors import about, notices_to, notify

CAMERA_SETTINGS = ("style", "white_balance", "exposure", "demosaic", "half_size", "dcp")


def capture(
    source: Source | Frame,
    output: PathLike | None = None,
    *,
    space: SpaceLike = "srgb",
    style: PathLike | None = None,
    white_balance: WhiteBalance | None = None,
    exposure: float | None = None,
    demosaic: str | None = None,
    half_size: bool | None = None,
    dcp: PathLike | None = None,
    camera: Camera | None = None,
    mapper: str = "clip",
    options: Mapping[str, Any] | None = None,
    from_space: SpaceLike | None = None,
    payload: str = "both",
    format: str | None = None,
    depth: int | None = None,
    quality: int = 95,
    chroma: int = 444,
    truth: PathLike | None = None,
    save_stages: PathLike | None = None,
    overwrite: bool = False,
) -> Photo:
    """Render a RAW, or take a finished wide-gamut master, and squeeze it into `space`.

    The photo carries a record of the colours that did not fit. With `output` it is also written
    there, and `truth` is where to write the finished ProPhoto image. The settings from `style` to
    `dcp` are those of a `Camera`, and take the place of `camera`'s own.
    """
    mapping = GamutMapping(mapper, arguments.find_rgb_space(space), options or {})
    chosen = (style, white_balance, exposure, demosaic, half_size, dcp)
    camera = adjusted(camera, dict(zip(CAMERA_SETTINGS, chosen, strict=True)))
    assumed = None if from_space is None else arguments.find_space(from_space)
    format = arguments.output_format(output, format)
    arguments.output_format(truth, "tif")
    arguments.check_choice("payload", payload, PAYLOADS)
    arguments.check_compression(format, depth, quality, chroma)
    encoding = None
    if output is not None and format:
        encoding = arguments.choose_encoding(format, depth, 8, quality, chroma)

    name = None if isinstance(source, Frame) else name_of(source)
    file_plan.check_truth(truth, name, output)

    with about(name):
        arguments.refuse_existing(overwrite, output, truth)
        stages = None
        if save_stages is not None:
            from regamut.pipeline.stage_writer import StageWriter

            stages = StageWriter(Path(save_stages), overwrite=overwrite)
        wide = develop(source, camera, assumed, stages)
        picture, data = photograph(wide, mapping, payload, encoding, depth or 8, stages)
        if truth is not None:
            formats.write_file(Path(truth), encode_truth(wide), overwrite=overwrite)
        if stages:
            stages.finish()
        if output is not None:  # last, so that a photo on disk means the whole job was done
            formats.write_file(Path(output), data, overwrite=overwrite)
        return Photo(picture)


def adjusted(camera: Camera | None, settings: Mapping[str, Any]) -> Camera:
    given = {name: settings[name] for name in CAMERA_SETTINGS if settings.get(name) is not None}
    return replace(camera or Camera(), **given) if given else camera or Camera()


def develop(
    source: Source | Frame,
    camera: Camera,
    assumed: Gamut | None = None,
    observer: Observer | None = None,
) -> Picture:
    """The finished wide-gamut picture of a RAW, a master, or a frame part-way through a camera."""
    if not isinstance(source, Frame):
        source = loaded(source)
    if isinstance(source, Frame) or (isinstance(source, bytes) and not formats.sniff(source)):
        if assumed is not None:
            notify("--from was not used: a RAW holds the sensor's own colours.")
        frame = camera.render(source, observer=observer)
        return Picture(frame.image, None, frame.metadata)

    master = open_source(source, assumed)
    master.announce_extras()
    image = before_mapping(master, choose_method("auto", master.payload))
    if observer or image.pixels.dtype.kind == "f" or camera not in (Camera(), Camera("linear")):
        image = camera.render(image, observer=observer).image
    alpha = master.alpha
    if alpha is not None and alpha.shape != image.pixels.shape[:2]:  # half size
        alpha = np.ascontiguousarray(alpha[::2, ::2][: image.height, : image.width])
    return Picture(image, alpha, master.metadata)


def photograph(
    wide: Picture,
    mapping: GamutMapping,
    payload: str,
    encoding: Encoding | None,
    depth: int = 8,
    observer: Observer | None = None,
) -> tuple[Picture, bytes]:
    """The camera's photo of a finished picture, and its file."""
    image = cast(Image, wide.image)
    dtype = np.uint8 if (encoding.depth if encoding else depth) == 8 else np.uint16
    plan = PayloadPlan((), PAYLOADS[payload], image, mapping.name)
    if not observer:
        return finish(replace(wide, image=mapping.apply(image, dtype)), plan, encoding)

    started = time.perf_counter()

    def done(stage: str, result: Image) -> None:
        nonlocal started
        observer(stage, result, time.perf_counter() - started)
        started = time.perf_counter()

    done("gamut-map", mapped := cast(Image, mapping.apply(image, np.float32)))
    done("transfer-curve", coded := mapped.to(mapped.space, dtype))
    return finish(replace(wide, image=coded), plan, encoding, done)


def encode_truth(wide: Picture) -> bytes:
    truth = replace(wide, image=cast(Image, wide.image).to(PROPHOTO, np.uint16))
    with notices_to(lambda notice: None):  # the photo has already given the same ones
        return formats.encode(truth, Encoding("tif", 16))
