"""Targets for gain maps, trailers and HEIF's further items. See `targets.py`."""

from contextlib import suppress
from functools import cache

import numpy as np

from regamut import formats
from regamut.formats.gain_maps import apple, hdrgm, iso
from regamut.runtime.errors import ReadError, RegamutError
from tests.formats import phones, tools

_MOST_DECODED_PIXELS = 1 << 16


def trailer(data):
    """Nothing after a sound picture may cost the photo."""
    for source in _heads():
        _convert(source + data, "jpg")


def parts(data):
    """What can be decoded can be written in its own format with its parts, and read back."""
    with suppress(ReadError):
        header = formats.probe(data)
        if header.width * header.height <= _MOST_DECODED_PIXELS:
            tools.picture_of(data)
            _convert(data, header.format)


def descriptions(data):
    """Gains that are accepted are finite, and can be written."""
    for gains in filter(None, (iso.parse(data), hdrgm.parse(data))):
        assert np.isfinite(gains.stops(np.arange(256, dtype=np.uint8)[:, None])).all()
        assert iso.parse(iso.pack(gains)) and hdrgm.parse(hdrgm.pack(gains))
    assert 1 <= (apple.headroom(data, data) or 1) <= 1000


def _convert(data, format):
    try:
        formats.probe(phones.converted(data, format, quality=50)[0])
    except RegamutError as error:
        raise AssertionError("a part cost the photo") from error


@cache
def _jpegs():
    colours = np.ascontiguousarray(phones.PIXELS[::8, ::8])
    samsung = phones.samsung_trailer((0x0100, b"SoundShot_000", b"RIFF0000WAVEfmt "))
    ducky = tools.segment(0xEC, b"Ducky\0\3\0\6\0\0\0\1\0C\0\0")
    preview = phones.with_index(phones.photo(), tools.by_pillow("JPEG", colours), kinds=[0x10001])
    return [
        phones.ultra_hdr(6, colours, clip=phones.CLIP),
        tools.with_segments(phones.apple_jpeg(3), ducky) + samsung,
        preview,
    ]


def _split(jpeg):
    at = jpeg.index(b"\xff\xd9\xff\xd8") + 2
    return jpeg[:at], jpeg[at:]


@cache
def _heads():
    return [_split(jpeg)[0] for jpeg in _jpegs()[::2]]


def _files():
    maps = (phones.converted(_jpegs()[0], format)[0] for format in ("heic", "avif"))
    return [*_jpegs(), phones.apple_heic(6, quality=20) + phones.CLIP, *maps]


def _descriptions():
    packet = tools.xmp_packet(phones.GAINS)
    note = tools.exif_block(shot=phones.apple_note({33: 1.2, 48: 0.5}), order=">")
    return [packet, iso.pack(hdrgm.parse(packet)), note]


TARGETS = {
    "trailer": (trailer, lambda: [_split(jpeg)[1] for jpeg in _jpegs()]),
    "parts": (parts, _files),
    "gain-descriptions": (descriptions, _descriptions),
}
