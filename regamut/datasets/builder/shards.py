"""Packs the examples into WebDataset tar files."""

import io
import re
import tarfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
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
    parse_json,
    read_json,
)
from regamut.datasets.store.rows import MISSING, parse_row, read_part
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
    for shard, outcome in run_all(runner, _write_shard, plan_shards(folder, rows)):
        if outcome.error:
            raise WriteError(f"cannot make {shard.path}: {outcome.error}")
        entries.append(outcome.value)
    current = {entry["path"] for entry in entries}
    for path in set(folder.names(SHARDS)) - current:
        if _NAME.fullmatch(path):
            folder.remove(_receipt_of(path))
            folder.remove(path)
    return sorted(entries, key=lambda entry: entry["path"])


def plan_shards(folder: Folder, rows: Iterable[Row]) -> Iterator[Shard]:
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


def shard_fault(shard: Shard, size: int | None) -> str | None:
    """Why the file is not `size` bytes that hold just its examples, or None if it is."""
    if (found := shard.folder.size(shard.path)) is None:
        return MISSING
    wanted: list[tuple[str, object]] = []
    for row in shard.rows:
        wanted.append((f"{row['id']}.json", row))
        wanted += [(_member(row, part), digest) for part, digest in row["sha256"].items()]
    if found == size and list(_members(shard)) == wanted:
        return None
    return "it does not hold the examples that were built."


def _members(shard: Shard) -> Iterator[tuple[str, object]]:
    """Each name with its row or its checksum, for as far as the tar can be read."""
    with (
        shard.folder.reading(shard.path) as file,
        suppress(tarfile.TarError),
        tarfile.open(fileobj=file, mode="r:") as tar,
    ):
        for member in tar:
            content = tar.extractfile(member) if member.isfile() else None
            data = content.read() if content else b""
            is_row = member.name.endswith(".json")
            yield member.name, parse_row(parse_json(data)) if is_row else checksum(data)


def _member(row: Row, part: str) -> str:
    return f"{row['id']}.{part}{PurePosixPath(row[part]).suffix}"


def _write_shard(shard: Shard) -> Row:
    """Runs on a worker. Returns the shard's entry in the card."""
    folder, contents = shard.folder, checksum(json_line(shard.rows))
    receipt = read_json(folder, _receipt_of(shard.path))
    if receipt and receipt.get("contents") == contents and "bytes" in receipt.get("entry", ()):
        entry: Row = receipt["entry"]
        if not shard_fault(shard, entry["bytes"]):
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
            members = {f"{row['id']}.json": json_line(row)}
            for part in row["sha256"]:
                members[_member(row, part)] = read_part(shard.folder, row, part)
            for name, data in members.items():
                header = tarfile.TarInfo(name)  # no owner and no date
                header.size = len(data)
                tar.addfile(header, io.BytesIO(data))


def _receipt_of(path: str) -> str:
    return f"{SHARD_RECEIPTS}/{PurePosixPath(path).stem}.json"
