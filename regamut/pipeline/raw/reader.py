"""From a RAW file's bytes to a `Shot`. LibRaw unpacks the sensor's values and knows the cameras."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import rawpy

from regamut.color.adaptation import D65
from regamut.color.arrays import Array
from regamut.color.spaces import SRGB
from regamut.color.turns import ORIENTATIONS
from regamut.formats.tags import regions
from regamut.formats.tags.dng_tags import every_directory
from regamut.formats.tags.ifd import SIGNATURES, Tiff
from regamut.pipeline.colorimetry.calibration import MONOCHROME, Calibration
from regamut.pipeline.colorimetry.light import LIGHTS
from regamut.pipeline.colorimetry.profile import Profile, read_profile
from regamut.pipeline.raw.dng import Dng, open_dng
from regamut.pipeline.raw.libraw import developed, with_raw
from regamut.pipeline.raw.shot_metadata import read_metadata
from regamut.pipeline.shot import Sensor, Shot
from regamut.runtime.errors import ReadError, notify
from regamut.runtime.threads import thread_count

_TILES = ((2, 2), (4, 2), (8, 2), (6, 6))  # those that a DNG can take back to LibRaw
_SEEN = 24  # a multiple of each
_SLACK = 1024


def read_raw(data: bytes) -> Shot:
    dng, missing = open_dng(data), _bytes_missing(data)
    if missing > _SLACK and (dng or _reads_past_its_end(data, missing)):
        raise ReadError(f"this RAW is cut off: {missing:,} bytes are missing. Copy it again.")
    return with_raw(data, lambda raw: _read(raw, data, dng), thread_count())


def _reads_past_its_end(data: bytes, missing: int) -> bool:
    """Makers' own formats do not always count truly, so see whether what follows matters."""
    first, second = (
        with_raw(data + filler * min(missing, len(data)), lambda raw: raw.raw_image.copy(), 1)
        for filler in (b"\0", b"U")
    )
    return not np.array_equal(first, second)


def _bytes_missing(data: bytes) -> int:
    """LibRaw decodes some cut-off files without complaint."""
    try:
        directories = every_directory(Tiff(data)) if data[:4] in SIGNATURES else []
    except ReadError:
        return 0
    end = len(data)
    for tags, unit in product(directories, ("Strip", "Tile")):
        offsets, counts = tags.numbers(f"{unit}Offsets"), tags.numbers(f"{unit}ByteCounts")
        if offsets.size == counts.size:
            end = int((offsets + counts).max(initial=end))
    return end - len(data)


def _read(raw: Any, data: bytes, dng: Dng | None) -> Shot:
    channels = raw.num_colors
    neutral, preview = _as_shot_neutral(raw, channels), _preview(raw)
    metadata = read_metadata(data, raw, preview if isinstance(preview, bytes) else None)
    sensor = _sensor(raw, data, dng)
    height, width = sensor.crop[2:][:: -1 if sensor.flip & 4 else 1]
    metadata = regions.turned(metadata, list(ORIENTATIONS)[sensor.flip], width, height)
    profile = read_profile(dng.main) if dng else None
    if profile is None or profile.calibration.channels != channels:
        profile = Profile(_calibration(raw, channels))
    shot = Shot(sensor, profile, sensor.samples(), neutral, preview=preview, metadata=metadata)
    if dng:
        return dng.completing_shot(shot)
    if neutral is not None and (neutral == 1).all():  # the camera has balanced them already
        return replace(shot, analog_balance=1 / profile.calibration.neutral_of(LIGHTS["daylight"]))
    return shot


def _calibration(raw: Any, channels: int) -> Calibration:
    if channels == 1:
        return MONOCHROME
    from_table = raw.rgb_xyz_matrix[:channels].astype(float)
    if np.linalg.matrix_rank(from_table) == 3:
        return Calibration.from_daylight(from_table)
    daylight = np.array(raw.daylight_whitebalance[:channels]).clip(1e-3)
    to_srgb = _matrix_in_use(raw, channels)
    if np.allclose(to_srgb, np.eye(3, channels), atol=0.01):
        notify("LibRaw has no colour matrix for this camera, so its colours are taken for sRGB's.")
    return Calibration.from_daylight(np.linalg.pinv(SRGB.to_xyz(D65) @ to_srgb) / daylight[:, None])


