"""All that a JPEG holds beside its picture and metadata, and its way into the next JPEG."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from regamut.color.arrays import Array
from regamut.formats import absolute_offsets, part_xmp
from regamut.formats.gain_maps import iso
from regamut.formats.gain_maps.gain_map import GainMap, StoredMap
from regamut.formats.jpeg import embedded, maker_segments, map_image, mpf, trailer
from regamut.formats.jpeg.frame import frame
from regamut.formats.jpeg.segments import APP2, APP11, Segment, bodies, pack, walk
from regamut.formats.jpeg.trailer import Piece
from regamut.formats.parts import (
    AUDIO,
    CLIP,
    CREDENTIALS,
    DAMAGED_CLIP,
    DAMAGED_IMAGE,
    DAMAGED_MAP,
    DEPTH,
    FURTHER_IMAGES,
    MAKERS_DATA,
    Parts,
    unless_damaged,
)
from regamut.formats.picture import Metadata
from regamut.runtime.errors import ReadError

_NAMES = {"depth": DEPTH, "image": FURTHER_IMAGES, "unknown": FURTHER_IMAGES, "clip": CLIP}
_LEAST_MISSED_BYTES = 64


@dataclass(frozen=True)
class Attachments:
    segments: list[bytes] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    index: bytes = b""
    xmp: bytes | None = None
    """The source's, which describes the pieces."""


def parts_of(data: bytes, segments: list[Segment], metadata: Metadata) -> Parts:
    others = maker_segments.carried_segments(data, segments)
    pieces = trailer.pieces_of(data, segments, metadata.xmp)
    if _is_lone_preview(pieces, frame(data, segments).width):
        pieces = []
    lost = [CREDENTIALS] if bodies(data, segments, APP11, b"JP") else []
    gain_map = None
    announced = bodies(data, segments, APP2, map_image.ISO)
    if announced and len(pieces) == 1 and pieces[0].role in ("unknown", "image"):
        pieces = [replace(pieces[0], role="map")]  # whose own description is gone
    for at, piece in enumerate(pieces):
        if piece.role == "map" and gain_map:
            pieces[at] = replace(piece, role="image")
        elif piece.role == "map":
            gain_map = _stored_map(piece.data, metadata.exif)
            lost += [] if gain_map else [DAMAGED_MAP]
        elif piece.role == "broken" and not (piece.entry and piece.entry.is_preview):
            lost.append(DAMAGED_CLIP if piece.data[4:8] == b"ftyp" else DAMAGED_IMAGE)
    if not any(piece.role == "map" for piece in pieces) and _hides_a_map(pieces):
        lost.append(DAMAGED_MAP)
    names = (
        *(name for piece in pieces for name in _names(piece)),
        *maker_segments.names_of(others),
    )
    index = next(iter(bodies(data, segments, APP2, mpf.PREFIX)), b"")
    contents = Attachments(others, pieces, index, metadata.xmp) if others or pieces else None
    return Parts(tuple(dict.fromkeys(names)), contents, gain_map, tuple(lost))


def _is_lone_preview(pieces: list[Piece], width: int) -> bool:
    """Older cameras put one there, with only their MakerNote to point at it."""
    missed = [piece for piece in pieces if any(_names(piece)) or piece.role != "data"]
    if len(missed) != 1 or missed[0].role != "unknown" or missed[0].entry or missed[0].listings:
        return False
    size = frame(missed[0].data, walk(missed[0].data, to_first_scan=True))
    return size.model == "rgb" and size.width < width


def _hides_a_map(pieces: list[Piece]) -> bool:
    """Whether the XMP lists a gain map where there is no image."""
    return any(
        entry.text("Semantic") == "GainMap" and entry.number("Length") <= len(piece.data)
        for piece in pieces
        if piece.role == "data"
        for entry in piece.listings.values()
    )


def _stored_map(jpeg: bytes, exif: bytes | None) -> StoredMap | None:
    try:
        meaning = map_image.meaning_of(jpeg, exif)
    except ReadError:
        return None
    return StoredMap(meaning, partial(embedded.decoded, jpeg)) if meaning else None


