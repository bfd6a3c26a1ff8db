"""Moves a MakerNote to a new EXIF block. Its pointers may count from outside itself."""

import struct

from regamut.formats.tags import ifd
from regamut.formats.tags.ifd import Field
from regamut.formats.tags.ifd_writer import Writer

_MOST_PADDING = 4096
_MAKER_HEADER_SIZES = (0, 6, 8, 10, 12, 14)


def place_maker_note(note: Field, writer: Writer, order: str) -> Field:
    """Keep the note at its offset where that wastes little; else move it and mend its pointers."""
    if note.offset is None:
        return note
    data = bytearray(note.data)
    offset = note.offset if note.offset <= _MOST_PADDING else len(writer.buffer)
    if offset != note.offset:
        _shift_pointers(data, note.offset, offset, order)
    writer.buffer += bytes(offset - len(writer.buffer)) + data
    return Field(note.kind, bytes(data), offset)


def _shift_pointers(note: bytearray, old: int, new: int, order: str) -> None:
    """Canon, Sony, Panasonic and others count from the TIFF header. The rest need no mending."""
    word = struct.Struct(order + "I")
    for start in _MAKER_HEADER_SIZES:
        slots = _pointer_slots(note, start, order)
        targets = [word.unpack_from(note, slot)[0] for slot in slots]
        inside = [old <= target < old + len(note) for target in targets]
        self_relative = targets and min(targets) < len(note) and min(targets) < old
        if self_relative or sum(inside) * 2 <= len(targets):
            continue
        for slot, target, moves in zip(slots, targets, inside, strict=True):
            if moves:
                word.pack_into(note, slot, target - old + new)
        if note[-8:] == ifd.SIGNATURES[order == ">"] + word.pack(old):  # Canon's footer
            note[-4:] = word.pack(new)
        return


def _pointer_slots(note: bytearray, start: int, order: str) -> list[int]:
    """Where the pointers of a directory at `start` are; none if there is no directory."""
    count = int.from_bytes(note[start : start + 2], "little" if order == "<" else "big")
    if start + 2 + 12 * count > len(note):
        return []
    slots = []
    for at in range(start + 2, start + 2 + 12 * count, 12):
        kind, length = struct.unpack_from(order + "2xHI", note, at)
        if kind and kind not in ifd.SIZES:
            return []
        if length * ifd.SIZES.get(kind, 0) > 4:
            slots.append(at + 8)
    return slots
