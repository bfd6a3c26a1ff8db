"""Everything that a RAW file says about one exposure."""

from dataclasses import dataclass, field, replace

import numpy as np

from regamut.color.arrays import Array, Chromaticity
from regamut.formats.picture import Metadata
from regamut.pipeline.colorimetry.calibration import Calibration
from regamut.pipeline.colorimetry.profile import Profile

SAMPLES_ALONG = 160
"""About how many metering samples are taken along the longer side."""


@dataclass(frozen=True, eq=False)
class GainMap:
    """A grid of gains, spread evenly over the picture, for some of the sensor's sites."""

    rows: range
    columns: range
    planes: range
    gains: Array
    """Grid rows × grid columns × planes; the last plane serves any beyond it."""
    origin: tuple[float, float]
    spacing: tuple[float, float]
    """Both vertical then horizontal, as fractions of the picture's size."""


@dataclass(frozen=True, eq=False)
class Sensor:
    codes: Array
    """Height × width × samples, uint16, linearised. A mosaic has one sample a site."""
    channels: Array
    """Which colour each sample has: a tile of rows × columns × samples that repeats."""
    black: Array
    """For each sample of the tile."""
    white: float
    crop: tuple[int, int, int, int]
    """Top, left, height and width."""
    flip: int = 0
    """LibRaw's bits: 1 mirrors columns, 2 mirrors rows, and then 4 transposes."""
    pixel_aspect: float = 1.0
    """A site's width over its height."""
    gain_maps: tuple[GainMap, ...] = ()
    origin: tuple[int, int] = (0, 0)
    """Where the codes start in a DNG's active area, from which its tags count."""

    @property
    def is_mosaic(self) -> bool:
        return len(self.channels) > 1

    def along_rows(self, tile: Array) -> Array:
        """Repeat a value for each sample of the tile over whole rows: tile rows × row length."""
        width = self.codes.shape[1]
        repeated = np.tile(tile, (1, -(-width // tile.shape[1]), 1))[:, :width]
        return np.ascontiguousarray(repeated, np.float32).reshape(len(tile), -1)

    def samples(self, along: int = SAMPLES_ALONG) -> Array:
        """Unbalanced pixels × channels, white at 1, each the mean of one tile of the pattern."""
        top, left, height, width = self.crop
        rows, columns, _ = self.channels.shape
        down, across = (-(-max(height, width) // (along * side)) * side for side in (rows, columns))
        bottom = min(top + height, self.codes.shape[0] - rows + 1)
        right = min(left + width, self.codes.shape[1] - columns + 1)
        ys = np.arange(min(top, bottom - 1) // rows * rows, bottom, down)
        xs = np.arange(min(left, right - 1) // columns * columns, right, across)
        counts = np.bincount(self.channels.ravel())
        means = np.zeros((len(counts), len(ys), len(xs)), np.float32)
        for (y, x, sample), channel in np.ndenumerate(self.channels):
            black = float(self.black[y, x, sample])
            codes = self.codes[ys[0] + y :: down, xs[0] + x :: across, sample][: len(ys), : len(xs)]
            means[channel] += (codes - np.float32(black)) / ((self.white - black) * counts[channel])
        return means.reshape(len(counts), -1).T


@dataclass(frozen=True, eq=False)
class Shot:
    sensor: Sensor | None
    """None for a finished master."""
    profile: Profile
    samples: Array
    """A few thousand unbalanced pixels × channels from across the picture, to meter by."""
    neutral: Array | None
    """The as-shot white balance."""
    white: Chromaticity | None = None
    """The same, where the file gives it as the light's chromaticity."""
    baseline_exposure: float = 0.0
    preview: bytes | Array | None = None
    """The camera's own rendering, as a JPEG or as 8-bit pixels."""
    metadata: Metadata = field(default_factory=Metadata)
    analog_balance: Array | None = None
    camera_calibration: Array | None = None
    calibration_signature: str = ""

    def calibrated(self, profile: Profile) -> Calibration:
        """A profile's matrices, adjusted to the one camera that took this shot."""
        individual = np.eye(profile.calibration.channels)[None]
        if self.camera_calibration is not None and profile.signature == self.calibration_signature:
            individual = self.camera_calibration
        if self.analog_balance is not None:
            individual = self.analog_balance[:, None] * individual
        return replace(profile.calibration, individual=individual)