def _names(piece: Piece) -> Iterator[str]:
    data = piece.data
    if piece.role in _NAMES:
        yield _NAMES[piece.role]
    if piece.role not in ("data", "clip"):
        return
    if b"SoundShot" in data or b"WAVEfmt" in data:
        yield AUDIO
    if data.endswith((b"SEFT", b"QDIOBS")):
        yield MAKERS_DATA
    elif (
        piece.role == "data" and len(data) - data.count(0) - data.count(0xFF) > _LEAST_MISSED_BYTES
    ):
        yield "data after the picture"


class Tail:
    """What will follow a new picture, with the segments and the XMP that announce it."""

    def __init__(self, parts: Parts, gain_map: GainMap | None, pixels: Array, profile: bytes):
        self.source: Attachments = parts.contents or Attachments()
        self.pieces: list[tuple[Piece, bytes]] = []
        """Each as it was, with its new bytes."""
        self.map_image = b""
        pieces = self.source.pieces
        if gain_map and not any(piece.role == "map" for piece in pieces):
            pieces = [Piece(0, b"", "map"), *pieces]
        for piece in pieces:
            if piece.role == "map" and gain_map:
                self.map_image = map_image.image_of(gain_map, piece.data, parts.turn)
                self.pieces.append((piece, self.map_image))
            elif piece.role == "preview" and pixels.shape[2] == 3:
                self.pieces.append((piece, embedded.preview(piece.data, pixels, profile)))
            elif piece.role in ("depth", "image"):
                with unless_damaged(DAMAGED_IMAGE):
                    self.pieces.append(
                        (piece, embedded.fitted(piece.data, parts.turn, parts.space))
                    )
            elif piece.role in ("unknown", "clip", "data"):
                self.pieces.append((piece, piece.data))
        self.ultra_hdr, self.iso = map_image.descriptions(self.map_image) if gain_map else (0, 0)

    def described(self, xmp: bytes | None) -> bytes | None:
        lengths = {
            key: len(new) if new is not piece.data else entry.number("Length")
            for piece, new in self.pieces
            for key, entry in piece.listings.items()
            if piece.role == "map" or entry.text("Semantic") != "GainMap"
        }
        clip = any(piece.role == "clip" for piece, _ in self.pieces)
        gain_map = bool(self.map_image)
        xmp = part_xmp.restored(xmp, self.source.xmp, clip=clip, gain_map=gain_map, lengths=lengths)
        if not self.ultra_hdr:
            return xmp
        alone = self.pieces[0][0].role == "map" and not clip
        return part_xmp.with_ultra_hdr(xmp, len(self.map_image) if alone else None)

    def joined(self, head: list[bytes], rest: list[bytes | memoryview]) -> bytes:
        """The whole file. The index goes between `head` and `rest`."""
        head = head + [pack(APP2, map_image.ISO + iso.VERSIONS)] * self.iso
        rest = [*self.source.segments, *rest]
        before, after = sum(map(len, head)), sum(map(len, rest))
        indexed = [piece for piece, _ in self.pieces if piece.entry or piece.role == "map"]
        draft = self._index(0, [mpf.Entry(0, 0, 0)] * len(indexed))
        at = size = before + len(draft) + after
        entries, tail = [], []
        for piece, new in self.pieces:
            if piece.entry or piece.role == "map":
                attributes = piece.entry.attributes if piece.entry else 0
                entries.append(mpf.Entry(attributes, len(new), at - before - mpf.ORIGIN))
            tail.append(absolute_offsets.moved(new, piece.start, at - piece.start))
            at += len(new)
        return b"".join([*head, self._index(size, entries), *rest, *tail])

    def _index(self, size: int, entries: list[mpf.Entry]) -> bytes:
        if not entries:
            return b""
        old = self.source.index
        return pack(APP2, mpf.PREFIX + mpf.with_entries(old, [mpf.main_entry(old, size), *entries]))
