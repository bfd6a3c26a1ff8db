"""The kinds of file that we read and write: how each is recognised, and what it can hold."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from regamut.formats.footage import DPX_SUFFIXES as DPX_SUFFIXES
from regamut.formats.footage import VIDEO_SUFFIXES as VIDEO_SUFFIXES
from regamut.formats.footage import refuse_footage
from regamut.formats.tags import ifd
from regamut.runtime.errors import ReadError


@dataclass(frozen=True)
class Kind:
    title: str
    module: str
    suffixes: tuple[str, ...]
    depths: tuple[int, ...] = ()
    """The bits a channel that we write. Empty if we only read the format."""
    channels: tuple[int, ...] = (3,)
    longest_side: int = 2**31


KINDS = {
    "jpg": Kind(
        "JPEG", "jpeg.container", (".jpg", ".jpeg", ".jpe", ".jfif"), (8,), (1, 3, 4), 65500
    ),
    "heic": Kind("HEIC", "heif.container", (".heic", ".heif", ".hif"), (8, 10)),
    "png": Kind("PNG", "png.container", (".png",), (8, 16), (1, 3), 1_000_000),
    "tif": Kind("TIFF", "tiff.container", (".tif", ".tiff"), (8, 16), (1, 3, 4)),
    "webp": Kind("WebP", "webp", (".webp",), (8,), (3,), 16383),
    "avif": Kind("AVIF", "heif.container", (".avif",), (8, 10), longest_side=32768),
    "jxl": Kind("JPEG XL", "jxl.container", (".jxl",), (8, 16), (1, 3)),
    "exr": Kind("OpenEXR", "exr.container", (".exr",), (16, 32)),
}
DEFAULT_QUALITY = 95
LOSSLESS = 100
"""The quality at which WebP and JPEG XL lose nothing."""
DEPTHS = {name: kind.depths for name, kind in KINDS.items() if kind.depths}
IMAGE_SUFFIXES = {suffix: name for name, kind in KINDS.items() for suffix in kind.suffixes}
RAW_SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in (
        *("3fr", "arw", "cr2", "cr3", "crw", "dcr", "dng", "erf", "fff", "gpr", "iiq", "k25"),
        *("kdc", "mef", "mos", "mrw", "nef", "nrw", "orf", "pef", "raf", "raw", "rw2", "rwl"),
        *("sr2", "srf", "srw", "x3f"),
    )
)
CAPTURED_SUFFIXES = RAW_SUFFIXES | {".tif", ".tiff", ".png", ".exr"}
"""RAWs and masters. A JPEG beside the RAWs is the camera's own rendering, not a master."""


def module_for(format: str) -> ModuleType:
    """Each has `describe`, `read_pixels` and `rewrite`, and those that write have `write`."""
    return import_module(f"regamut.formats.{KINDS[format].module}")


def sniff(data: bytes) -> str | None:
    """The format that the contents are in. None for a camera RAW, and for anything unknown."""
    if data.startswith(b"\xff\xd8\xff"):
        return "jpg"
    if data.startswith(b"\x89PNG\r\n\x1a\n"):
        return "png"
    if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
        return "webp"
    if data.startswith(b"\x76\x2f\x31\x01"):
        return "exr"
    if data.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n")):
        return "jxl"
    if data[4:8] == b"ftyp":
        from regamut.formats.heif.container import brand

        return brand(data)
    if data[:4] in ifd.SIGNATURES:
        from regamut.formats.tiff.container import is_raw

        return None if is_raw(data) else "tif"
    return None


def format_of(data: bytes) -> str:
    if format := sniff(data):
        return format
    refuse_footage(data)
    *others, last = (kind.title for kind in KINDS.values())
    raise ReadError(
        f"this is not a {', '.join(others)} or {last} picture. For a camera RAW, use capture."
    )
