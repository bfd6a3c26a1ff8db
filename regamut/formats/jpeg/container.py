"""JPEG files: JFIF and EXIF, with ICC (ICC.1 Annex B.4), XMP, IPTC and comment segments."""

import struct

from regamut.color.arrays import Array
from regamut.formats.jpeg import codec, extended_xmp
from regamut.formats.jpeg.extras import MPF, extras_in, moved_index
from regamut.formats.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    APP13,
    COM,
    FRAMES,
    MOST_BYTES,
    SOS,
    Segment,
    bodies,
    pack,
    walk,
)
from regamut.formats.picture import Encoding, Metadata
from regamut.formats.refusals import check_size, damaged
from regamut.formats.stored import ColorTags, Model, Stored
from regamut.formats.tags import exif, exif_update, orientation, photoshop

_JFIF, _ICC, _PHOTOSHOP = b"JFIF\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0"
_MODELS: dict[int, Model] = {1: "grey", 3: "rgb", 4: "cmyk"}


def describe(data: bytes) -> Stored:
    _frame(data, walk(data, to_first_scan=True))  # refuses a huge picture at once
    segments = walk(data)
    depth, height, width, model = _frame(data, segments)
    block, only_exif = _exif(data, segments)
    xmp, whole_xmp = _xmp(data, segments)
    resources = b"".join(bodies(data, segments, APP13, _PHOTOSHOP))
    stated, density = exif.resolution(block), _jfif_resolution(bodies(data, segments, APP0, _JFIF))
    metadata = Metadata(
        exif=block,
        xmp=xmp,
        iptc=photoshop.iptc_in(resources),
        comments=tuple(bodies(data, segments, COM)),
        dpi=stated if stated not in (None, exif.DEFAULT_DPI) else density or stated,
    )
    chunks = sorted(bodies(data, segments, APP2, _ICC), key=lambda chunk: chunk[:1])
    color = ColorTags(profile=b"".join(chunk[2:] for chunk in chunks) if chunks else None)
    extras = extras_in(data, segments) + photoshop.extras_in(resources)
    if not only_exif:
        extras.append("a second EXIF block")
    if not whole_xmp:
        extras.append("damaged extended XMP")
    return Stored(
        width,
        height,
        depth,
        model,
        color,
        metadata,
        orientation.stated(block, xmp),
        tuple(extras),
        resources=resources,
    )


def read_pixels(data: bytes, stored: Stored) -> Array:
    return codec.decompress(data, stored)


def write(
    pixels: Array, alpha: None, profile: bytes, metadata: Metadata, encoding: Encoding
) -> bytes:
    """`alpha` is None: it has been flattened."""
    head = [b"\xff\xd8"]
    block = metadata.exif and exif_update.fitted(metadata.exif, MOST_BYTES - len(exif.PREFIX))
    if pixels.shape[2] != 4:  # JFIF is for grey and YCbCr only
        head.append(pack(APP0, _jfif(metadata.dpi)))
    if block:
        head.append(pack(APP1, exif.PREFIX + block))
    head += [pack(APP1, body) for body in extended_xmp.split(metadata.xmp)]
    chunks = _pieces(profile, MOST_BYTES - len(_ICC) - 2)
    for number, chunk in enumerate(chunks, 1):
        head.append(pack(APP2, _ICC + bytes([number, len(chunks)]) + chunk))
    if metadata.iptc:
        resources = _pieces(photoshop.wrap(metadata.iptc), MOST_BYTES - len(_PHOTOSHOP))
        head += [pack(APP13, _PHOTOSHOP + piece) for piece in resources]
    head += _comment_segments(metadata.comments)
    return b"".join(
        [*head, *codec.compress(pixels, encoding.quality or 95, encoding.chroma or 444)]
    )


def rewrite(data: bytes, comments: tuple[bytes, ...], xmp: bytes | None) -> bytes:
    segments = walk(data)
    _frame(data, segments)
    new_xmp = xmp != _xmp(data, segments)[0]
    if not new_xmp and comments == tuple(bodies(data, segments, COM)):
        return data
    xmp_prefixes = (extended_xmp.STANDARD, extended_xmp.EXTENSION) if new_xmp else ()
    first_table = next(segment for segment in segments if segment.marker < APP0)
    after_exif = next(
        s for s in segments if s.marker != APP0 and not s.begins(data, APP1, exif.PREFIX)
    )
    pieces: list[bytes | memoryview] = [data[:2]]
    view, at, index = memoryview(data), 0, None
    for segment in segments:  # stray bytes between them go, or they might join a scan
        at = segment.stop
        if new_xmp and segment is after_exif:
            pieces += [pack(APP1, body) for body in extended_xmp.split(xmp)]
        if segment is first_table:
            pieces += _comment_segments(comments)
        if index is None and segment.begins(data, APP2, MPF):
            index = len(pieces), segment
        if segment.marker != COM and not any(segment.begins(data, APP1, p) for p in xmp_prefixes):
            pieces.append(view[segment.start : at])
    if index:
        place, segment = index
        growth = sum(map(len, pieces)) - at
        growth_after = sum(map(len, pieces[place:])) - (at - segment.start)
        pieces[place] = pack(APP2, MPF + moved_index(segment.body(data)[4:], growth, growth_after))
    return b"".join([*pieces, view[at:]])


def _frame(data: bytes, segments: list[Segment]) -> tuple[int, int, int, Model]:
    header = next((s.body(data) for s in segments if s.marker in FRAMES), b"")
    if len(header) < 6 or not any(segment.marker == SOS for segment in segments):
        raise damaged("it holds no picture")
    depth, height, width, components = struct.unpack_from(">BHHB", header)
    check_size(width, height)
    if components not in _MODELS or not 2 <= depth <= 16:
        raise damaged(f"it claims {components} channels of {depth} bits")
    return depth, height, width, _MODELS[components]


def _exif(data: bytes, segments: list[Segment]) -> tuple[bytes | None, bool]:
    """The first block, and whether no other differs from it.

    EXIF over 64 KB goes on in further segments, which have no TIFF header of their own.
    """
    first, *rest = [body[1:] for body in bodies(data, segments, APP1, exif.PREFIX[:5])] or [b""]
    block = first + b"".join(part for part in rest if not exif.parse(part))
    return block or None, all(part == first for part in rest if exif.parse(part))


def _xmp(data: bytes, segments: list[Segment]) -> tuple[bytes | None, bool]:
    standard = bodies(data, segments, APP1, extended_xmp.STANDARD)
    return extended_xmp.joined(standard, bodies(data, segments, APP1, extended_xmp.EXTENSION))


def _jfif_resolution(headers: list[bytes]) -> tuple[float, float] | None:
    if not headers or len(headers[0]) < 7:
        return None
    unit, x, y = struct.unpack_from(">2xBHH", headers[0])
    per_inch = {1: 1.0, 2: 2.54}.get(unit)
    return (x * per_inch, y * per_inch) if per_inch and x and y else None


def _jfif(dpi: tuple[float, float] | None) -> bytes:
    x, y = (min(max(round(value), 1), 65535) for value in dpi or (1, 1))
    return _JFIF + struct.pack(">BBBHH2x", 1, 2, dpi is not None, x, y)


def _comment_segments(comments: tuple[bytes, ...]) -> list[bytes]:
    return [pack(COM, piece) for comment in comments for piece in _pieces(comment, MOST_BYTES)]


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data) or 1, size)]
