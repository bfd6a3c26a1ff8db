"""The stored format: which files a dataset holds, and how they are read."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any, TypeAlias

from regamut.datasets.store.folder import Folder
from regamut.datasets.store.sources import SPLITS
from regamut.runtime.errors import ReadError, UsageError

FORMAT, VERSION = "regamut-dataset", 1
CARD, README, MANIFEST, FAILURES = "dataset.json", "README.md", "manifest.jsonl", "failures.jsonl"
SHARDS, SOURCE_RECEIPTS, SHARD_RECEIPTS = "shards", "receipts/sources", "receipts/shards"
SPLIT_INDEX = "metadata.jsonl"
LABELS = ("id", "source", "style", "split", "clipped_fraction")

Row: TypeAlias = dict[str, Any]


def source_receipt(key: str) -> str:
    """Written last, a receipt says that a source is done, and holds its rows of the manifest."""
    return f"{SOURCE_RECEIPTS}/{key}.json"


def truth_part(space: str) -> str:
    """The manifest's key, and the folder, for the truth in a further space."""
    return f"truth_{space.replace('-', '_')}"


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def json_line(value: object) -> bytes:
    return json.dumps(value, allow_nan=False).encode() + b"\n"


def parse_json(data: bytes) -> Row | None:
    """None if it is damaged, as a file can be after a power cut."""
    try:
        value = json.loads(data)
    except ValueError:
        return None
    return value if isinstance(value, dict) else None


def read_json(folder: Folder, name: str) -> Row | None:
    return None if folder.size(name) is None else parse_json(folder.read(name))


def read_card(folder: Folder) -> Row | None:
    """The card, or None if the folder has none of ours."""
    card = read_json(folder, CARD)
    if card is None or card.get("format") != FORMAT or "settings" not in card:
        return None
    if card.get("version") != VERSION:
        raise ReadError(
            f"{folder.address} is a dataset of version {card.get('version')}, and this regamut "
            f"reads version {VERSION}. Upgrade regamut."
        )
    return card


def finished_card(folder: Folder) -> Row:
    card = read_card(folder)
    if card is None:
        raise ReadError(
            f"{folder.address} is not a dataset: it has no {CARD} from `regamut dataset build`."
        )
    if "summary" not in card:
        raise ReadError(f"{folder.address} is unfinished. Run its build again to resume it.")
    return card


def require_in_reach(folder: Folder) -> None:
    """On a worker, which may be on another machine than the one that found the card."""
    if folder.size(CARD) is None:
        raise UsageError(
            f"a worker cannot see {folder.address}. Use a shared disk, or a URL such as s3://."
        )


def manifest_lines(folder: Folder, split: str | None) -> Iterator[bytes]:
    """The rows of a split, checked but left as text, which takes a fifth of the memory."""
    if split is not None and split not in SPLITS:
        raise UsageError(f"unknown split '{split}'. Use one of: {', '.join(SPLITS)}.")
    for number, line in enumerate(folder.read(MANIFEST).splitlines(), 1):
        try:
            row = json.loads(line)
            paths = [row[part] for part in row["sha256"]]
            sound = not any(path.startswith("/") or ".." in path for path in paths)
            sound &= isinstance(row["id"], str) and all(label in row for label in LABELS)
            sound &= {"photo", "truth", "mask"} <= row["sha256"].keys()
            wanted = split in (None, row["split"])
        except (ValueError, KeyError, TypeError, AttributeError):
            sound = False
        if not sound:
            raise ReadError(f"line {number} of {MANIFEST} is damaged. Run the build again.")
        if wanted:
            yield line


def read_part(folder: Folder, row: Row, part: str) -> bytes:
    """One of an example's files, such as its "photo", checked against the manifest."""
    data = folder.read(row[part])
    if checksum(data) != row["sha256"][part]:
        raise ReadError(
            f"{row[part]} has changed since it was built. Delete it, and run the build again."
        )
    return data
