"""Writes the tables of a HEIF file's `meta` box (ISO/IEC 14496-12, 8.11)."""

import struct
from collections.abc import Sequence

from regamut.formats.heif.boxes import Container, Item, Reference, pack


def entry(number: int, kind: bytes) -> bytes:
    wide = number > 0xFFFF
    names = b"\0application/rdf+xml\0" if kind == b"mime" else b"\0"
    header = bytes([2 + wide, 0, 0, 1])  # hidden: it is not a picture to show
    return pack(b"infe", header, number.to_bytes(4 if wide else 2), bytes(2), kind, names)


def _versioned(kind: bytes, version: int, *parts: bytes, flags: int = 0) -> bytes:
    return pack(kind, bytes([version, 0, 0, flags]), *parts)


def item_table(items: dict[int, Item]) -> bytes:
    wide = len(items) > 0xFFFF
    count = len(items).to_bytes(4 if wide else 2)
    return _versioned(b"iinf", wide, count, *(item.entry for item in items.values()))


def reference_table(references: list[Reference]) -> bytes:
    if not references:
        return b""
    wide = any(max(r.source, *r.targets, 0) > 0xFFFF for r in references)
    size = 4 if wide else 2
    entries = (
        pack(
            kind,
            source.to_bytes(size),
            len(targets).to_bytes(2),
            *(t.to_bytes(size) for t in targets),
        )
        for kind, source, targets in references
    )
    return _versioned(b"iref", wide, *entries)


def location_table(items: dict[int, Item], width: int) -> bytes:
    located = {number: item for number, item in items.items() if item.extents}
    wide = max(items) >= 0xFFFF
    size = 4 if wide else 2
    parts = [bytes([width * 17, 0]), len(located).to_bytes(size)]
    for number, item in located.items():
        parts.append(number.to_bytes(size) + struct.pack(">H2xH", item.method, len(item.extents)))
        parts += [at.to_bytes(width) + length.to_bytes(width) for at, length in item.extents]
    return _versioned(b"iloc", 1 + wide, *parts)


def recolored(file: Container, items: dict[int, Item], colors: Sequence[bytes]) -> bytes:
    """A new `iprp` for a file fresh from the encoder, whose items and properties are few."""
    pictures = {file.primary}
    pictures.update(*(r.targets for r in file.references if r[:2] == (b"dimg", file.primary)))
    known = [file.data[box.start : box.stop] for box in file.properties]
    new = [(len(known) + at, False) for at in range(1, len(colors) + 1)]
    entries = []
    for number, item in sorted(items.items()):
        links = item.properties
        if number in pictures:  # descriptive properties go before those that crop or turn
            links = [link for link in links if file.properties[link[0] - 1].kind != b"colr"]
            turns = [
                link
                for link in links
                if file.properties[link[0] - 1].kind in (b"clap", b"irot", b"imir")
            ]
            links = [link for link in links if link not in turns] + new + turns
        if links:
            codes = bytes(index | essential << 7 for index, essential in links)
            entries.append(struct.pack(">HB", number, len(links)) + codes)
    return pack(
        b"iprp",
        pack(b"ipco", *known, *(pack(b"colr", body) for body in colors)),
        _versioned(b"ipma", 0, len(entries).to_bytes(4), *entries),
    )
