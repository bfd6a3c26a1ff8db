"""WebP files (RFC 9649), whose pixels are only read."""

import struct
from collections.abc import Iterator

from regamut.color.arrays import Array
from regamut.formats.picture import Metadata
from regamut.formats.refusals import check_size, cut_off, damaged
from regamut.formats.stored import ColorTags, Stored
from regamut.formats.tags import exif, xmp
from regamut.runtime.errors import WriteError

_HAS_XMP = 4  # among the flags of VP8X


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    end = 8 + int.from_bytes(data[4:8], "little")
    if end > len(data) + 1:  # some writers leave out the last byte of padding
        raise cut_off()
    at = 12
    while at + 8 <= min(end, len(data)):
        kind, size = struct.unpack_from("<4sI", data, at)
        if at + 8 + size > len(data):
            raise cut_off()
        yield kind, memoryview(data)[at + 8 : at + 8 + size]
        at += 8 + size + size % 2


def _size(chunks: dict[bytes, memoryview]) -> tuple[int, int]:
    if len(header := chunks.get(b"VP8X", b"")) >= 10:
        return int.from_bytes(header[4:7], "little") + 1, int.from_bytes(header[7:10], "little") + 1
    if len(header := chunks.get(b"VP8L", b"")) >= 5:
        bits = int.from_bytes(header[1:5], "little")
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    if len(header := chunks.get(b"VP8 ", b"")) >= 10:
        width, height = struct.unpack_from("<HH", header, 6)
        return width & 0x3FFF, height & 0x3FFF
    raise damaged("it holds no picture")


def describe(data: bytes) -> Stored:
    chunks = dict(reversed(list(_chunks(data))))  # the first of each kind
    width, height = _size(chunks)
    check_size(width, height)
    profile, block, text = (bytes(chunks.get(kind, b"")) for kind in (b"ICCP", b"EXIF", b"XMP "))
    block = block.removeprefix(exif.PREFIX)
    packet, comments = xmp.split_comments(text or None)
    metadata = Metadata(block or None, packet, comments=comments, dpi=exif.resolution(block))
    extras = ("further frames",) if b"ANMF" in chunks else ()
    color = ColorTags(profile or None)
    return Stored(width, height, 8, "rgb", color, metadata, exif.orientation(block), extras)


def read_pixels(data: bytes, stored: Stored) -> Array:
    import imagecodecs

    return imagecodecs.webp_decode(data, index=0)


def rewrite(data: bytes, comments: tuple[bytes, ...], packet: bytes | None) -> bytes:
    packet = xmp.with_comments(packet, comments)
    chunks = [(kind, bytes(body)) for kind, body in _chunks(data) if kind != b"XMP "]
    if packet and chunks[0][0] != b"VP8X":
        raise WriteError("a WebP file without the extended header has no place for XMP.")
    pieces = [b"WEBP"]
    for kind, body in chunks + ([(b"XMP ", packet)] if packet else []):
        if kind == b"VP8X" and body:
            body = bytes([body[0] | _HAS_XMP if packet else body[0] & ~_HAS_XMP]) + body[1:]
        pieces += [struct.pack("<4sI", kind, len(body)), body, bytes(len(body) % 2)]
    return b"".join([struct.pack("<4sI", b"RIFF", sum(map(len, pieces))), *pieces])
