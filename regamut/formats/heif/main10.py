"""Labels a 10-bit 4:2:0 still as Main 10, the one deep profile that phones decode.

x265 calls it Main 10 Intra, which counts among the range extensions though it uses none of their
tools. The profile is named in the `hvcC` box and in two of its parameter sets (ITU-T H.265, 7.3.3).
"""

import re

_RANGE_EXTENSIONS, _FOUR_TWO_ZERO = 4, 1
_MAIN_10 = bytes([2, 0x20, 0, 0, 0, 0x90, 0, 0, 0, 0, 0])  # progressive frames only
_PROFILE = slice(1, 1 + len(_MAIN_10))
_ARRAYS = 22


def relabelled(config: bytes) -> bytes:
    """The body of an `hvcC` box from x265. Any other profile stays as it is."""
    if (config[1], config[16] & 3, config[17] & 7) != (_RANGE_EXTENSIONS, _FOUR_TWO_ZERO, 2):
        return config
    old, at = config[_PROFILE], _ARRAYS + 1
    pieces = [config[:at].replace(old, _MAIN_10, 1)]
    for _ in range(config[_ARRAYS]):
        pieces.append(config[at : at + 3])
        count, at = int.from_bytes(config[at + 1 : at + 3]), at + 3
        for _ in range(count):
            end = at + 2 + int.from_bytes(config[at : at + 2])
            plain = config[at + 2 : end].replace(b"\0\0\3", b"\0\0").replace(old, _MAIN_10, 1)
            unit = re.sub(rb"\0\0(?=[\0-\3])", b"\0\0\3", plain)  # so that it holds no start code
            pieces.append(len(unit).to_bytes(2) + unit)
            at = end
    return b"".join(pieces)
