"""Packs the examples into WebDataset tar files."""

import io
import re
import tarfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import BinaryIO

from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import (
    SHARD_RECEIPTS,
    SHARDS,
    Row,
    checksum,
    json_line,
    read_json,
    read_part,
)
from regamut.runtime.errors import WriteError
from regamut.runtime.workers.runner import Runner, run_all

_MOST_BYTES, _MOST_EXAMPLES = 1_000_000_000, 1000
_NAME = re.compile(rf"{SHARDS}/(train|val|test)-\d{{6}}\.tar")


@dataclass(frozen=True)
class Shard:
    folder: Folder
    split: str
    number: int
    rows: list[Row]

    @property
    def path(self) -> str:
        return f"{SHARDS}/{self.split}-{self.number:06}.tar"


def write_shards(runner: Runner, folder: Folder, rows: Iterable[Row]) -> list[Row]:
    """Bring the shards up to date with the manifest, and return their entries for the card."""
    entries = []
    for shard, outcome in run_all(runner, _write_shard, _plan(folder, rows)):
        if outcome.error:
            raise WriteError(f"cannot make {shard.path}: {outcome.error}")
        entries.append(outcome.value)
    current = {entry["path"] for entry in entries}
    for path in set(folder.names(SHARDS)) - current:
        if _NAME.fullmatch(path):
            folder.remove(_receipt_of(path))
            folder.remove(path)
    return sorted(entries, key=lambda entry: entry["path"])


def _plan(folder: Folder, rows: Iterable[Row]) -> Iterator[Shard]:
    """Fill each split's shards in the manifest's order."""
    filling: dict[str, Shard] = {}
    sizes: dict[str, int] = {}
    for row in rows:
        split, size = row["split"], sum(row["bytes"].values())
        shard = filling.setdefault(split, Shard(folder, split, 0, []))
        if shard.rows and (sizes[split] + size > _MOST_BYTES or len(shard.rows) == _MOST_EXAMPLES):
            yield shard
            shard = filling[split] = Shard(folder, split, shard.number + 1, [])
        sizes[split] = size + (sizes[split] if shard.rows else 0)
        shard.rows.append(row)
    yield from filling.values()


def _write_shard(shard: Shard) -> Row:
    """Runs on a worker. Returns the shard's entry in the card."""
    folder, contents = shard.folder, checksum(json_line(shard.rows))
    receipt = read_json(folder, _receipt_of(shard.path))
    if receipt and receipt["contents"] == contents:
        entry: Row = receipt["entry"]
        if folder.size(shard.path) == entry["bytes"]:
            return entry
    folder.remove(_receipt_of(shard.path))
    with folder.writing(shard.path) as file:
        _pack(shard, file)
        entry = {"path": shard.path, "split": shard.split, "examples": len(shard.rows)}
        entry["bytes"] = file.tell()
    folder.write(_receipt_of(shard.path), json_line({"contents": contents, "entry": entry}))
    return entry


def _pack(shard: Shard, file: BinaryIO) -> None:
    with tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT) as tar:
        for row in shard.rows:
            members = {"json": json_line(row)}
            for part in row["sha256"]:
                members[part + PurePosixPath(row[part]).suffix] = read_part(shard.folder, row, part)
            for ending, data in members.items():
                header = tarfile.TarInfo(f"{row['id']}.{ending}")  # no owner and no date
                header.size = len(data)
                tar.addfile(header, io.BytesIO(data))


def _receipt_of(path: str) -> str:
    return f"{SHARD_RECEIPTS}/{PurePosixPath(path).stem}.json"
