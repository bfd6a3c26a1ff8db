"""A picture's tags and texts, as the bytes that any format holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metadata:
    exif: bytes | None = None
    """A TIFF structure, without the `Exif` prefix."""
    xmp: bytes | None = None
    iptc: bytes | None = None
    """IIM datasets, without Photoshop's wrapping."""
    comments: tuple[bytes, ...] = ()
    """In file order; in a JPEG each is one segment."""
    dpi: tuple[float, float] | None = None
    texts: tuple[tuple[str, str], ...] = ()
    """A PNG's other keywords with their text. In other formats they become comments."""
