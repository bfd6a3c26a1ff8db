"""Tells the makers' RAW formats apart by their first bytes."""

import re

_MARKS = {
    "crw": rb".{6}HEAPCCDR",
    "cr2": rb".{8}CR\x02",
    "cr3": rb".{4}ftypcrx ",
    "iiq": rb".{8}(IIII|MMMM)",
    "raf": rb"FUJIFILM",
    "orf": rb"IIR[OS]|MMOR",
    "rw2": rb"IIU\0",
    "mrw": rb"\0MRM",
    "x3f": rb"FOVb",
    "cine": rb"CI",
}


def container_of(data: bytes) -> str | None:
    """The format's usual suffix. None for a plain TIFF structure, and for what has no mark."""
    return next((name for name, mark in _MARKS.items() if re.match(mark, data, re.DOTALL)), None)
