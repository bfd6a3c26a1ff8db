"""`info`: what a file is, and what its payload is worth."""

import os
from typing import Any, cast

from regamut import formats
from regamut.api.support.arguments import PathLike
from regamut.api.support.sources import file_bytes
from regamut.color.image import Image
from regamut.metadata.payload import read_payload
from regamut.metadata.placement import detach
from regamut.runtime.errors import about


def info(source: PathLike | bytes) -> dict[str, Any]:
    """A photo's size, colour space and payload, as `regamut info --json` prints them."""
    with about(source if isinstance(source, str | os.PathLike) else None):
        data = file_bytes(source)
        header = formats.probe(data)
        lines = detach(header.metadata)[1]
        payload = read_payload(
            lines,
            lambda: cast(Image, formats.decode(data)[0].image),
            header.space if header.tagged else None,
            formats.scan_checksum(data) if lines and header.format == "jpg" else 0,
        )
    space, space_source = header.space, header.space_source
    if payload.space and not header.tagged:
        space, space_source = payload.space, "its payload; the file has lost its profile"
    described = {
        "records": list(payload.names),
        "bytes": payload.size,
        "status": payload.status,
        "problems": list(dict.fromkeys(payload.faults.values())),
    }
    return {
        "format": header.format,
        "width": header.width,
        "height": header.height,
        "depth": header.depth,
        "space": space.name,
        "space_title": space.title,
        "space_source": space_source,
        "extras": list(header.extras),
        "payload": described if lines else None,
    }
