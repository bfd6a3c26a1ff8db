"""Writes uncompressed 16-bit DNG files."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.formats.tags.dng_tags import FLOAT, TAGS
from regamut.formats.tags.ifd import ASCII, BYTE, LONG, SHORT, UNDEFINED
from regamut.formats.tiff.fields import CFA, LINEAR_RAW

_HEADER = 8
_NUMBERS = {BYTE: "u1", SHORT: "<u2", LONG: "<u4", FLOAT: "<f4"}


def write_dng(
    codes: Array,
    pattern: Array | None,
    tags: Mapping[str, Any],
    exif: Mapping[str, Any] | None = None,
) -> bytes:
    """A DNG of height × width codes behind a `pattern` of filters, or of whole pixels without one.

    Tags are given by name; one whose value is None is left out.
    """
    height, width = codes.shape[:2]
    samples = codes.size // (height * width)
    strip = np.ascontiguousarray(codes, "<u2")
    exif_at = _HEADER + strip.nbytes
    exif_directory = _directory(exif, exif_at) if exif else b""
    first_at = exif_at + len(exif_directory)
    layout = {
        "NewSubfileType": 0,
        "ImageWidth": width,
        "ImageLength": height,
        "BitsPerSample": [16] * samples,
        "Compression": 1,
        "PhotometricInterpretation": LINEAR_RAW if pattern is None else CFA,
        "StripOffsets": _HEADER,
        "SamplesPerPixel": samples,
        "RowsPerStrip": height,
        "StripByteCounts": strip.nbytes,
        "PlanarConfiguration": 1,
        "CFARepeatPatternDim": None if pattern is None else pattern.shape,
        "CFAPattern": pattern,
        "ExifIFD": exif_at if exif else None,
        "DNGVersion": (1, 4, 0, 0),
        "DNGBackwardVersion": (1, 3, 0, 0),
    }
    header = struct.pack("<2sHI", b"II", 42, first_at)
    return b"".join([header, strip.data, exif_directory, _directory({**layout, **tags}, first_at)])


def _directory(tags: Mapping[str, Any], at: int) -> bytes:
    present = sorted((TAGS[name], value) for name, value in tags.items() if value is not None)
    table, values = struct.pack("<H", len(present)), b""
    values_at = at + 2 + 12 * len(present) + 4
    for (number, kind), value in present:
        count, data = _packed(kind, value)
        if len(data) > 4:
            data, values = struct.pack("<I", values_at + len(values)), values + data
            values += bytes(len(values) % 2)
        table += struct.pack("<HHI4s", number, kind, count, data)
    return table + bytes(4) + values


def _packed(kind: int, value: Any) -> tuple[int, bytes]:
    if kind in (ASCII, UNDEFINED):
        data = value.encode() + b"\0" if kind == ASCII else value
        return len(data), data
    numbers = np.ravel(value)
    if kind in _NUMBERS:
        return numbers.size, numbers.astype(_NUMBERS[kind]).tobytes()
    fractions = [(round(number * 10**6), 10**6) for number in numbers.tolist()]
    return numbers.size, np.array(fractions, "<i4").tobytes()
