"""One source as the camera finishes it: decoded once, then rendered in each style."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from regamut import formats
from regamut.api.capture import develop
from regamut.color.adaptation import D50
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO
from regamut.datasets.store.settings import Settings
from regamut.datasets.store.sources import Source
from regamut.formats.picture import Metadata
from regamut.pipeline.camera import Camera
from regamut.pipeline.colorimetry.light import COLDEST, HOTTEST, MOST_TINT, temperature_of
from regamut.pipeline.frame import Frame
from regamut.runtime.errors import notify

_TINT_PER_MIRED = 0.5  # real lights differ less across the black-body locus than along it


@dataclass(frozen=True)
class Jitter:
    exposure: float
    mired: float
    tint: float

    def white_balance(self, light: tuple[float, float]) -> str | tuple[float, float]:
        if not (self.mired or self.tint):
            return "as-shot"
        mired = np.clip(1e6 / light[0] + self.mired, 1e6 / HOTTEST, 1e6 / COLDEST)
        return float(1e6 / mired), float(np.clip(light[1] + self.tint, -MOST_TINT, MOST_TINT))


@dataclass(frozen=True, eq=False)
class Rendition:
    style: str
    jitter: Jitter
    truth: Image
    """16-bit ProPhoto."""
    metadata: Metadata


def renditions(source: Source, data: bytes, settings: Settings) -> Iterator[Rendition]:
    decoded: Frame | Image
    if formats.sniff(data):
        master = develop(data, Camera())
        decoded, metadata = cast(Image, master.image), master.metadata
        light, default = temperature_of(D50), "none"
        if master.alpha is not None:
            notify("its transparency is left out: examples are RGB.")
    else:
        decoded = Camera().render(data, until="demosaic")
        metadata, light, default = decoded.metadata, decoded.light, "standard"
    for name, style in settings.styles.items() or [(default, None)]:
        jitter = _draw_jitter(source, name, settings)
        camera = Camera(style, jitter.white_balance(light), jitter.exposure)
        truth = cast(Image, develop(decoded, camera).image).to(PROPHOTO, np.uint16)
        yield Rendition(name, jitter, truth, metadata)


def _draw_jitter(source: Source, style: str, settings: Settings) -> Jitter:
    mired = settings.jitter_white_balance
    limits = np.array([settings.jitter_exposure, mired, _TINT_PER_MIRED * mired])
    drawn = source.random(settings.seed, f"jitter {style}").uniform(-limits, limits)
    return Jitter(*(round(float(value), 3) + 0.0 for value in drawn))  # + 0.0 leaves no -0.0
