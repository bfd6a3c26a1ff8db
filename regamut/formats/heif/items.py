"""What a HEIF file's tables say of its items: their data, properties and references."""

from dataclasses import dataclass, field
from typing import NamedTuple

TRANSFORMS = (b"clap", b"irot", b"imir")


class Reference(NamedTuple):
    kind: bytes
    source: int
    targets: tuple[int, ...]


class Property(NamedTuple):
    kind: bytes
    body: bytes
    essential: bool = False

    @property
    def transforms(self) -> bool:
        return self.kind in TRANSFORMS


@dataclass
class Item:
    kind: bytes = b""
    entry: bytes = b""
    """Its whole `infe` box."""
    content_type: bytes = b""
    encoding: bytes = b""
    hidden: bool = False
    cut_off: bool = False
    method: int = 0
    """What the extents count from: 0 the file, 1 the `idat` box."""
    extents: list[tuple[int, int]] = field(default_factory=list)
    properties: list[tuple[int, bool]] = field(default_factory=list)
    """Indices from 1, each with whether it is essential."""
    names: bytes = b"\0"
    """The end of its entry: its name, content type and encoding."""
