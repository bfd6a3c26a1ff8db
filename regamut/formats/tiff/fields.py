"""The tags that say how a TIFF file's picture is stored, and the text beside them."""

from regamut.formats.tags import exif, xmp
from regamut.formats.tags.ifd import Directory, Tiff

SUBFILE, WIDTH, HEIGHT, BITS, COMPRESSION, PHOTOMETRIC = 254, 256, 257, 258, 259, 262
STRIP_OFFSETS, SAMPLES, STRIP_ROWS, STRIP_SIZES, PLANAR = 273, 277, 278, 279, 284
PREDICTOR, COLOR_MAP, EXTRA_SAMPLES, SAMPLE_FORMAT = 317, 320, 338, 339
TILE_WIDTH, TILE_HEIGHT, TILE_OFFSETS, TILE_SIZES = 322, 323, 324, 325
XMP, PHOTOSHOP, ICC, LAYERS, CFA_PATTERN = 700, 34377, 34675, 37724, 33422
RAW_ONLY = frozenset((50706, 34310))
"""DNG's version, and Leaf's settings."""
GEOTIFF = (33550, 33922, 34264, 34735)

WHITE_IS_ZERO, GREY, RGB, PALETTE, CMYK, YCBCR, CIELAB, ICCLAB = 0, 1, 2, 3, 5, 6, 8, 9
CFA, LINEAR_RAW = 32803, 34892
"""Values of PHOTOMETRIC."""


def main_page(tiff: Tiff) -> tuple[int, Directory]:
    """The first page that is not a reduced copy or a mask, and its number."""
    pages = list(enumerate(tiff.pages()))
    return next((entry for entry in pages if not entry[1].integer(SUBFILE) & 5), pages[0])


def pieces_of(page: Directory) -> list[tuple[float, float]]:
    """The offset and length of each tile or strip. Old files may state no lengths."""
    offsets = page.numbers(TILE_OFFSETS) or page.numbers(STRIP_OFFSETS)
    sizes = page.numbers(TILE_SIZES) or page.numbers(STRIP_SIZES) or (0,) * len(offsets)
    return list(zip(offsets, sizes, strict=False))


def text_of(page: Directory) -> tuple[bytes | None, tuple[bytes, ...], bool]:
    """The XMP, the comments, and whether the description tag is a description and no comment.

    ImageMagick moves a JPEG's comment there. One of ours must be read as a comment again.
    """
    packet, comments = xmp.split_comments((page.raw(XMP) or b"").rstrip(b"\0") or None)
    description = (page.raw(exif.DESCRIPTION) or b"").rstrip(b"\0")
    if comments and description == comments[0].rstrip(b"\0"):
        return packet, comments, False
    if b"regamut:" in description:
        return packet, (description, *comments), False
    return packet, comments, True


def has_alpha(page: Directory) -> bool:
    """An unexplained channel after the colours is alpha; one marked as other data is not."""
    return page.integer(EXTRA_SAMPLES, 2) in (1, 2)
