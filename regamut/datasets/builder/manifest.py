"""Gathers the sources' receipts into the manifest, and removes the files that it does not list."""

import re
from collections.abc import Iterator, Mapping, Set
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import BinaryIO

from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import (
    LABELS,
    MANIFEST,
    SOURCE_RECEIPTS,
    SPLIT_INDEX,
    Row,
    json_line,
    parse_json,
    source_receipt,
)
from regamut.datasets.store.sources import SPLITS
from regamut.runtime.errors import notify

_KEY = re.compile(r"[\w-]+?-[0-9a-f]{12}(?=--[\w-]+-\d+\.\w+$|\.json$)")


def current_keys(folder: Folder, built: Mapping[str, str], failed: Set[str]) -> list[str]:
    """The dataset's sources in order: those just `built` (key to name), and those from before.

    An earlier source gives way to a new one of the same name.
    """
    names, renewed = dict(built), set(built.values()) - failed
    stored = (_key_of(name) for name in folder.names(SOURCE_RECEIPTS))
    earlier = sorted(key for key in stored if key and key not in built)
    for key, data in zip(earlier, folder.read_each(map(source_receipt, earlier)), strict=True):
        if (receipt := parse_json(data)) is None:
            notify(f"{source_receipt(key)} is damaged. Give its source again to bring it back.")
        elif receipt["source"] in renewed:
            notify(
                f"{receipt['source']}: it differs from the earlier file of this name, whose "
                "examples are replaced. To keep two such files, give both in one build."
            )
        else:
            names[key] = receipt["source"]
    return sorted(names, key=lambda key: (names[key], key))


def receipts(folder: Folder, keys: list[str]) -> Iterator[Row]:
    return filter(None, map(parse_json, folder.read_each(map(source_receipt, keys))))


def rows(folder: Folder, keys: list[str]) -> Iterator[Row]:
    for receipt in receipts(folder, keys):
        yield from receipt["rows"]


def write_manifest(folder: Folder, keys: list[str]) -> None:
    """With it, each split gets the index by which Hugging Face's loader pairs the pictures."""
    with ExitStack() as files:
        manifest = files.enter_context(folder.writing(MANIFEST))
        indexes: dict[str, BinaryIO] = {}
        for row in rows(folder, keys):
            manifest.write(json_line(row))
            if (split := row["split"]) not in indexes:
                indexes[split] = files.enter_context(folder.writing(f"{split}/{SPLIT_INDEX}"))
            paths = {f"{part}_file_name": row[part].partition("/")[2] for part in row["sha256"]}
            indexes[split].write(json_line({key: row[key] for key in LABELS} | paths))
    for split in set(SPLITS) - set(indexes):
        folder.remove(f"{split}/{SPLIT_INDEX}")


def sweep(folder: Folder, keys: list[str]) -> None:
    """Remove what replaced and failed sources left. Files not named as ours stay."""
    current = set(keys)
    for under in (SOURCE_RECEIPTS, *SPLITS):
        for name in folder.names(under):
            if (key := _key_of(name)) and key not in current:
                folder.remove(name)
    folder.discard_drafts()


def _key_of(name: str) -> str | None:
    found = _KEY.match(PurePosixPath(name).name)
    return found[0] if found else None
