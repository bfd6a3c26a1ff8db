"""What a JPEG holds beside its picture and metadata: further images, clips and makers' data."""

import re
import struct

from regamut.formats.jpeg.segments import APP0, APP1, APP2, APP11, APP15, Segment, bodies
from regamut.formats.tags.ifd import Tiff
from regamut.runtime.errors import ReadError

MPF = b"MPF\0"
_MP_ENTRIES, _PREVIEW_CLASS = 0xB002, 1
_GAIN_MAP_SIGNS = (b"hdr-gain-map", b"HDRGainMap", b"urn:iso:std:iso:ts:21496")
# Photoshop's Save for Web, when it has put no comment or copyright beside the quality.
_QUALITY_NOTE = re.compile(rb"Ducky\0\x01\0\x04....\0*", re.DOTALL)
# Segments that are read, and those that only describe the compression or a gain map.
_ACCOUNTED_FOR = (
    *(b"JFIF", b"JFXX", b"Exif\0", b"http://ns.adobe.com/x", b"ICC_PROFILE", b"Photoshop 3.0"),
    *(b"Adobe", b"AROT", b"urn:iso:std", MPF),
)


def extras_in(data: bytes, segments: list[Segment]) -> list[str]:
    """Names for all that a conversion cannot carry."""
    found = _trailers(data, segments)
    others = {
        segment.marker
        for segment in segments
        if APP0 <= segment.marker <= APP15
        and not data.startswith(_ACCOUNTED_FOR, segment.start + 4)
        and segment.body(data).strip(b"\0\xff")
        and not _QUALITY_NOTE.fullmatch(segment.body(data))
    }
    if bodies(data, segments, APP11, b"JP"):
        found.append("content credentials")
        others.discard(APP11)
    if others:
        found.append(f"private data in {' and '.join(f'APP{m - APP0}' for m in sorted(others))}")
    return found


def _trailers(data: bytes, segments: list[Segment]) -> list[str]:
    """Name what follows the picture, from its first bytes and from the metadata before it."""
    end = segments[-1].stop
    if len(data) - end < 64 or data.count(0, end) + data.count(0xFF, end) == len(data) - end:
        return []
    head = b"".join(s.body(data) for s in segments if s.marker in (APP1, APP2))
    head += data[end : end + 4096]
    found = []
    if any(sign in head for sign in _GAIN_MAP_SIGNS):
        found.append("a gain map")
    if b"depthmap" in head or b'"Depth"' in head:
        found.append("a depth image")
    if not found and (indices := bodies(data, segments, APP2, MPF)):
        order, places = _entries(indices[0])
        classes = {
            struct.unpack_from(order + "I", indices[0], at)[0] >> 16 & 255 for at in places[1:]
        }
        found.append("a preview image" if classes == {_PREVIEW_CLASS} else "further images")
    if any(data.find(b"ftyp" + brand, end) >= 0 for brand in (b"mp4", b"iso", b"qt ")):
        found.append("a motion clip")
    return found or ["data after the picture"]


def _entries(index: bytes) -> tuple[str, range]:
    """A multi-picture index's byte order, and where its entries lie (CIPA DC-007, 5.2.3.3)."""
    try:
        tiff = Tiff(index)
    except ReadError:
        return "<", range(0)
    entries = tiff.root.fields.get(_MP_ENTRIES)
    if not entries or not entries.offset:
        return "<", range(0)
    return tiff.order, range(entries.offset, entries.offset + len(entries.data) - 15, 16)


def moved_index(index: bytes, growth: int, growth_after: int) -> bytes:
    """The index gives the first picture's size, and the others' distance from the index."""
    order, places = _entries(index)
    moved, pair = bytearray(index), struct.Struct(order + "II")
    for at in places:
        size, offset = pair.unpack_from(moved, at + 4)
        size, offset = (size, offset + growth_after) if offset else (size + growth, 0)
        pair.pack_into(moved, at + 4, size % 2**32, offset % 2**32)
    return bytes(moved)
