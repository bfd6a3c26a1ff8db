"""Finds the RAWs and masters, and derives from a source's name all that is random about it."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from regamut import formats
from regamut.datasets.store.folder import Folder
from regamut.runtime.errors import ReadError

SPLITS = ("train", "val", "test")


@dataclass(frozen=True, slots=True)
class Source:
    folder: Folder
    file: str
    """Relative to the folder that was given as input."""

    @property
    def name(self) -> str:
        """The same on every machine: macOS spells accents differently."""
        return unicodedata.normalize("NFC", self.file)

    def split(self, seed: int, shares: Sequence[float]) -> str:
        """The suffix is left out, so that a RAW and its export fall in one split."""
        shot = self.name.removesuffix(PurePosixPath(self.name).suffix)
        draw = int.from_bytes(_digest(seed, "split", shot)[:6]) / 2**48
        ends = np.cumsum(shares)
        return SPLITS[int(np.searchsorted(ends / ends[-1], draw, side="right"))]

    def random(self, seed: int, purpose: str) -> np.random.RandomState:
        """NumPy keeps this generator's numbers the same from release to release."""
        return np.random.RandomState(np.frombuffer(_digest(seed, purpose, self.name), "<u4"))

    def key(self, checksum: str) -> str:
        """Tells this source from any with another name or content, and is safe as a file name."""
        return f"{slug(PurePosixPath(self.name).stem)}-{_digest(self.name, checksum).hex()[:12]}"


def slug(text: str) -> str:
    """No dots, at which WebDataset cuts a name, and no double hyphens, at which we do."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", text)[:60].strip("-") or "x"


def _digest(*parts: object) -> bytes:
    return hashlib.sha256("\0".join(map(str, parts)).encode("utf-8", "surrogatepass")).digest()


def find_sources(inputs: Iterable[str | os.PathLike[str]], output: Folder) -> list[Source]:
    """Each file named, and the RAWs, TIFFs and PNGs in each folder named."""
    found: dict[str, Source] = {}
    for place in inputs:
        sources = _sources_at(os.fspath(place), output)
        if not sources:
            raise ReadError(f"{place} is neither a file nor a folder with RAWs, TIFFs or PNGs.")
        for source in sources:
            found.setdefault(source.folder.path(source.file), source)
    return sorted(found.values(), key=lambda source: source.name)


def _sources_at(place: str, output: Folder) -> list[Source]:
    folder = Folder.at(place)
    if folder.size("") is not None:
        if folder.is_local:
            return [Source(Folder.at(Path(place.removeprefix("file://")).parent), Path(place).name)]
        link, chain, rest = place.partition("::")
        parent, _, name = link.rpartition("/")
        return [Source(Folder(f"{parent}/{chain}{rest}"), name)]
    suffixes = tuple(formats.CAPTURED_SUFFIXES)
    own_files = output.path("") + "/"
    return [
        Source(folder, name)
        for name in folder.names()
        if name.lower().endswith(suffixes)
        and "/." not in f"/{name}"
        and not folder.path(name).startswith(own_files)
    ]