def _matrix_in_use(raw: Any, channels: int) -> Array:
    """rawpy does not show some cameras' matrices. Developing with and without one reveals it."""
    before, after = (
        developed(raw, half_size=True, output_color=space)[::3, ::3] / 65535
        for space in (rawpy.ColorSpace.raw, rawpy.ColorSpace.sRGB)
    )
    before = before.reshape(-1, channels)
    after = after.reshape(len(before), -1)[:, :3]
    unclipped = (after.min(1) > 0) & (after.max(1) < 1)
    before, after = before[unclipped], after[unclipped]
    prior = 1e-4 * np.eye(channels)  # for a picture of too few colours to tell
    return np.linalg.solve(before.T @ before + prior, before.T @ after + prior[:, :3]).T


def _as_shot_neutral(raw: Any, channels: int) -> Array | None:
    if channels == 1:
        return np.ones(1)
    gains = np.array(raw.camera_whitebalance[:channels], float)
    return gains.min() / gains if gains.min() > 1e-2 * gains.max() > 0 else None


def _sensor(raw: Any, data: bytes, dng: Dng | None) -> Sensor:
    sizes, channels, colours = raw.sizes, raw.num_colors, _colours(raw)
    visible = raw.raw_image_visible
    # These two need corrections, or a turn, that only LibRaw's whole development makes.
    is_phase_one = data[8:12] in (b"IIII", b"MMMM")
    is_diagonal = visible.shape[:2] != (sizes.height, sizes.width)
    if colours is None or is_phase_one or is_diagonal:
        codes, colours = developed(raw), np.arange(channels).reshape(1, 1, -1)
        whole = 0, 0, len(codes), codes.shape[1]
        return Sensor(codes, colours, np.zeros(colours.shape), 65535, whole, sizes.flip & 7)

    black = np.array(raw.black_level_per_channel, float)[colours]
    if raw.white_level <= black.max():
        raise ReadError("this RAW is damaged: its white level is not above its black level.")
    active = dng.raw.numbers("ActiveArea") if dng else np.zeros(0)
    top, left = active[:2] if active.size == 4 else (0, 0)
    sensor = Sensor(
        np.atleast_3d(visible)[..., : colours.shape[2]].copy(),
        np.where(colours < channels, colours, 1),  # LibRaw numbers the second green 3
        black,
        float(raw.white_level),
        (0, 0, sizes.height, sizes.width),
        sizes.flip & 7,
        sizes.pixel_aspect if 0.25 <= sizes.pixel_aspect <= 4 else 1.0,
        origin=(sizes.top_margin - int(top), sizes.left_margin - int(left)),
    )
    return dng.completing_sensor(sensor) if dng else sensor


def _colours(raw: Any) -> Array | None:
    """The smallest tile of LibRaw's colour numbers, or None if it is none that we know."""
    if raw.raw_type == rawpy.RawType.Stack or raw.num_colors == 1:
        return np.arange(raw.num_colors).reshape(1, 1, -1)
    top, left = raw.sizes.top_margin, raw.sizes.left_margin
    seen = np.array(
        [[raw.raw_color(top + y, left + x) for x in range(_SEEN)] for y in range(_SEEN)]
    )
    for rows, columns in _TILES:
        tile = seen[:rows, :columns]
        repeats = (np.tile(tile, (_SEEN // rows, _SEEN // columns)) == seen).all()
        if repeats and set(range(raw.num_colors)) <= set(tile.flat) <= {0, 1, 2, 3}:
            return tile[..., None]
    return None


def _preview(raw: Any) -> bytes | Array | None:
    try:
        preview = raw.extract_thumb().data
    except (rawpy.LibRawError, NotImplementedError, OSError):
        return None
    return preview if isinstance(preview, bytes) else np.array(preview)
