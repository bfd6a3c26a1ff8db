"""The place in a video's header. Timed tracks and makers' boxes can hold it too."""

from regamut.formats.heif.boxes import Box, boxes
from regamut.formats.location.findings import blank

_PARENTS = (b"moov", b"trak", b"udta", b"meta")
_PLACES = (b"\xa9xyz", b"loci", b"gps ")
_DEEPEST = 6


def free(buffer: bytearray, box: Box) -> None:
    """Make a box one of padding."""
    buffer[box.start + 4 : box.start + 8] = b"free"
    blank(buffer, box.body, box.stop)


def erase_in_movie(buffer: bytearray, data: bytes, start: int, stop: int, depth: int = 0) -> None:
    """`data` is what `buffer` held at first."""
    places = set(_PLACES)
    for box in boxes(data, start, stop):
        if box.kind in places:
            free(buffer, box)
        elif box.kind == b"keys":  # Apple's: the items of the list after it are numbered by these
            keys = enumerate(boxes(data, box.body + 8, box.stop), 1)
            places |= {n.to_bytes(4) for n, key in keys if b"location" in data[key.body : key.stop]}
        elif box.kind == b"ilst":
            for item in boxes(data, box.body, box.stop):
                if item.kind in places:
                    free(buffer, item)
        elif box.kind in _PARENTS and depth < _DEEPEST:
            # QuickTime's `meta` lacks the version and flags that ISO's has.
            versioned = box.kind == b"meta" and data[box.body + 4 : box.body + 8] != b"hdlr"
            erase_in_movie(buffer, data, box.body + 4 * versioned, box.stop, depth + 1)
