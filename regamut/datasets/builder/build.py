"""sources ─ examples, on workers ─ manifest ─ shards, on workers ─ card"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regamut import __version__
from regamut.api.support import arguments
from regamut.api.support.arguments import PathLike, SpaceLike
from regamut.datasets.builder import manifest
from regamut.datasets.builder.examples import Order, make_examples
from regamut.datasets.builder.shards import write_shards
from regamut.datasets.store import card
from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import (
    CARD,
    FAILURES,
    MANIFEST,
    README,
    Row,
    json_line,
    read_card,
)
from regamut.datasets.store.settings import Settings, load_styles, one_or_many, parse_split
from regamut.datasets.store.sources import Source, find_sources
from regamut.mapping.gamut_mapping import GamutMapping
from regamut.runtime.errors import UsageError, about, notify
from regamut.runtime.progress import report_progress
from regamut.runtime.workers.runner import Runner, open_runner, run_all


@dataclass(frozen=True)
class BuildResult:
    card: dict[str, Any]
    """As in `dataset.json`. Its summary covers the sources of earlier builds too."""
    built: int
    reused: int
    """How many sources this build rendered, and how many it found done."""
    failures: list[tuple[str, str]]
    """Each source that was skipped, with the cause."""


def build(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    styles: PathLike | Iterable[PathLike] = (),
    space: SpaceLike = "srgb",
    mapper: str = "clip",
    options: Mapping[str, Any] | None = None,
    payload: str = "both",
    format: str = "jpg",
    quality: int = 95,
    chroma: int = 444,
    truth_spaces: str | Iterable[str] = (),
    crop: int | None = None,
    crops_per_image: int = 1,
    min_clipped: float = 0,
    split: str | Sequence[float] = "80/10/10",
    seed: int = 0,
    jitter_exposure: float = 0,
    jitter_white_balance: float = 0,
    shards: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> BuildResult:
    """Make a paired dataset from RAWs and wide-gamut masters, or resume or add to one.

    `inputs` and `output` are paths or fsspec URLs. The work runs in `workers` processes (by default
    one for each core), or on the Dask cluster whose scheduler is at `scheduler`.
    """
    format = arguments.output_format(None, format) or "jpg"
    arguments.check_compression(format, None, quality, chroma)
    camera_space = arguments.find_rgb_space(space)
    settings = Settings(
        styles=load_styles(one_or_many(styles)),
        space=camera_space,
        mapping=GamutMapping(mapper, camera_space, options or {}),
        payload=payload,
        encoding=arguments.choose_encoding(format, 8, 8, quality, chroma),
        truth_spaces=tuple(sorted(set(one_or_many(truth_spaces)))),
        crop=crop,
        crops_per_image=crops_per_image,
        min_clipped=min_clipped,
        split=parse_split(split),
        seed=seed,
        jitter_exposure=jitter_exposure,
        jitter_white_balance=jitter_white_balance,
    )
    folder = Folder.at(output)
    sources = find_sources(one_or_many(inputs), folder)
    with open_runner(workers, scheduler) as runner:
        earlier = _claim(folder, settings.describe())
        names, reused, failures = _make_all(runner, sources, folder, settings)
        keys = manifest.current_keys(folder, names, {name for name, _ in failures})
        manifest.write_manifest(folder, keys)
        folder.write(FAILURES, b"".join(json_line({"source": n, "error": e}) for n, e in failures))
        packed = []
        if shards or earlier.get("shards"):
            packed = write_shards(runner, folder, manifest.rows(folder, keys))
    summary = card.summarise(manifest.receipts(folder, keys)) | {"failures": len(failures)}
    card.write_readme(folder, settings.describe(), summary, packed)
    written = card.write_card(folder, settings.describe(), summary=summary, shards=packed)
    manifest.sweep(folder, keys)
    return BuildResult(written, len(names) - reused, reused, failures)


def _claim(folder: Folder, settings: Row) -> Row:
    """Make sure that the folder is ours to write to, and return the card it had."""
    earlier = read_card(folder)
    if earlier and earlier["settings"] == settings:
        if earlier.get("regamut") != __version__:
            notify(
                f"{folder.address} was built by regamut {earlier.get('regamut')}. Its examples are "
                f"kept, though {__version__} may render new ones differently."
            )
        return earlier
    if folder.size("") is not None:
        raise UsageError(f"{folder.address} is a file. A dataset needs a folder.")
    # A build that made nothing does not bind the next to its settings.
    bare = {CARD, FAILURES, MANIFEST, README} if earlier else set()
    if any(name not in bare and not name.startswith(".") for name in folder.names()):
        if not earlier:
            raise UsageError(f"{folder.address} holds other files. Choose a new or empty folder.")
        changes = ", ".join(
            f"{name} was {earlier['settings'].get(name)}, not {value}"
            for name, value in settings.items()
            if earlier["settings"].get(name) != value
        )
        raise UsageError(
            f"{folder.address} was built with other settings: {changes}. "
            "Use those, or choose another folder."
        )
    card.write_card(folder, settings)
    return {}


def _make_all(
    runner: Runner, sources: list[Source], folder: Folder, settings: Settings
) -> tuple[dict[str, str], int, list[tuple[str, str]]]:
    """The name of each source by its key, how many were done before, and the failures."""
    names, rendered, failures = {}, set(), []
    orders = (Order(source, folder, settings) for source in sources)
    for done, (order, outcome) in enumerate(run_all(runner, make_examples, orders), 1):
        name = order.source.name
        with about(name):
            for notice in outcome.notices:
                notify(notice)
        if outcome.error:
            failures.append((name, outcome.error))
        else:
            key, reused = outcome.value
            names[key] = name
            rendered |= set() if reused else {key}
        report_progress(done / len(sources))
    return names, len(names) - len(rendered), sorted(failures)
