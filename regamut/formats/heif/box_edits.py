"""Adds and removes a HEIF file's metadata items. The coded pictures move, but do not change."""

import struct
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from regamut.formats.heif import box_tables
from regamut.formats.heif.boxes import Box, Container, Item, Reference, boxes, pack
from regamut.formats.refusals import damaged

_TRACK_PATH = (b"moov", b"trak", b"mdia", b"minf", b"stbl")
_OFFSET_TABLES = {b"stco": 4, b"co64": 8}


class _Splice(NamedTuple):
    start: int
    stop: int
    new: bytes


def edited(
    file: Container,
    *,
    remove: Sequence[int] = (),
    add: Sequence[tuple[bytes, bytes]] = (),
    colors: Sequence[bytes] = (),
) -> bytes:
    """The file without some items, and with new ones (kind, contents) about the main picture.

    `colors` are `colr` bodies, which replace those of the main picture and of its tiles.
    """
    items = {number: replace(item) for number, item in file.items.items() if number not in remove}
    references = [r for r in file.references if r.source not in remove]
    store = next((box for box in file.top if box.kind == b"mdat"), None)
    end = store.stop if store else file.top[-1].stop
    splices, blanks = _removals(file, remove, store)
    added = b"".join(contents for _, contents in add)
    splices.append(_Splice(end, end, added if store or not add else pack(b"mdat", added)))
    if store:
        splices.append(
            _resized(file.data, store, sum(len(s.new) - (s.stop - s.start) for s in splices))
        )
    number, new_extents, distance = _last_number(file), {}, len(added)
    for kind, contents in add:
        number += 1
        items[number] = Item(kind, box_tables.entry(number, kind))
        new_extents[number] = distance, len(contents)
        distance -= len(contents)
        references.append(Reference(b"cdsc", number, (file.primary,)))
    parts = {box.kind: _blanked(file.data, box, blanks) for box in file.parts.values()}
    parts[b"iinf"] = box_tables.item_table(items)
    parts[b"iref"] = box_tables.reference_table(references)
    if colors:
        parts[b"iprp"] = box_tables.recolored(file, items, colors)

    def meta(moved: Callable[[int], int]) -> _Splice:
        placed = {}
        for number, item in items.items():
            extents = [(at if item.method else moved(at), size) for at, size in item.extents]
            if number in new_extents:
                extents = [(moved(end) - new_extents[number][0], new_extents[number][1])]
            placed[number] = replace(item, extents=extents)
        table = box_tables.location_table(placed, 8 if len(file.data) + len(added) > 2**31 else 4)
        body = (parts | {b"iloc": table}).values()
        return _Splice(file.meta.start, file.meta.stop, pack(b"meta", bytes(4), *body))

    # Offsets have a fixed width, so a draft of `meta` already has its final length.
    draft = [*splices, meta(lambda _: len(added))]

    def moved(offset: int) -> int:
        return offset + sum(len(s.new) - (s.stop - s.start) for s in draft if s.stop <= offset)

    splices += [meta(moved), *_track_offsets(file.data, file.top, moved)]
    splices += [
        _Splice(a, b, bytes(b - a)) for a, b in blanks if not file.meta.start <= a < file.meta.stop
    ]
    return _spliced(file.data, splices)


def _last_number(file: Container) -> int:
    """Entity groups draw their numbers from the same pool as items."""
    groups = file.parts.get(b"grpl")
    found = boxes(file.data, groups.body, groups.stop) if groups else ()
    mentioned = [number for r in file.references for number in (r.source, *r.targets)]
    last = max(
        [
            *file.items,
            *mentioned,
            *(int.from_bytes(file.data[b.body + 4 : b.body + 8]) for b in found),
        ]
    )
    if last > 2**32 - 16:
        raise damaged("its items are numbered too high")
    return last


def _removals(
    file: Container, remove: Sequence[int], store: Box | None
) -> tuple[list[_Splice], list[tuple[int, int]]]:
    """Spans in the first `mdat` are cut out. Those elsewhere are blanked."""

    def spans(item: Item) -> list[tuple[int, int]]:
        origin, _ = file.span(item.method)
        return [(origin + at, origin + at + size) for at, size in item.extents if size]

    kept = [span for n, item in file.items.items() if n not in remove for span in spans(item)]
    cuts, blanks = [], []
    for start, stop in sorted({span for n in remove for span in spans(file.items[n])}):
        if any(first < stop and start < last for first, last in kept):
            raise damaged("its metadata overlaps another item")
        if store and store.body <= start and stop <= store.stop:
            cuts.append(_Splice(start, stop, b""))
        elif any(
            b.kind in (b"mdat", b"idat") and b.body <= start and stop <= b.stop
            for b in (*file.top, *file.parts.values())
        ):
            blanks.append((start, stop))
        else:
            raise damaged("its metadata lies outside the data boxes")
    return cuts, blanks


def _resized(data: bytes, box: Box, growth: int) -> _Splice:
    size = box.stop - box.start + growth
    if size < box.body - box.start:
        raise damaged("its items overlap")
    if box.body - box.start == 16 or size >= 2**32:
        size += 16 - (box.body - box.start)
        return _Splice(box.start, box.body, struct.pack(">I4sQ", 1, box.kind, size))
    return _Splice(box.start, box.body, struct.pack(">I4s", size, box.kind))


def _blanked(data: bytes, box: Box, blanks: list[tuple[int, int]]) -> bytes:
    body = bytearray(data[box.body : box.stop])
    for start, stop in blanks:
        if box.body <= start < box.stop:
            body[start - box.body : stop - box.body] = bytes(stop - start)
    return pack(box.kind, bytes(body))


def _spliced(data: bytes, splices: list[_Splice]) -> bytes:
    pieces: list[bytes | memoryview] = []
    at = 0
    for start, stop, new in sorted(splices, key=lambda splice: splice[:2]):
        if start < at:
            raise damaged("its items overlap")
        pieces += [memoryview(data)[at:start], new]
        at = stop
    return b"".join([*pieces, memoryview(data)[at:]])


def _track_offsets(
    data: bytes, among: Sequence[Box], moved: Callable[[int], int], depth: int = 0
) -> Iterator[_Splice]:
    """An image sequence's samples are found by offsets from the start of the file too."""
    for box in among:
        if depth < len(_TRACK_PATH) and box.kind == _TRACK_PATH[depth]:
            yield from _track_offsets(data, list(boxes(data, box.body, box.stop)), moved, depth + 1)
        elif depth == len(_TRACK_PATH) and (size := _OFFSET_TABLES.get(box.kind)):
            for at in range(box.body + 8, box.stop - size + 1, size):
                offset = moved(int.from_bytes(data[at : at + size])) % 256**size
                yield _Splice(at, at + size, offset.to_bytes(size))
