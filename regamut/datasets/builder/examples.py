"""A worker's job: turns one source into its examples, and leaves a receipt for them."""

import io
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np

from regamut import formats
from regamut.api.capture import encode_truth, photograph
from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.spaces import SPACES
from regamut.datasets.builder.crops import choose_crops
from regamut.datasets.builder.renditions import Rendition, renditions
from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import (
    Row,
    checksum,
    json_line,
    read_json,
    require_in_reach,
    source_receipt,
    truth_part,
)
from regamut.datasets.store.settings import Settings
from regamut.datasets.store.sources import Source
from regamut.formats.picture import Encoding, Metadata, Picture
from regamut.quality.metrics.registry import clipped_mask
from regamut.runtime.errors import ReadError, notify


@dataclass(frozen=True)
class Order:
    source: Source
    output: Folder
    settings: Settings


def make_examples(order: Order) -> tuple[str, bool]:
    """The source's key, and whether an earlier run had already made its examples."""
    source, output, settings = order.source, order.output, order.settings
    require_in_reach(output)
    if source.folder.size(source.file) == 0:  # so is a pipe, which would never end
        raise ReadError("the file is empty. Copy or download it again.")
    data = source.folder.read(source.file)
    source_checksum = checksum(data)
    key = source.key(source_checksum)
    if _is_whole(output, read_json(output, source_receipt(key))):
        return key, True

    origin = {
        "source": source.name,
        "source_sha256": source_checksum,
        "split": source.split(settings.seed, settings.split),
    }
    rows = []
    for rendition in renditions(source, data, settings):
        for number, (facts, truth, mask) in enumerate(_pieces(source, rendition, settings)):
            name = f"{key}--{rendition.style}-{number}"
            files = _files(truth, rendition.metadata, mask, settings)
            rows.append(_store(output, {"id": name, **origin, **facts}, files))
    output.write(source_receipt(key), json_line({**origin, "rows": rows}))
    return key, False


def _is_whole(output: Folder, receipt: Row | None) -> bool:
    return receipt is not None and all(
        output.size(row[part]) == size
        for row in receipt["rows"]
        for part, size in row["bytes"].items()
    )


def _pieces(
    source: Source, rendition: Rendition, settings: Settings
) -> Iterator[tuple[Row, Image, Array]]:
    truth, size = rendition.truth, settings.crop
    mask = clipped_mask(truth, settings.space)
    height, width = (size, size) if size else mask.shape
    if not size:
        places = [(0, 0)] if mask.mean() >= settings.min_clipped else []
    elif size > min(mask.shape):
        notify(f"it gives no example: {truth.width}×{truth.height} is smaller than the crop.")
        places = []
    else:
        random = source.random(settings.seed, "crops")  # the same places for every style
        places = choose_crops(mask, size, settings.crops_per_image, settings.min_clipped, random)
    for top, left in places:
        window = np.s_[top : top + height, left : left + width]
        facts = {
            "style": rendition.style,
            "jitter": asdict(rendition.jitter),
            "left": left,
            "top": top,
            "width": int(width),
            "height": int(height),
            "clipped_fraction": float(mask[window].mean()),
        }
        yield facts, Image(truth.pixels[window], truth.space), mask[window]


def _files(
    truth: Image, metadata: Metadata, mask: Array, settings: Settings
) -> Iterator[tuple[str, str, bytes]]:
    """Each part of an example, with its suffix and its bytes."""
    import PIL.Image

    wide = Picture(truth, None, metadata)
    _, photo = photograph(wide, settings.mapping, settings.payload, settings.encoding)
    yield "photo", settings.encoding.format, photo
    yield "truth", "tif", encode_truth(Picture(truth))
    PIL.Image.fromarray(mask * np.uint8(255)).save(png := io.BytesIO(), "PNG")
    yield "mask", "png", png.getvalue()
    for name in settings.truth_spaces:
        narrower = Picture(truth.to(SPACES[name], np.uint16))
        yield truth_part(name), "tif", formats.encode(narrower, Encoding("tif", 16))


def _store(output: Folder, row: Row, files: Iterator[tuple[str, str, bytes]]) -> Row:
    checksums, sizes = {}, {}
    for part, suffix, data in files:
        row[part] = f"{row['split']}/{part}/{row['id']}.{suffix}"
        checksums[part], sizes[part] = checksum(data), len(data)
        output.write(row[part], data)
    return {**row, "sha256": checksums, "bytes": sizes}
