"""Reads a dataset's examples as NumPy arrays."""

import json
import operator
import os
from typing import Any

import numpy as np

from regamut import formats
from regamut.color.arrays import Array
from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import LABELS, Row, finished_card, manifest_lines, read_part
from regamut.runtime.errors import about


class Dataset:
    """The examples in a folder or at a URL made by `build`, or those of one split.

    Each is a dict that PyTorch's DataLoader can batch as it is:

    - `photo`, `truth` and any `truth_<space>`: height × width × 3 float32 from 0 to 1, the codes
      of the files (not linear light);
    - `mask`: height × width bool, true where the camera's space could not hold the colour;
    - `id`, `source`, `style`, `split` and `clipped_fraction`.
    """

    def __init__(self, folder: str | os.PathLike[str], split: str | None = None) -> None:
        self._folder = Folder.at(folder)
        self.card: Row = finished_card(self._folder)
        """The format's version, the settings and the summary figures."""
        self._lines = list(manifest_lines(self._folder, split))

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: int) -> dict[str, Any]:
        row = self.row(index)
        example = {key: row[key] for key in LABELS}
        with about(self._folder.address):
            for part in row["sha256"]:
                data = read_part(self._folder, row, part)
                example[part] = decode_mask(data) if part == "mask" else _decode_codes(data)
        return example

    def row(self, index: int) -> Row:
        """An example's row of the manifest."""
        row: Row = json.loads(self._lines[operator.index(index)])
        return row


def _decode_codes(data: bytes) -> Array:
    codes = formats.decode(data)[0].image.pixels
    return np.asarray(codes / np.float32(np.iinfo(codes.dtype).max))


def decode_mask(data: bytes) -> Array:
    return np.asarray(formats.decode(data)[0].image.pixels[..., 0] > 0)
