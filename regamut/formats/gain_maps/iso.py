"""The binary description of a gain map (ISO 21496-1, Annex C), as JPEG and HEIF both hold it."""

import struct

from regamut.formats.gain_maps.gains import Gains

VERSIONS = bytes(4)
"""The least version that a reader needs, and the writer's. A JPEG's main picture has only these."""
_THREE_CHANNELS, _BASE_SPACE = 0x80, 0x40
_COMMON_DENOMINATOR, _BACKWARD = 0x08, 0x04  # of a draft, which libultrahdr still writes
_DENOMINATOR = 1_000_000
_SIGNED = "iiIii"  # low, high, gamma and the two offsets


def parse(body: bytes) -> Gains | None:
    """None if it is cut off, of a later version or out of all range."""
    if len(body) < 5 or any(body[:2]):
        return None
    flags = body[4]
    kinds = "II" + _SIGNED * (3 if flags & _THREE_CHANNELS else 1)
    try:
        if flags & _COMMON_DENOMINATOR:
            denominator, *numerators = struct.unpack_from(">I" + kinds, body, 5)
            numbers = [numerator / denominator for numerator in numerators]
        else:
            pairs = struct.unpack_from(">" + "I".join(kinds) + "I", body, 5)
            numbers = [n / d for n, d in zip(pairs[::2], pairs[1::2], strict=True)]
    except (struct.error, ZeroDivisionError):
        return None
    base, alternate = sorted(numbers[:2], reverse=True) if flags & _BACKWARD else numbers[:2]
    low, high, gamma, first, second = (tuple(numbers[at::5] * 3)[:3] for at in range(2, 7))
    gains = Gains(low, high, gamma, first, second, base, alternate, bool(flags & _BASE_SPACE))
    return gains if gains.is_sound() else None


def pack(gains: Gains) -> bytes:
    channels = gains.channels()
    flags = _THREE_CHANNELS * (len(channels) > 1) | _BASE_SPACE * gains.in_base_space
    numbers = [gains.base_headroom, gains.alternate_headroom, *(n for row in channels for n in row)]
    fractions = (struct.pack(">iI", round(n * _DENOMINATOR), _DENOMINATOR) for n in numbers)
    return VERSIONS + bytes([flags]) + b"".join(fractions)
