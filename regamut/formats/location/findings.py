"""What the user must be told after a location has been erased."""

from dataclasses import dataclass, field

MAKER_NOTE, CLIP = "MakerNote", "motion clip"
PRIVATE_DATA, UNREADABLE = "private data", "unreadable metadata"
_WITHOUT_ANY_METADATA = "exiftool -all= --icc_profile:all -tagsfromfile @ -orientation -o COPY FILE"
_WAYS_OUT = {
    MAKER_NOTE: "To drop it: exiftool -makernotes:all= -o COPY FILE",
    CLIP: "To drop it, convert the photo to another format and strip that.",
    PRIVATE_DATA: "To drop it, convert the photo to another format and strip that.",
    UNREADABLE: f"To drop all metadata: {_WITHOUT_ANY_METADATA}",
}


@dataclass
class Findings:
    doubts: set[str] = field(default_factory=set)
    """The parts that we cannot read in full, and that may still hold a location."""
    credentials: bool = False
    """Content credentials were erased: they can hold a location, and any change voids them."""

    def doubts_with_advice(self) -> list[tuple[str, str]]:
        return [(part, way_out) for part, way_out in _WAYS_OUT.items() if part in self.doubts]


def blank(buffer: bytearray, start: int, stop: int, filler: bytes = b"\0") -> None:
    """Overwrite as much of a span as lies in the buffer."""
    buffer[start:stop] = filler * max(min(stop, len(buffer)) - start, 0)
