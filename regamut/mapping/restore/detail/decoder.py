"""Adds back what the gamut lost, as a `detail` record measured it at capture."""

from dataclasses import replace

from numpy.typing import DTypeLike

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.restore.detail.paint_guard import concealed
from regamut.mapping.restore.lattice.model import LatticeModel
from regamut.mapping.restore.overshoot.model import FaceModel
from regamut.metadata.detail.body import OF_LATTICE, Detail, step_sizes, unpack
from regamut.metadata.detail.pyramid import collapse
from regamut.metadata.records import Record
from regamut.runtime.errors import PayloadError


def model_of(detail: Detail) -> FaceModel | LatticeModel:
    mean_steps, field_steps = step_sizes(detail.steps)
    fields = collapse(detail.fields, field_steps)
    if detail.model == OF_LATTICE:
        return LatticeModel(detail.tables.reshape(6, -1), fields)
    spreads = detail.tables.cumsum(axis=-1)
    return FaceModel(detail.gates, spreads, collapse(detail.means, mean_steps), fields)


def restore(image: Image, record: Record, target: Space, dtype: DTypeLike) -> Image:
    if not record.body:
        return image.to(target, dtype)
    try:
        detail = unpack(record.body)
    except PayloadError as cause:
        raise PayloadError(
            f"its 'detail' record cannot be read: {cause}. Use --method guided or --method icc."
        ) from None
    model = model_of(detail)
    if record.resaved:
        model = replace(model, fields=concealed(model.fields, image.pixels))
    return model.apply(image, target, dtype)
