"""Turns marked faces and subjects with the pixels.

Both EXIF's SubjectArea and the Metadata Working Group's XMP regions are given for the picture as
it is stored, so they would point at the wrong place once it is upright.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from regamut.color.turns import ORIENTATIONS
from regamut.formats.picture import Metadata
from regamut.formats.tags import exif, ifd, xmp_tree
from regamut.formats.tags.ifd_writer import Writer

_SUBJECT_AREA = 0x9214
_REGIONS = "http://www.metadataworkinggroup.com/schemas/regions/"


def turned(metadata: Metadata, orientation: int, width: int, height: int) -> Metadata:
    """For a picture that `orientation` has turned into `width` × `height`."""
    if orientation == 1 or orientation not in ORIENTATIONS:
        return metadata
    size = (height, width) if orientation > 4 else (width, height)
    return replace(
        metadata,
        exif=_turned_subject(metadata.exif, orientation, size),
        xmp=_turned_regions(metadata.xmp, orientation),
    )


def _turn(x: float, y: float, orientation: int, size: tuple[float, float]) -> tuple[float, float]:
    transpose, flip_rows, flip_columns = ORIENTATIONS[orientation]
    x, y = size[0] - x if flip_columns else x, size[1] - y if flip_rows else y
    return (y, x) if transpose else (x, y)


def _turned_subject(block: bytes | None, orientation: int, size: tuple[int, int]) -> bytes | None:
    """The area is a centre, and then a diameter or a width and a height."""
    tiff = exif.parse(block)
    if tiff is None or not (shot := tiff.root.children.get(ifd.EXIF_IFD)):
        return block
    area = shot.numbers(_SUBJECT_AREA, 4)
    if len(area) < 2 or shot.fields[_SUBJECT_AREA].kind != ifd.SHORT:
        return block
    area = *_turn(area[0], area[1], orientation, size), *area[2:][:: -1 if orientation > 4 else 1]
    shot.set(_SUBJECT_AREA, ifd.SHORT, *(min(max(round(value), 0), 65535) for value in area))
    return Writer(tiff.data).finish(tiff.root)


def _turned_regions(xmp: bytes | None, orientation: int) -> bytes | None:
    """An area's centre and size are fractions of the picture's sides."""
    packet = xmp_tree.parse(xmp) if xmp and _REGIONS.encode() in xmp else None
    if packet is None:
        return xmp
    for node in _descendants(packet.rdf):
        if node.expand(node.name) not in ((_REGIONS, "Area"), (_REGIONS, "AppliedToDimensions")):
            continue
        parts = {p.name: p for inner in _descendants(node) for p in xmp_tree.properties_of(inner)}
        with suppress(KeyError, ValueError):
            centre = _turn(float(parts["x"].text()), float(parts["y"].text()), orientation, (1, 1))
            for name, value in zip("xy", centre, strict=True):
                parts[name].set(f"{value:.6f}")
        if orientation > 4 and parts.keys() >= {"w", "h"}:
            across, down = parts["w"].text(), parts["h"].text()
            parts["w"].set(down)
            parts["h"].set(across)
    return packet.to_bytes()


def _descendants(node: xmp_tree.Node) -> Iterator[xmp_tree.Node]:
    yield node
    for child in node.elements():
        yield from _descendants(child)
