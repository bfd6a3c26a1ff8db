"""`strip`: take the payload out of a file, and leave its pixels alone."""

import os
from pathlib import Path

from regamut import formats
from regamut.api.info import info
from regamut.api.support.arguments import PathLike, refuse_existing
from regamut.api.support.sources import file_bytes
from regamut.metadata.placement import detach
from regamut.runtime.errors import UsageError, about, notify


def strip(
    source: PathLike | bytes, output: PathLike | None = None, *, overwrite: bool = False
) -> bytes:
    """The file without its payload. The compressed pixels and other metadata stay as they are."""
    with about(source if isinstance(source, str | os.PathLike) else None):
        refuse_existing(overwrite, output)
        data = file_bytes(source)
        header = formats.probe(data)
        named = output and formats.IMAGE_SUFFIXES.get(Path(output).suffix.lower())
        if named and named != header.format and not _same_suffix(source, output):
            raise UsageError(f"strip keeps a file's format, so name the output .{header.format}.")
        own, lines = detach(header.metadata)
        if lines and not header.tagged and (space := info(data)["space"]) != header.space.name:
            notify(
                f"only its payload said that it is {space}. Convert it first to give it a profile."
            )
        if lines:
            data = formats.rewrite(data, comments=own.comments, xmp=own.xmp)
        if output is not None:
            formats.write_file(Path(output), data, overwrite=overwrite)
        return data


def _same_suffix(source: PathLike | bytes, output: PathLike | None) -> bool:
    return not isinstance(source, bytes) and Path(source).suffix == Path(output or "").suffix
