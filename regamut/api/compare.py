"""`compare`: measure two pictures in a common space, and make a page to look at."""

from collections.abc import Sequence
from pathlib import Path

from regamut import formats
from regamut.api.support.arguments import PathLike, SpaceLike, find_rgb_space, refuse_existing
from regamut.api.support.sources import Source, image_of, name_of
from regamut.quality.metrics.registry import DEFAULT_METRICS, find_metric, measure
from regamut.runtime.errors import about


def compare(
    reference: Source,
    test: Source,
    metrics: str | Sequence[str] = DEFAULT_METRICS,
    *,
    space: SpaceLike | None = None,
    report: PathLike | None = None,
    overwrite: bool = False,
) -> dict[str, float]:
    """How far `test` is from `reference`, by metric. Payloads are not applied.

    `space` is where metrics of encoded RGB are taken, and `report` is an HTML page to write.
    """
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    for name in names:
        find_metric(name)
    common = None if space is None else find_rgb_space(space)
    refuse_existing(overwrite, report)

    wanted, got = image_of(reference), image_of(test)
    with about(name_of(test)):
        scores = measure(wanted, got, names, space=common)
    if report is not None:
        from regamut.quality.report import comparison_page

        reference_label, label = _label(reference, "Reference"), _label(test, "Test")
        page = comparison_page(
            wanted,
            {label: got},
            reference_label=reference_label,
            metrics=names,
            space=common,
            scores={label: scores},
        )
        formats.write_file(Path(report), page.encode(errors="replace"), overwrite=overwrite)
    return scores


def _label(source: Source, fallback: str) -> str:
    return Path(name_of(source) or fallback).name
