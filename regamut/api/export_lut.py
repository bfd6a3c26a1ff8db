"""Writes a mapping that depends on colour alone as a .cube LUT."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from regamut import formats
from regamut.api.support.arguments import PathLike, SpaceLike, find_rgb_space, refuse_existing
from regamut.api.support.restoration import choose_method
from regamut.api.support.sources import Source, name_of, open_source
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, SRGB
from regamut.mapping.gamut_mapping import GamutMapping
from regamut.mapping.lut import cube_text
from regamut.mapping.registry import MAPPERS, find_mapper
from regamut.mapping.restore.le.global_fit import colour_function
from regamut.runtime.errors import UsageError, about


def export_lut(
    output: PathLike,
    *,
    to: SpaceLike,
    from_space: SpaceLike | None = None,
    photo: Source | None = None,
    mapper: str = "clip",
    options: Mapping[str, Any] | None = None,
    size: int = 33,
    overwrite: bool = False,
) -> None:
    """Write a LUT from encoded `from_space` (sRGB by default) to encoded `to`, through `mapper`.

    With `photo`, the LUT starts from that photo's space and holds its `global` restoration too.
    """
    target = find_rgb_space(to)
    mapping = GamutMapping(mapper, target, options or {})
    if not mapping.mapper.pointwise:
        able = ", ".join(name for name in MAPPERS if find_mapper(name).pointwise)
        raise UsageError(
            f"'{mapper}' looks at a pixel's neighbours, so no LUT holds it. Use {able}."
        )
    assumed = None if from_space is None else find_rgb_space(from_space)
    refuse_existing(overwrite, output)

    source, fit = assumed or SRGB, None
    if photo is not None:
        with about(name_of(photo)):
            opened = open_source(photo, assumed)
            choose_method("global", opened.payload)
            source, record = opened.image.space, opened.payload.records["samples"]
            turned = Image(record.turn.apply(opened.image.pixels), source)
            into = target if mapping.clips else PROPHOTO
            fit = colour_function(turned, replace(record, space=source), into)

    def transform(lattice: Image) -> Image:
        return cast(Image, mapping.apply(fit(lattice, np.float32) if fit else lattice, np.float32))

    title = f"{source.name} to {target.name}, {'global and ' if fit else ''}{mapper}"
    text = cube_text(transform, source, target, size, title)
    formats.write_file(Path(output), text.encode(), overwrite=overwrite)
