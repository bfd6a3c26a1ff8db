"""Where compiled kernels are kept."""

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

SHIPPED = Path(__file__).with_name("compiled")
"""Those that were compiled when the wheel was built."""


def any_shipped() -> bool:
    return os.environ.get("REGAMUT_SHIPPED_KERNELS") != "0" and SHIPPED.is_dir()


def cache_folders(source: Path) -> Iterator[Path]:
    """The one that the user chose; else beside the source, or in the user's cache folder."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    if source.is_file():
        yield source.with_name("__pycache__")
    with suppress(RuntimeError):  # a user with no home
        yield _user_cache() / "regamut" / f"{zlib.crc32(bytes(source.parent)):08x}"


def _user_cache() -> Path:
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or Path.home() / usual)
