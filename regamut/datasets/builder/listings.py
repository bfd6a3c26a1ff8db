"""The files that list the examples: the manifest, and for Hugging Face an index of each split."""

import hashlib
from collections.abc import Iterable
from contextlib import ExitStack
from typing import BinaryIO

from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import (
    LABELS,
    MANIFEST,
    PNG_COPY,
    SPLIT_INDEXES,
    Row,
    json_line,
)


def write_listings(folder: Folder, rows: Iterable[Row]) -> str:
    """Returns the manifest's checksum."""
    digest = hashlib.sha256()
    with ExitStack() as files:
        manifest = files.enter_context(folder.writing(MANIFEST))
        indexes: dict[str, BinaryIO] = {}
        for row in rows:
            manifest.write(line := json_line(row))
            digest.update(line)
            if (name := SPLIT_INDEXES[row["split"]]) not in indexes:
                indexes[name] = files.enter_context(folder.writing(name))
            indexes[name].write(json_line(index_entry(row)))
    for name in SPLIT_INDEXES.values() - indexes.keys():
        folder.remove(name)
    return digest.hexdigest()


def index_entry(row: Row) -> Row:
    """Hugging Face's loader makes a column of pictures from each key that ends in `_file_name`."""
    entry = {key: row[key] for key in (*LABELS, "fitted_to") if key in row}
    entry["source"] = row["source"].encode(errors="replace").decode()  # Arrow takes only Unicode
    paths = {part: row[part].partition("/")[2] for part in row["sha256"]}
    if PNG_COPY in paths:
        entry["heic"], paths["photo"] = paths["photo"], paths.pop(PNG_COPY)
    return entry | {f"{part}_file_name": path for part, path in paths.items()}
