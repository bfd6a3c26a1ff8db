"""EXIF blocks with each maker's kind of MakerNote, laid out by hand."""

import struct

NOTE_AT = 90


def table(*entries):
    """A little-endian directory of (tag, kind, count, value or pointer)."""
    packed = b"".join(struct.pack("<HHII", *entry) for entry in entries)
    return struct.pack("<H", len(entries)) + packed + bytes(4)


def _pair(start_tag, length_tag, start, length):
    return table(*sorted([(start_tag, 4, 1, start), (length_tag, 4, 1, length)]))


def _canon(start, length):
    record = struct.pack("<12I", 48, 2, length, 160, 120, start, *[0] * 6)
    return table((0xB6, 4, 24, NOTE_AT + 18)) + record + bytes(48)  # Canon doubles its count


def _nikon(start, length):
    inner = table((0x11, 4, 1, 26)) + _pair(0x201, 0x202, start - NOTE_AT - 10, length)
    return b"Nikon\0\2\x10\0\0II*\0\x08\0\0\0" + inner


def _olympus(start, length):
    settings = table((0x100, 4, 1, 1), (0x101, 4, 1, start - NOTE_AT), (0x102, 4, 1, length))
    return b"OLYMPUS\0II\3\0" + table((0x2020, 13, 1, 30)) + settings


MAKERS = {
    "Canon": _canon,
    "NIKON": _nikon,
    "OLYMPUS": _olympus,
    "Minolta": lambda start, length: _pair(0x88, 0x89, start, length),
    "PENTAX": lambda start, length: b"AOC\0II" + _pair(4, 3, start, length),
    "SONY": lambda start, length: b"SONY DSC \0\0\0" + table((0x2001, 7, length, start)),
    "SAMSUNG": lambda start, length: b"STMN010\0" + struct.pack("<II", start, length) + bytes(20),
}


def around(make, note, at=NOTE_AT, stated_size=None):
    root = table((271, 2, 20, 38), (0x8769, 4, 1, 58)) + make.encode().ljust(20, b"\0")
    shot = table((0x927C, 7, stated_size or len(note), at))
    return (b"II*\0\x08\0\0\0" + root + shot).ljust(at, b"\0") + note


def block_with(make, start, length):
    """A block whose note says that a preview lies `start` bytes after the TIFF header."""
    return around(make, MAKERS[make](start, length))
