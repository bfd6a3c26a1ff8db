"""HEIC and AVIF files, which share the HEIF container (ISO/IEC 23008-12).

Only the container's own `clap`, `irot` and `imir` turn the picture: EXIF orientation does not.
"""

import struct
from collections.abc import Iterator

from regamut.color.arrays import Array
from regamut.formats import pixel_arrays
from regamut.formats.heif import codec
from regamut.formats.heif.box_edits import edited
from regamut.formats.heif.boxes import Container
from regamut.formats.picture import Encoding, Metadata
from regamut.formats.refusals import check_size, damaged, inflate
from regamut.formats.stored import ColorTags, Stored
from regamut.formats.tags import exif, orientation, photoshop, xmp

_PICTURES = (b"hvc1", b"av01", b"grid", b"iden", b"iovl", b"jpeg")
_AUXILIARIES = {
    b"auxid:1": None,
    b"alpha": None,
    b"auxid:2": "a depth image",
    b"depth": "a depth image",
    b"gainmap": "a gain map",
    b"matte": "portrait mattes",
}
_CLIPS = {b"mpvd": "a motion clip", b"moov": "further frames"}
# ITU-T H.273: unspecified primaries and transfer (the profile says), BT.601 matrix, full range.
_NCLX = b"nclx" + struct.pack(">3HB", 2, 2, codec.MATRIX, 0x80)


def brand(data: bytes) -> str | None:
    """`heic` or `avif`; None for other files of the family, such as videos and Canon's CR3."""
    listed = data[8 : min(int.from_bytes(data[:4]), 512)]
    brands = [listed[at : at + 4] for at in range(0, len(listed), 4)]
    if b"avif" in brands or b"avis" in brands:
        return "avif"
    known = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
    return "heic" if any(name in brands for name in known) else None


def describe(data: bytes) -> Stored:
    file = Container(data)
    own = file.properties_of(file.primary)
    tiles = next((r.targets for r in file.references if r[:2] == (b"dimg", file.primary)), ())
    inherited = own + (file.properties_of(tiles[0]) if tiles else [])
    for size in {bytes(body) for kind, body in inherited if kind == b"ispe"}:
        check_size(int.from_bytes(size[4:8]), int.from_bytes(size[8:12]))
    width, height = _upright_size(own)
    depth, grey = _depth(inherited)
    block = _exif(file)
    packet, comments = xmp.split_comments(_xmp(file))
    tiff = exif.parse(block)
    iptc = next(map(file.contents, file.describing(b"iptc")), None)
    iptc = iptc or photoshop.unpadded(tiff.root.raw(exif.IPTC) if tiff else None)
    premultiplied = any(r[:2] == (b"prem", file.primary) for r in file.references)
    turns = any(kind == b"imir" or (kind == b"irot" and any(body)) for kind, body in own)
    return Stored(
        width,
        height,
        depth,
        "grey" if grey else "rgb",
        _color_tags(inherited),
        Metadata(exif.with_iptc(block, None), packet, iptc, comments, exif.resolution(block)),
        extras=tuple(dict.fromkeys(_extras(file))),
        premultiplied=premultiplied and brand(data) == "heic",  # libavif divides alpha out itself
        orientation=1 if turns else orientation.in_xmp_alone(block, packet),
        codec_orientation=orientation.stated(block, packet) if turns else 1,
    )


def _crop(body: memoryview, width: int, height: int) -> tuple[slice, slice]:
    """The rows and columns of a clean aperture, which is given about the picture's centre."""
    numbers = struct.unpack(">4IiIiI", body) if len(body) == 32 else (0,) * 8
    if not all(numbers[1::2]):
        raise damaged("its crop is not valid")
    across, down, right, below = (n / d for n, d in zip(numbers[::2], numbers[1::2], strict=True))

    def span(side: int, length: float, shift: float) -> slice:
        start = max(0, int((side - length) / 2 + shift))
        return slice(start, min(side, start + round(length)))

    return span(height, down, below), span(width, across, right)


def _upright_size(properties: list[tuple[bytes, memoryview]]) -> tuple[int, int]:
    size = next((body for kind, body in properties if kind == b"ispe"), b"")
    width, height = int.from_bytes(size[4:8]), int.from_bytes(size[8:12])
    for kind, body in properties:
        if kind == b"clap":
            rows, columns = _crop(body, width, height)
            width, height = columns.stop - columns.start, rows.stop - rows.start
        elif kind == b"irot" and int.from_bytes(body[:1]) & 1:
            width, height = height, width
    check_size(width, height)
    return width, height


