"""A worker's job: restores one example with each method, and measures what is still wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from regamut.api.support.restoration import choose_method, restored
from regamut.api.support.sources import Opened, open_source
from regamut.color.arrays import Array
from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.datasets.evaluator import predictions
from regamut.datasets.loader import decode_mask
from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import Row, read_part, require_in_reach
from regamut.quality.metrics.registry import measure
from regamut.quality.thumbnail import thumbnail
from regamut.runtime.errors import ReadError

REGIONS = ("all", "clipped")


@dataclass(frozen=True)
class Trial:
    folder: Folder
    row: Row
    targets: Mapping[str, Space]
    methods: tuple[str, ...]
    metrics: tuple[str, ...]
    prediction: predictions.Prediction | None


def score(trial: Trial) -> Array:
    """Targets × regions × methods × metrics. NaN where the example has no clipped pixel."""
    shape = (len(trial.targets), len(REGIONS), len(trial.methods), len(trial.metrics))
    scores = np.full(shape, np.nan)
    require_in_reach(trial.folder)
    mask = decode_mask(read_part(trial.folder, trial.row, "mask"))
    regions = (None, mask) if mask.any() else (None,)
    for target, (reference, results) in enumerate(_results(trial)):
        for method, result in enumerate(results):
            for region, chosen in enumerate(regions):
                measured = measure(reference, result, trial.metrics, mask=chosen)
                scores[target, region, method] = list(measured.values())
    return scores


def preview(trial: Trial) -> tuple[Space, list[Image]]:
    """The photo's space, and thumbnails of the truth and of each result in the first target."""
    reference, results = next(_results(trial))
    gamut = open_source(read_part(trial.folder, trial.row, "photo")).image.space
    return gamut, [thumbnail(reference), *map(thumbnail, results)]


def _results(trial: Trial) -> Iterator[tuple[Image, Iterator[Image]]]:
    """For each target, the truth and the methods' results: 16-bit codes, clipped to the target."""
    truth = open_source(read_part(trial.folder, trial.row, "truth")).image
    photo = open_source(read_part(trial.folder, trial.row, "photo"))
    predicted = trial.prediction.read() if trial.prediction else None
    if trial.prediction and predicted and predicted.pixels.shape != truth.pixels.shape:
        raise ReadError(
            f"{trial.prediction.file} is {predicted.width}×{predicted.height}, and its example is "
            f"{truth.width}×{truth.height}. Predict at the photo's size, as height × width × 3."
        )
    for target in trial.targets.values():
        results = (_result(method, photo, predicted, target) for method in trial.methods)
        yield truth.to(target, np.uint16), results


def _result(method: str, photo: Opened, predicted: Image | None, target: Space) -> Image:
    if predicted and method == predictions.METHOD:
        return predicted.to(target, np.uint16)
    if (method := choose_method(method, photo.payload)) == "icc":
        return photo.image.to(target, np.uint16)
    return restored(photo.image, photo.payload, method, target, np.uint16)
