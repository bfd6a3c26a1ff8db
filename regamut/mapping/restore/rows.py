"""What the two models' fused kernels need for each row: its 8-bit codes, and the fields along it.

A field is a plane of numbers stretched over the picture, with a node at the centre of each cell.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.arrays import Array
from regamut.color.image import Image, room_for
from regamut.color.rows import decoding_table, encoding_table, read_only, unit
from regamut.color.spaces import Space
from regamut.runtime.jit import inline, kernel
from regamut.runtime.threads import in_bands

GREY = 4
"""No gamut loses grey, black or white: codes that differ by no more than this are left alone."""
_GREY, _PER_CODE = np.float32(GREY), np.float32(1 / 8)


class Fields(NamedTuple):
    planes: Array
    """3 × rows × columns: a field for each channel."""
    down: Array
    """Each row of pixels' fractional index among the rows of nodes."""
    left: Array
    right: Array
    across: Array
    """For each column of pixels, the nodes on either side and the right one's share."""


def _stretched(planes: Array, height: int, width: int) -> Fields:
    def places(length: int, nodes: int) -> Array:
        return np.asarray(np.clip((np.arange(length) + 0.5) * nodes / length - 0.5, 0, nodes - 1))

    across = places(width, planes.shape[2])
    left, right = np.floor(across).astype(np.uint32), np.ceil(across).astype(np.uint32)
    shares = (across - left).astype(np.float32)
    return Fields(planes, places(height, planes.shape[1]), left, right, shares)


def run_fused(
    work: Callable[..., None],
    image: Image,
    fields: Array,
    target: Space,
    dtype: DTypeLike,
    *own: Array,
) -> Image:
    """Run a model's kernel, which takes its `own` tables after what any conversion needs."""
    out = room_for(image, dtype)
    in_bands(
        work,
        image.height,
        read_only(image.pixels),
        decoding_table(image.space.curve, image.pixels.dtype),
        _stretched(fields, image.height, image.width),
        np.ascontiguousarray(image.space.matrix_to(target), np.float32),
        encoding_table(target.curve, out.dtype),
        out,
        *own,
    )
    return Image(out, target)


@kernel
def field_lines(fields: Fields, channel: int, y: int, lines: Array, held: Array) -> Any:
    """The rows of nodes above and below pixel row `y`, at full width, and the lower one's share.

    `lines` (3 × 2 × width) keeps them for the next call. `held` (3 × 2, -1 at first) says which.
    """
    planes, down, left, right, across = fields
    above, below = int(np.floor(down[y])), int(np.ceil(down[y]))
    for row in (above, below):
        if held[channel, row % 2] != row:
            held[channel, row % 2] = row
            nodes, line = planes[channel, row], lines[channel, row % 2]
            for x in range(line.size):
                line[x] = nodes[left[x]] + across[x] * (nodes[right[x]] - nodes[left[x]])
    return lines[channel, above % 2], lines[channel, below % 2], np.float32(down[y] - above)


@inline
def _byte(codes: Array, at: Any) -> Any:
    return np.uint8(codes[at] if codes.itemsize == 1 else (np.uint32(codes[at]) + 128) // 257)


@inline
def load_codes(row: Array, codes: Array) -> None:
    """Fill 4 × width bytes with a row's 8-bit codes, and their largest less their smallest."""
    flat, red, green, blue, chroma = row.reshape(-1), codes[0], codes[1], codes[2], codes[3]
    for x in range(row.shape[0]):
        red[x], green[x] = _byte(flat, 3 * x), _byte(flat, 3 * x + 1)
        blue[x] = _byte(flat, 3 * x + 2)
    for x in range(row.shape[0]):
        chroma[x] = max(red[x], green[x], blue[x]) - min(red[x], green[x], blue[x])


@inline
def tint(chroma: Any) -> Any:
    """0 for a grey, rising to 1 for a colour whose codes differ by 12."""
    return unit((np.float32(chroma) - _GREY) * _PER_CODE)
