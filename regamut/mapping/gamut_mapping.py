"""A mapper with its options set: the last step before pixels become a target's codes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from regamut.color.icc.lcms import DeviceImage, TableSpace
from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.mapper import Gamut, Mapper
from regamut.mapping.registry import EXTENDERS, find_mapper
from regamut.runtime.errors import UsageError


@dataclass(frozen=True)
class GamutMapping:
    name: str
    target: Gamut
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.clips and not self.options:
            return
        object.__setattr__(self, "options", self.mapper.parse(self.options))
        if isinstance(self.target, TableSpace) and not self.mapper.table_targets:
            raise UsageError(
                f"'{self.name}' maps only into RGB spaces with primaries, which "
                f"'{self.target.title}' is not. Use adaptive, lclip, hpminde, mccann or clip."
            )

    @property
    def mapper(self) -> Mapper:
        return find_mapper(self.name)

    @property
    def clips(self) -> bool:
        return self.name == "clip"

    @property
    def extends(self) -> bool:
        return self.name in EXTENDERS

    def apply(self, image: Image, dtype: DTypeLike) -> Image | DeviceImage:
        """Pixels of type `dtype` inside the target."""
        coded = np.dtype(dtype).kind == "u"
        if not (self.clips and coded):  # making codes clips anyway, and needs no float copy
            image = self.mapper.apply(image.to(image.space), self.target, **self.options)
        if isinstance(self.target, Space):
            return image.to(self.target, dtype)
        return self.target.encode(image, dtype) if coded else image

    def settled(self, frames: Sequence[Image]) -> dict[str, Any]:
        """The options, with each image-dependent choice fixed for a sequence of such frames."""
        settle = self.mapper.settle
        fixed = settle(frames, self.target, **self.options) if settle and frames else {}
        return {**self.options, **fixed}
