"""Corrects the EXIF tags that a conversion makes untrue, leaving every other byte in its place."""

import numpy as np

from regamut.color.arrays import Array
from regamut.formats.jpeg.codec import compress_whole
from regamut.formats.tags import exif, ifd
from regamut.formats.tags.ifd import EXIF_IFD, GPS_IFD, INTEROP_IFD, Directory, Field, Tiff
from regamut.formats.tags.ifd_writer import Writer
from regamut.runtime.errors import notify

_WIDTH, _HEIGHT, _PIXEL_X, _PIXEL_Y = 256, 257, 0xA002, 0xA003
_THUMBNAIL_START, _THUMBNAIL_LENGTH, _STRIP_START, _STRIP_LENGTH = 513, 514, 273, 279
_GAMMA, _GPS_VERSION, _INTEROP_VERSION, _YCBCR_POSITIONING = 0xA500, 0, 2, 531
# Depth, compression, colour model, strips, curves, white, primaries, matrix and ICC profile.
_STORAGE_TAGS = (258, 259, 262, 273, 277, 278, 279, 284, 301, 318, 319, 529, 530, 532, 34675)
_INTEROP_INDICES = {"srgb": "R98", "adobe-rgb": "R03"}
_THUMBNAIL_SIDE = 160
_REQUIRED = {0x9000: b"0232", 0x9101: b"\1\2\3\0", 0xA000: b"0100"}  # versions and components


def corrected(
    block: bytes,
    pixels: Array,
    space_name: str,
    dpi: tuple[float, float] | None,
    *,
    thumbnail: bool = True,
) -> bytes | None:
    """`block`, made true of upright `pixels`. A thumbnail is redrawn if it had one."""
    tiff = exif.parse(block)
    if tiff is None:
        notify("its EXIF is too damaged to correct, and was left out")
        return None
    root, writer = tiff.root, Writer(block)
    if lost := sum(directory.unreadable for directory in root.family()):
        notify(f"damaged EXIF fields were left out ({lost})")
    had_thumbnail = _remove_thumbnail(tiff, writer)
    height, width = pixels.shape[:2]
    root.remove(_WIDTH, _HEIGHT, *_STORAGE_TAGS)
    root.set(exif.ORIENTATION, ifd.SHORT, 1)
    if _YCBCR_POSITIONING not in root.fields:
        root.set(_YCBCR_POSITIONING, ifd.SHORT, 1)
    if (stated := exif.resolution(block)) is None or (dpi and dpi != stated):
        exif.set_resolution(root, dpi or exif.DEFAULT_DPI)
    if (gps := root.children.pop(GPS_IFD, None)) and gps.fields:
        gps.fields.setdefault(_GPS_VERSION, Field(ifd.BYTE, bytes([2, 3, 0, 0])))
        root.children[GPS_IFD] = gps
    if shot := root.children.get(EXIF_IFD):
        shot.set(_PIXEL_X, ifd.LONG, width)
        shot.set(_PIXEL_Y, ifd.LONG, height)
        for tag, value in _REQUIRED.items():
            shot.fields.setdefault(tag, Field(ifd.UNDEFINED, value))
        _mark_space(shot, space_name)
    if thumbnail and had_thumbnail and pixels.shape[2] == 3:
        root.following = _add_thumbnail(writer, root.order, _draw_thumbnail(pixels))
    return writer.finish(root)


def fitted(block: bytes, limit: int) -> bytes | None:
    """`block` in at most `limit` bytes, giving up as little as will do and saying what."""
    tiff = exif.parse(block)
    if len(block) <= limit or tiff is None:
        return block
    lost = ["thumbnail"] if tiff.root.following else []
    shorter = exif.repacked(tiff.root, len(block))
    while shorter and len(shorter) > limit:
        root = Tiff(shorter).root
        _, tag, directory = max(
            ((len(value.data), tag, d) for d in root.family() for tag, value in d.fields.items()),
            key=lambda entry: entry[0],
        )
        directory.remove(tag)
        lost.append("MakerNote" if tag == exif.MAKER_NOTE else f"tag {tag:#06x}")
        shorter = exif.repacked(root, len(shorter)) if len(lost) < 16 else None
    if lost:
        what = f"its {', '.join(lost)}" if shorter else "all of it"
        notify(f"the EXIF is too large for a JPEG, so {what} was left out. PNG and TIFF keep it.")
    return shorter


def _mark_space(shot: Directory, space_name: str) -> None:
    shot.remove(_GAMMA)
    shot.set(
        exif.COLOR_SPACE, ifd.SHORT, exif.SRGB_CODE if space_name == "srgb" else exif.UNCALIBRATED
    )
    index = _INTEROP_INDICES.get(space_name)
    if index is None:
        shot.children.pop(INTEROP_IFD, None)
    elif INTEROP_IFD in shot.children or space_name != "srgb":
        interop = shot.children.setdefault(INTEROP_IFD, Directory(shot.order))
        interop.set_text(exif.INTEROP_INDEX, index)
        interop.fields.setdefault(_INTEROP_VERSION, Field(ifd.UNDEFINED, b"0100"))


def _remove_thumbnail(tiff: Tiff, writer: Writer) -> bool:
    """Blank the old thumbnail, or cut it off if it ends the block, as it usually does."""
    old = tiff.directory(tiff.root.following)
    tiff.root.following = 0
    if old is None:
        return False
    start = old.integer(_THUMBNAIL_START) or old.integer(_STRIP_START)
    stop = start + (old.integer(_THUMBNAIL_LENGTH) or old.integer(_STRIP_LENGTH))
    used = [d.place for d in tiff.root.family()]
    used += [
        (f.offset, len(f.data)) for d in tiff.root.family() for f in d.fields.values() if f.offset
    ]
    if not 8 <= start < stop or any(at < stop and start < at + size for at, size in used):
        return 8 <= start < stop
    if all(at < start for at, _ in used) and not tiff.data[stop:].strip(b"\0\xff"):
        del writer.buffer[start:]
    else:
        writer.erase(start, stop - start)
    return True


def _add_thumbnail(writer: Writer, order: str, jpeg: bytes) -> int:
    directory = Directory(order)
    directory.set(259, ifd.SHORT, 6)  # compression: JPEG
    exif.set_resolution(directory, exif.DEFAULT_DPI)
    directory.set(_THUMBNAIL_START, ifd.LONG, writer.append(jpeg))
    directory.set(_THUMBNAIL_LENGTH, ifd.LONG, len(jpeg))
    return writer.write(directory)


def _draw_thumbnail(pixels: Array) -> bytes:
    """Averages 4 × 4 samples a pixel, in the picture's own colour space as DCF asks."""
    scale = min(1.0, _THUMBNAIL_SIDE / max(pixels.shape[:2]))
    height, width = (max(1, round(side * scale)) for side in pixels.shape[:2])
    rows, columns = (
        ((np.arange(4 * small) + 0.5) * side / (4 * small)).astype(int)
        for small, side in ((height, pixels.shape[0]), (width, pixels.shape[1]))
    )
    samples = pixels[rows].take(columns, axis=1).reshape(height, 4, width, 4, 3)
    sums = samples.sum(axis=1, dtype=np.float32).sum(axis=2)
    small = np.rint(sums * (255 / 16 / np.iinfo(pixels.dtype).max)).astype(np.uint8)
    jpeg = compress_whole(small, 80, 422)
    return jpeg[:2] + jpeg[4 + int.from_bytes(jpeg[4:6]) :]  # a thumbnail may have no JFIF segment