def _depth(properties: list[tuple[bytes, memoryview]]) -> tuple[int, bool]:
    """Bits a channel, and whether there is only one channel."""
    for kind, body in properties:
        if kind == b"hvcC" and len(body) > 17:
            return 8 + (body[17] & 7), body[16] & 3 == 0
        if kind == b"av1C" and len(body) > 2:
            return {0x40: 10, 0x60: 12}.get(body[2] & 0x60, 8), bool(body[2] & 0x10)
    return 8, False


def _color_tags(properties: list[tuple[bytes, memoryview]]) -> ColorTags:
    colors = [bytes(body) for kind, body in properties if kind == b"colr"]
    profile = next((body[4:] for body in colors if body[:4] in (b"prof", b"rICC")), None)
    nclx = next((body for body in colors if body[:4] == b"nclx" and len(body) >= 8), None)
    peak = next((int.from_bytes(body[:2]) for kind, body in properties if kind == b"clli"), 0)
    codes = (int.from_bytes(nclx[4:6]), int.from_bytes(nclx[6:8])) if nclx else None
    return ColorTags(profile, codes, peak_nits=peak or None)


def _exif(file: Container) -> bytes | None:
    """The item opens with the distance to its TIFF header, which not every writer gets right."""
    contents = next(map(file.contents, file.describing(b"Exif")), b"")
    starts = (4 + int.from_bytes(contents[:4]), 4, 10, 0, 6)
    return next((contents[at:] for at in starts if exif.parse(contents[at:])), contents or None)


def _xmp(file: Container) -> bytes | None:
    for number in file.describing(b"mime"):
        contents = file.contents(number)
        return inflate(contents) if file.items[number].encoding else contents.rstrip(b"\0") or None
    return None


def _extras(file: Container) -> Iterator[str]:
    for number in file.sources(b"auxl", file.primary):
        role = b"".join(body for kind, body in file.properties_of(number) if kind == b"auxC")
        name = next((v for sign, v in _AUXILIARIES.items() if sign in role), "auxiliary images")
        if name:
            yield name
    parts = {r.source for r in file.references if r.kind in (b"thmb", b"auxl")}
    parts.update(*(r.targets for r in file.references if r.kind == b"dimg"))
    for number, item in file.items.items():
        if item.kind == b"tmap":
            yield "a gain map"
        elif item.kind in _PICTURES and not item.hidden and number not in (*parts, file.primary):
            yield "further images"
    yield from (_CLIPS[box.kind] for box in file.top if box.kind in _CLIPS)


def read_pixels(data: bytes, stored: Stored) -> Array:
    if brand(data) == "heic":
        return pixel_arrays.full_range(*codec.decompress_hevc(data, stored))
    file = Container(data)
    pixels = codec.decompress_av1(data)
    for kind, body in file.properties_of(file.primary):  # libavif leaves these to its caller
        if kind == b"clap":
            pixels = pixels[_crop(body, pixels.shape[1], pixels.shape[0])]
        elif kind == b"irot":
            pixels = pixel_arrays.upright(pixels, (1, 8, 3, 6)[int.from_bytes(body[:1]) & 3])
        elif kind == b"imir":
            pixels = pixel_arrays.upright(pixels, (4, 2)[int.from_bytes(body[:1]) & 1])
    return pixel_arrays.full_range(pixels, stored.depth)


def write(
    pixels: Array, alpha: Array | None, profile: bytes, metadata: Metadata, encoding: Encoding
) -> bytes:
    plain = codec.compress_hevc(pixel_arrays.with_alpha(pixels, alpha), encoding)
    # HEIF has no place for IPTC. Inside the EXIF is where ExifTool finds it.
    block = exif.with_iptc(metadata.exif, metadata.iptc)
    block = block and len(exif.PREFIX).to_bytes(4) + exif.PREFIX + block
    packet = xmp.with_comments(metadata.xmp, metadata.comments)
    items = (b"Exif", block), (b"mime", packet)
    added = [(kind, contents) for kind, contents in items if contents]
    return edited(Container(plain), add=added, colors=(b"prof" + profile, _NCLX))


def rewrite(data: bytes, comments: tuple[bytes, ...], packet: bytes | None) -> bytes:
    file = Container(data)
    packet = xmp.with_comments(packet, comments)
    added = [(b"mime", packet)] if packet else []
    return edited(file, remove=file.describing(b"mime")[:1], add=added)
