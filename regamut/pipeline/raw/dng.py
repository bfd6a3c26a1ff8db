"""What a DNG says that LibRaw ignores (Adobe's DNG specification 1.7, chapters 4 and 6)."""

from dataclasses import dataclass, replace

import numpy as np

from regamut.color.arrays import Array
from regamut.formats.tags.dng_tags import Tags, every_directory
from regamut.formats.tags.ifd import Tiff
from regamut.formats.tiff.fields import CFA, LINEAR_RAW
from regamut.pipeline.raw.opcodes import with_opcodes
from regamut.pipeline.shot import Sensor, Shot
from regamut.runtime.errors import ReadError, notify

_DEFLATE, _JPEG_XL, _FLOATS = 8, 52546, 3


@dataclass(frozen=True)
class Dng:
    main: Tags
    """The first directory, which describes the shot."""
    raw: Tags
    """The directory of the sensor's values, which may be the same one."""

    @property
    def unreadable_compression(self) -> str | None:
        """Its name, if it is one that LibRaw lacks."""
        compression = self.raw.number("Compression", 1)
        if compression == _DEFLATE and self.raw.number("SampleFormat", 1) != _FLOATS:
            return "integer Deflate"
        return "JPEG XL" if compression == _JPEG_XL else None

    def completing_sensor(self, sensor: Sensor) -> Sensor:
        sensor = replace(sensor, codes=self._on_even_black(sensor), crop=self._crop(sensor))
        return with_opcodes(sensor, self.raw)

    def completing_shot(self, shot: Shot) -> Shot:
        channels = shot.profile.calibration.channels
        balance = self.main.numbers("AnalogBalance")
        individual = self.main.per_light("CameraCalibration", (channels, channels))
        if individual is not None and (np.linalg.matrix_rank(individual) < channels).any():
            individual = None
        shot = replace(
            shot,
            baseline_exposure=float(np.clip(self.main.number("BaselineExposure", 0), -10, 10)),
            analog_balance=balance if _are_positive(balance, channels) else None,
            camera_calibration=individual,
            calibration_signature=self.main.text("CameraCalibrationSignature"),
        )
        neutral, white = self.main.numbers("AsShotNeutral"), self.main.numbers("AsShotWhiteXY")
        if _are_positive(neutral, channels):
            return replace(shot, neutral=neutral / neutral.max())
        if _are_positive(white, 2) and white.sum() < 1:
            return replace(shot, neutral=None, white=(float(white[0]), float(white[1])))
        return shot

    def _on_even_black(self, sensor: Sensor) -> Array:
        """Take out each row's and column's own black level, of which LibRaw uses only the mean."""
        offsets = []
        for axis, name in enumerate(("BlackLevelDeltaV", "BlackLevelDeltaH")):
            deltas = self.raw.numbers(name) if self.raw.numbers(name).size else np.zeros(1)
            places = np.arange(sensor.codes.shape[axis]) + sensor.origin[axis]
            offsets.append((deltas - deltas.mean()).take(places, mode="clip"))
        down, across = offsets
        if not (down.any() or across.any()):
            return sensor.codes
        codes = sensor.codes.copy()
        for row, offset in zip(codes, down, strict=True):
            evened = np.rint(row - (across + offset)[:, None]).clip(0, 65535)
            np.copyto(row, evened, "unsafe", row < sensor.white)  # a blown site stays blown
        return codes

    def _crop(self, sensor: Sensor) -> tuple[int, int, int, int]:
        size = self.raw.numbers("DefaultCropSize")
        origin = self.raw.numbers("DefaultCropOrigin")
        if size.size != 2:
            return sensor.crop
        left, top = origin if origin.size == 2 else (0, 0)
        skipped_top, skipped_left = sensor.origin
        top, left = max(round(top) - skipped_top, 0), max(round(left) - skipped_left, 0)
        height = min(round(size[1]), sensor.codes.shape[0] - top)
        width = min(round(size[0]), sensor.codes.shape[1] - left)
        if min(height, width) < 1:
            notify("its default crop lies outside the picture and was left out.")
            return sensor.crop
        return top, left, height, width


def open_dng(data: bytes) -> Dng | None:
    try:
        tiff = Tiff(data)
    except ReadError:
        return None
    main = Tags(tiff.root)
    if not main.raw("DNGVersion"):
        return None
    for tags in every_directory(tiff):
        is_raw = tags.number("PhotometricInterpretation", 0) in (CFA, LINEAR_RAW)
        if is_raw and tags.number("NewSubfileType", 0) == 0:
            return Dng(main, tags)
    return Dng(main, main)


def _are_positive(numbers: Array, count: int) -> bool:
    return numbers.size == count and bool(numbers.min() > 1e-3 * numbers.max() > 0)
