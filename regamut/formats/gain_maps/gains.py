"""How a map's codes become gains, by ISO 21496-1, which Ultra HDR and Adobe's maps share.

stops = low + (high − low) · code^(1 / gamma)
HDR = (SDR + base_offset) · 2^stops − alternate_offset
"""

from dataclasses import astuple, dataclass

import numpy as np

from regamut.color.arrays import Array

Channels = tuple[float, ...]
_MOST_STOPS = 32


@dataclass(frozen=True)
class Gains:
    """The first five have a value for each of red, green and blue."""

    low: Channels
    high: Channels
    gamma: Channels
    base_offset: Channels
    alternate_offset: Channels
    base_headroom: float
    alternate_headroom: float
    """The stops above white that a screen needs for the whole gain."""
    in_base_space: bool = True
    """False if the gains apply to the primaries of the HDR rendering, not to the picture's."""

    def channels(self) -> list[Channels]:
        """The five numbers of each channel, or of one if all are alike."""
        rows: list[Channels] = list(zip(*astuple(self)[:5], strict=True))
        return rows[:1] if len(set(rows)) == 1 else rows

    def is_sound(self) -> bool:
        headrooms = self.base_headroom, self.alternate_headroom
        return all(0 <= stops <= _MOST_STOPS for stops in headrooms) and all(
            -_MOST_STOPS <= low <= high <= _MOST_STOPS
            and 0.01 <= gamma <= 100
            and all(abs(offset) <= 100 for offset in offsets)
            for low, high, gamma, *offsets in self.channels()
        )

    def stops(self, codes: Array) -> Array:
        """Float32 gains for three channels, from full-range codes for one or three."""
        low, high, gamma = np.array([self.low, self.high, self.gamma], np.float32)
        shares = codes * np.float32(1 / np.iinfo(codes.dtype).max)
        stops: Array = low + (high - low) * shares ** (1 / gamma)
        return stops

    def codes(self, stops: Array) -> Array:
        """The 8-bit codes nearest to these gains."""
        low, high, gamma = np.array([self.low, self.high, self.gamma], np.float32)
        shares = ((stops - low) / np.maximum(high - low, 1e-6)).clip(0, 1)
        codes: Array = np.rint(255 * shares**gamma).astype(np.uint8)
        return codes
