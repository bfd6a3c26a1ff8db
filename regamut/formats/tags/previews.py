"""A MakerNote's pointers to its preview, which often lies after the picture, outside the EXIF."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from regamut.formats.tags import ifd
from regamut.formats.tags.ifd import Tiff
from regamut.formats.tags.maker_note import Entry, Note, note_of
from regamut.runtime.errors import ReadError

# By family and directory (0 for the first): the tags of a start, its length, and a "valid" flag.
_PAIRS: dict[tuple[str, int], tuple[tuple[int, ...], ...]] = {
    ("Olympus", 0): ((0x0088, 0x0089), (0x1036, 0x1037, 0x1035)),
    ("Olympus", 0x2020): ((0x0101, 0x0102, 0x0100),),
    ("Pentax", 0): ((0x0004, 0x0003),),
    ("Sigma", 0): ((0x001A, 0x001B), (0x001C, 0x001D)),
    ("Sony", 0): ((0x0201, 0x0202),),
    ("Nikon", 0x0011): ((0x0201, 0x0202),),
    ("Samsung", 0x0035): ((0x0201, 0x0202),),
}
# By family and tag: how far into a record the start and the length are.
_RECORDS = {("Canon", 0x00B6): (20, 8), ("Ricoh", 0x1001): (28, 32)}
_SAMSUNG_RECORD = b"STMN"
_LEAST_PREVIEW = 2048


class Pointer(NamedTuple):
    """Where in the TIFF structure its four-byte words lie."""

    start_at: int
    length_at: int
    valid_at: int | None = None


def pointers(note: Note) -> list[Pointer]:
    found = list(_pairs(note, 0, note.entries))
    if note.sound:
        for entry, _, entries in note.nested():
            found += _pairs(note, entry.tag, entries)
        found += _in_values(note)
    if note.data.startswith(_SAMSUNG_RECORD, note.start) and note.holds(note.start, 16):
        found.append(Pointer(note.start + 8, note.start + 12))
    return found


def _pairs(note: Note, directory: int, entries: tuple[Entry, ...]) -> Iterator[Pointer]:
    words = {
        entry.tag: entry.slot for entry in entries if (entry.kind, entry.size) == (ifd.LONG, 4)
    }
    for start, length, *valid in _PAIRS.get((note.family, directory), ()):
        if start in words and length in words:
            yield Pointer(words[start], words[length], words.get(valid[0]) if valid else None)


def _in_values(note: Note) -> Iterator[Pointer]:
    for entry in note.entries:
        places = _RECORDS.get((note.family, entry.tag))
        if places and (size := max(places) + 4) <= entry.size and note.holds(entry.value_at, size):
            yield Pointer(entry.value_at + places[0], entry.value_at + places[1])
        elif entry.size >= _LEAST_PREVIEW and entry.value_at + entry.size > len(note.data):
            yield Pointer(entry.slot, entry.at + 4)  # Sony's and Leica's is a tag's own value


def _is_there(note: Note, pointer: Pointer) -> bool:
    """Makers do not all count a preview from the same place as their other values."""
    start, length = note.word(pointer.start_at), note.word(pointer.length_at)
    return any(
        # Minolta spoils the first byte.
        note.data.startswith(b"\xd8\xff", at + 1) and at + length <= len(note.data)
        for at in (start + note.base, start, start + note.start)
    )


def _missing(block: bytes) -> list[tuple[Note, Pointer]]:
    try:
        note = note_of(Tiff(block).root)
    except ReadError:
        return []
    if note is None:
        return []
    aimed = (pointer for pointer in pointers(note) if note.word(pointer.length_at))
    # A note that an editor moved may hold its preview elsewhere than it says, and readers find it.
    return [
        (note, pointer)
        for pointer in aimed
        if not _is_there(note, pointer)
        and (note.sound or note.word(pointer.length_at) > note.stop - note.start)
    ]


def without_missing(block: bytes) -> bytes:
    """The block with zeros, a camera's way to say "none", for previews that are not in it."""
    changed = bytearray(block)
    for _, pointer in _missing(block):
        for at in filter(None, pointer):
            changed[at : at + 4] = bytes(4)
    return bytes(changed)


def moved(block: bytes, distance: int) -> bytes:
    """The block, at the same length, for a file whose trailer is `distance` bytes further on."""
    changed = bytearray(block)
    for note, pointer in _missing(block):
        if note.base + (start := note.word(pointer.start_at)) >= len(block):
            struct.pack_into(
                note.order + "I", changed, pointer.start_at, (start + distance) % 2**32
            )
    return bytes(changed)
