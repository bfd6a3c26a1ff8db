"""A user's own results, found by the ids of the examples that they restore."""

import io
from collections.abc import Set
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import cast

import numpy as np

from regamut import formats
from regamut.api.support.sources import open_source
from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, Space
from regamut.datasets.store.folder import Folder
from regamut.runtime.errors import ReadError, UsageError, about, notify

METHOD = "predictions"
"""Their name among the methods."""


@dataclass(frozen=True)
class Prediction:
    folder: Folder
    file: str
    space: Space | None
    """What to read it as, whatever it says."""

    def read(self) -> Image:
        with about(self.file):
            data = self.folder.read(self.file)
            if self.file.lower().endswith(".npy"):
                try:
                    return open_source(_array_of(data), self.space or PROPHOTO).image
                except UsageError as error:  # one bad file is no reason to stop
                    raise ReadError(error.args[0]) from None
            untagged = self.space is None and not formats.probe(data).tagged
            picture, _ = formats.decode(data, assume=PROPHOTO if untagged else self.space)
        if untagged:
            notify(
                "predictions without a colour profile are read as ProPhoto, like the truth. "
                "--predictions-space says otherwise."
            )
        return cast(Image, picture.image)


def find_predictions(folder: Folder, ids: Set[str], space: Space | None) -> dict[str, Prediction]:
    """The pictures at any depth whose name, bar its suffix, is one of `ids`."""
    found: dict[str, Prediction] = {}
    for name in sorted(folder.names()):
        path = PurePosixPath(name)
        if path.stem in ids and path.suffix.lower() in (*formats.IMAGE_SUFFIXES, ".npy"):
            if path.stem in found:
                raise UsageError(
                    f"{found[path.stem].file} and {name} in {folder.address} are predictions for "
                    "the same example. Keep one."
                )
            found[path.stem] = Prediction(folder, name, space)
    if not found:
        raise ReadError(
            f"{folder.address} holds no prediction for these examples. "
            f"Name each after its example's id, such as {min(ids)}.tif."
        )
    if len(found) < len(ids):
        notify(
            f"{len(found)} of {len(ids)} examples have a prediction. "
            "Every method is scored on those alone."
        )
    return found


def _array_of(data: bytes) -> Array:
    try:
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError):
        raise ReadError("this is not a plain NumPy array. Save it with numpy.save.") from None
