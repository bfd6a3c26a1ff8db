"""All of a photo's metadata as one EXIF block and one XMP packet, for formats that hold no more.

IPTC goes inside the EXIF, where ExifTool finds it, and comments go in the XMP.
"""

from regamut.formats.tags import exif, photoshop, xmp
from regamut.formats.tags.metadata import Metadata


def packed(metadata: Metadata) -> tuple[bytes | None, bytes | None]:
    block = exif.with_iptc(metadata.exif, metadata.iptc)
    return block, xmp.with_comments(metadata.xmp, metadata.comments)


def unpacked(block: bytes | None, packet: bytes | None) -> Metadata:
    tiff = exif.parse(block)
    iptc = photoshop.unpadded(tiff.root.raw(exif.IPTC)) if tiff else None
    packet, comments = xmp.split_comments(packet or None)
    dpi = exif.resolution(block)
    return Metadata(exif.with_iptc(block or None, None), packet, iptc, comments, dpi)


def exif_item(block: bytes) -> bytes:
    """In HEIF and JPEG XL, EXIF opens with the distance to its TIFF header."""
    return len(exif.PREFIX).to_bytes(4) + exif.PREFIX + block


def block_in(item: bytes) -> bytes | None:
    """Undo `exif_item`. Not every writer gets the distance right."""
    starts = (4 + int.from_bytes(item[:4]), 4, 10, 0, 6)
    return next((item[at:] for at in starts if exif.parse(item[at:])), item or None)
