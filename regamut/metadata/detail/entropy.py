"""An adaptive binary arithmetic coder for planes of small whole numbers, mostly zero.

The same code runs both ways: given planes it writes them, and given bytes it fills the planes.
A large plane is preceded by a plane of flags, one for each 4 × 4 block, so that empty stretches
cost neither bits nor time. docs/payload.md specifies the stream.
"""

from typing import Any

import numpy as np

from regamut.color.arrays import Array
from regamut.runtime.errors import PayloadError
from regamut.runtime.jit import inline, kernel

LARGEST = 127
BLOCK, SMALL = 4, 8
KINDS = 8
"""Planes of one kind share their statistics. So do the flags of each kind."""
_LOW, _HIGH, _CODE, _AT, _READING = range(5)
_SIGNS, _SIZES = 25, 34  # where those contexts start, after the ones for "is it zero?"
_CONTEXTS = _SIZES + 5 * 8
_MEMORY = 120


@inline
def _bit(state: Array, data: Array, model: Array, context: Any, bit: Any) -> int:
    """Write `bit`, or read one. Either way return it, and learn from it."""
    low, high, chance, seen = state[_LOW], state[_HIGH], model[context, 0], model[context, 1]
    middle = low + ((high - low) * min(max(chance, 64), 65472) >> 16)
    one = state[_CODE] <= middle if state[_READING] else bit != 0
    low, high = (low, middle) if one else (middle + 1, high)
    model[context, 0] = (
        chance + (65536 - chance) // (seen + 2) if one else chance - chance // (seen + 2)
    )
    model[context, 1] = min(seen + 1, _MEMORY)
    while low >> 24 == high >> 24:
        at = state[_AT]
        if state[_READING]:
            state[_CODE] = (state[_CODE] & 0xFFFFFF) << 8 | (data[at] if at < data.size else 0)
        elif at < data.size:
            data[at] = low >> 24
        state[_AT] = at + 1
        low, high = (low & 0xFFFFFF) << 8, (high & 0xFFFFFF) << 8 | 0xFF
    state[_LOW], state[_HIGH] = low, high
    return int(one)


@inline
def _near(plane: Array, y: Any, x: Any) -> int:
    return int(plane[y, x]) if y >= 0 and 0 <= x < plane.shape[1] else 0


@kernel
def _code_plane(
    state: Array, data: Array, model: Array, plane: Array, flags: Array, binary: bool
) -> None:
    for y in range(plane.shape[0]):
        if state[_READING] and state[_AT] > data.size:
            return
        for block in range(flags.shape[1]):
            if not flags[y // BLOCK, block]:
                continue
            for x in range(block * BLOCK, min((block + 1) * BLOCK, plane.shape[1])):
                value, left, up = plane[y, x], _near(plane, y, x - 1), _near(plane, y - 1, x)
                close = min(abs(left), 2) + min(abs(up), 2)
                far = (_near(plane, y - 1, x - 1) != 0) + (_near(plane, y - 1, x + 1) != 0)
                far += (_near(plane, y, x - 2) != 0) + (_near(plane, y - 2, x) != 0)
                size = _bit(state, data, model, 5 * close + far, value != 0)
                if size and not binary:
                    signs = _SIGNS + 3 * np.sign(left) + np.sign(up) + 4
                    negative = _bit(state, data, model, signs, value < 0)
                    while size < LARGEST:
                        larger = (abs(left) > size) + (abs(up) > size)
                        context = (
                            _SIZES
                            + 5 * (min(size, 8) - 1)
                            + (2 + larger if larger else int(close > 1) + int(close > 3))
                        )
                        if not _bit(state, data, model, context, abs(value) > size):
                            break
                        size += 1
                    size = -size if negative else size
                plane[y, x] = size


@kernel
def _flags_of(plane: Array, flags: Array) -> None:
    line = np.empty(flags.shape[1] * BLOCK, np.int8)
    for y in range(len(flags)):
        line[:] = 0
        for row in plane[y * BLOCK : (y + 1) * BLOCK]:
            for x in range(row.size):
                line[x] |= row[x]
        blocks = line.view(np.int32)
        for x in range(blocks.size):
            flags[y, x] = blocks[x] != 0


class Coder:
    """Reads `data`, or without it writes up to `room` bytes."""

    def __init__(self, data: bytes | None = None, room: int = 0) -> None:
        self._reading = data is not None
        self._data = (
            np.zeros(room, np.uint8) if data is None else np.frombuffer(data, np.uint8).copy()
        )
        first = 0 if data is None else int.from_bytes(data[:4])
        self._state = np.array([0, 0xFFFFFFFF, first, 4 * self._reading, self._reading], np.int64)
        self._models = np.zeros((KINDS, 2, _CONTEXTS, 2), np.int64)
        self._models[..., 0] = 32768

    def code(self, plane: Array, kind: int, binary: bool = False, depth: int = 0) -> None:
        """Write an int8 plane, or fill one that is all zero. A binary one holds only 0 and 1."""
        flags = np.zeros([-(-side // BLOCK) for side in plane.shape], np.int8)
        if max(plane.shape) <= SMALL:
            flags[:] = 1
        else:
            if not self._reading:
                _flags_of(plane, flags)
            self.code(flags, kind, True, 1)
        _code_plane(self._state, self._data, self._models[kind, depth], plane, flags, binary)
        if self._reading and self._state[_AT] > self._data.size:
            raise PayloadError("its coded data ends too soon")

    def finish(self) -> bytes:
        """The stream. One that outgrew its room has its true length but not its true bytes."""
        length = int(self._state[_AT])
        return self._data[:length].tobytes().ljust(length) + int(self._state[_LOW]).to_bytes(4)
