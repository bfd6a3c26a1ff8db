"""Methods that bring back, from a photo's payload, the colours that its gamut lost."""

from dataclasses import dataclass
from importlib import import_module

from numpy.typing import DTypeLike

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.metadata.records import Record


@dataclass(frozen=True)
class Method:
    summary: str
    record: str
    """The name of the record that the method reads."""
    module: str
    """The module here that defines its `restore`. It loads on use: Numba is slow to import."""


METHODS = {
    "global": Method(
        "one polynomial fitted to the samples (Le et al.)", "samples", "le.global_fit"
    ),
    "local": Method("a polynomial for each superpixel (Le et al.)", "samples", "le.local_fit"),
    "guided": Method("only what was lost, predicted from the samples", "samples", "guided"),
    "detail": Method("only what was lost, as measured at capture", "detail", "detail.decoder"),
}


def restore(method: str, image: Image, record: Record, target: Space, dtype: DTypeLike) -> Image:
    """Convert to `target` with the record's help: to clipped codes, or to linear float32.

    `image` holds uint8 or uint16 codes in the record's space and orientation, at any size.
    """
    module = import_module(f"{__name__}.{METHODS[method].module}")
    restored: Image = module.restore(image, record, target, dtype)
    return restored
