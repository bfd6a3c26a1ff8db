"""Makes a photo's metadata true of its new pixels, and fits it to the format it is going into."""

from dataclasses import replace

from regamut.color.arrays import Array
from regamut.color.icc.lcms import TableSpace
from regamut.color.spaces import Space
from regamut.formats import thumbnail
from regamut.formats.jpeg.segments import MOST_BYTES
from regamut.formats.tags import exif, exif_update, xmp
from regamut.formats.tags.ifd import Directory
from regamut.formats.tags.ifd_writer import Writer
from regamut.formats.tags.metadata import Metadata

_DPI_IN_EXIF_ONLY = ("heic", "avif", "webp", "jxl")


def corrected_metadata(
    metadata: Metadata, pixels: Array, space: Space | TableSpace, format: str
) -> Metadata:
    block, packet = metadata.exif, metadata.xmp
    needs_exif_for_dpi = format in _DPI_IN_EXIF_ONLY or (format == "jpg" and pixels.shape[2] == 4)
    if metadata.dpi and needs_exif_for_dpi and not block:
        block = Writer.empty("<").finish(Directory("<"))
    if block:
        # A phone's JFIF and EXIF often differ. Where the format holds both, each stays as it was.
        both = not needs_exif_for_dpi and exif.resolution(block) == exif.DEFAULT_DPI
        dpi = None if both else metadata.dpi
        draw = None if format == "tif" or pixels.shape[2] == 4 else thumbnail.drawn
        limit = MOST_BYTES - len(exif.PREFIX) if format == "jpg" else 2**31
        block = exif_update.corrected(block, pixels, space.name, dpi, draw=draw, limit=limit)
    if packet:
        packet = xmp.corrected(packet, pixels.shape, space.name, space.title)
    if format != "png":
        labelled = tuple(f"{keyword}: {text}".encode() for keyword, text in metadata.texts)
        metadata = replace(metadata, comments=metadata.comments + labelled, texts=())
    return replace(metadata, exif=block, xmp=packet)
