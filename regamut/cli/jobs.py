"""The commands that turn files into files: capture, convert and strip."""

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import regamut
from regamut.cli import messages, options

if TYPE_CHECKING:
    from regamut.api.batch import Outcome

_RECORDS = ["both", "samples", "detail", "none"]

_encoding = options.together(
    click.option("--format", metavar="jpg|heic|png|tif", help="The output's format."),
    click.option("--depth", type=click.Choice([8, 10, 16]), help="Bits a channel; 10 is for HEIC."),
    options.quality,
    options.chroma,
)


@click.command()
@options.files
@options.space_option("--space", default="srgb", show_default=True, help="The photo's space.")
@click.option(
    "--style",
    metavar="NAME|FILE",
    shell_complete=options.names("styles"),
    help="The look.  [default: standard for a RAW, none for a master]",
)
@click.option(
    "--white-balance",
    metavar="LIGHT",
    help="as-shot, auto, a name such as shade, or KELVIN[,TINT].",
)
@click.option("--exposure", type=float, metavar="EV", help="Brighten or darken, in stops.")
@click.option(
    "--demosaic", metavar="NAME", help="ahd (default), aahd, dcb, dht, linear, ppg or vng."
)
@click.option("--half-size", is_flag=True, default=None, help="Half the width and height, quickly.")
@click.option("--dcp", type=options.PATH, metavar="FILE", help="A DNG camera profile to apply.")
@options.from_space
@options.mapper
@options.sequence
@click.option(
    "--payload",
    type=click.Choice(_RECORDS),
    default="both",
    show_default=True,
    help="The records of the wide colours to keep.",
)
@_encoding
@click.option(
    "--truth", type=options.PATH, help="Also save the ProPhoto image: a .tif or a folder."
)
@click.option("--save-stages", type=options.PATH, metavar="DIR", help="Save every stage's image.")
@options.running
def capture(**settings: Any) -> int:
    """Render RAWs or masters to photos that remember their colours.

    \b
    Example:
      regamut capture raws/ -o photos/ --style vivid --format heic
    """
    return _run(regamut.capture, **settings)


@click.command()
@options.files
@options.target
@click.option(
    "--method",
    default="auto",
    show_default=True,
    metavar="auto|icc|global|local|guided|detail",
    shell_complete=options.names("methods"),
    help="How lost colours are restored.",
)
@options.from_space
@options.mapper
@options.sequence
@click.option(
    "--intent",
    type=click.Choice(["perceptual", "relative", "saturation", "absolute"]),
    default="relative",
    show_default=True,
    help="Which of a table-based profile's tables to use.",
)
@click.option("--bpc/--no-bpc", default=True, help="Black-point compensation, for those tables.")
@click.option(
    "--payload",
    type=click.Choice(["keep", *_RECORDS]),
    default="keep",
    show_default=True,
    help="The records that the output carries.",
)
@_encoding
@options.running
def convert(**settings: Any) -> int:
    """Convert photos to another space, restoring lost colours.

    \b
    Example:
      regamut convert photos/ --to display-p3 -o wide/
    """
    return _run(regamut.convert, **settings)


@click.command()
@options.files
@options.running
def strip(**settings: Any) -> int:
    """Remove the payload, leaving the pixels byte for byte.

    \b
    Example:
      regamut strip photo.jpg -o to-share.jpg
    """
    return _run(regamut.strip, **settings)


def _run(job: Callable[..., object], **settings: Any) -> int:
    if settings["overwrite"] and settings["skip_existing"]:
        raise click.UsageError("--overwrite and --skip-existing contradict each other. Give one.")
    try:
        with messages.progress_bar(job.__name__) as update:
            outcomes = regamut.batch(job, on_outcome=_tell, on_progress=update, **settings)
    except KeyboardInterrupt:
        messages.say("Stopped. No file is half written; run again with --skip-existing to go on.")
        return 130
    counts = Counter(outcome.status for outcome in outcomes)
    if len(outcomes) > 1 or counts["skipped"]:
        shown = ["done", *(status for status in ("skipped", "failed") if counts[status])]
        messages.say(", ".join(f"{counts[status]} {status}" for status in shown) + ".")
    return 1 if counts["failed"] else 0


def _tell(outcome: "Outcome") -> None:
    for notice in outcome.notices:
        messages.warn(notice)
    if outcome.error:
        messages.fail(str(outcome.error))
    elif outcome.status == "done":
        method = f" ({outcome.method})" if outcome.method else ""
        messages.show(f"{outcome.source} -> {outcome.output}{method}")
