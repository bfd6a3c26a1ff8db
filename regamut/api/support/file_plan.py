"""Finds a batch's inputs and names their outputs, before any work starts."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from regamut import formats
from regamut.api.support.arguments import PathLike
from regamut.runtime.errors import RegamutError, UsageError

_HEAD_BYTES = 4096
# With some that we cannot write: whoever names one of those does not mean a folder.
_PICTURE_SUFFIXES = {
    *formats.IMAGE_SUFFIXES,
    ".bmp",
    ".dng",
    ".exr",
    ".gif",
    ".jp2",
    ".jxl",
    ".ppm",
}
_NOTHING = (
    "this folder holds no file for this job. capture takes RAWs and masters; convert, photos."
)


@dataclass(frozen=True)
class Found:
    path: Path
    relative: Path
    """Where the output goes inside an output folder, bar its suffix."""
    problem: str | None = None


def is_file_name(output: Path) -> bool:
    return output.suffix.lower() in _PICTURE_SUFFIXES and not output.is_dir()


def format_of(path: Path) -> str | None:
    """By content, where that can be read; else by suffix."""
    named = formats.IMAGE_SUFFIXES.get(path.suffix.lower())
    try:
        if not path.is_file():
            return named
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head[:2] in (b"II", b"MM"):  # a TIFF or a RAW, which its first bytes cannot tell
            return named and "tif"
        return formats.sniff(head) or named
    except (OSError, RegamutError):
        return named


def find_inputs(
    inputs: Sequence[Path], wanted: Callable[[Path], bool], outputs: Sequence[Path]
) -> list[Found]:
    """Each file named, and the wanted ones in each folder, leaving out folders of `outputs`."""
    found: dict[str, Found] = {}
    avoided = {os.path.realpath(output) for output in outputs}
    for path in inputs:
        if path.is_dir():
            inside = list(_walk(path, wanted, avoided))
            inside = inside or [Found(path, Path(), _NOTHING)]
        else:
            inside = [Found(path, Path(path.name))]
        for each in inside:
            found.setdefault(_identity(each.path), each)
    return list(found.values())


def _walk(root: Path, wanted: Callable[[Path], bool], avoided: set[str]) -> Iterator[Found]:
    errors: list[OSError] = []
    for folder, folders, names in os.walk(root, onerror=errors.append):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(Path(folder, name)) not in avoided
        )
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            if wanted(path):
                yield Found(path, path.relative_to(root))
    for error in errors:
        cause = f"cannot list this folder ({error.strerror}). Check its permissions."
        yield Found(Path(error.filename), Path(), cause)


def check_clashes(pairs: Sequence[tuple[Path, Path]]) -> None:
    """Refuse two inputs with one output, and an output that is another input."""
    inputs = {_identity(source): source for source, _ in pairs}
    claimed: dict[str, Path] = {}
    for source, output in pairs:
        key = _identity(output)
        if key in claimed:
            raise UsageError(
                f"{claimed[key]} and {source} would both be written to {output}. "
                "Rename one, or give them separate output folders."
            )
        claimed[key] = source
    for key, source in claimed.items():
        if inputs.get(key, source) != source:
            raise UsageError(
                f"the output for {source} would replace the input {inputs[key]}. "
                "Choose another output folder."
            )


def is_respelling(output: Path, source: Path) -> bool:
    """Whether the two differ only as `a.jpg` and `a.JPEG` do, so that the job is meant in place."""
    kinds = {formats.IMAGE_SUFFIXES.get(path.suffix.lower()) for path in (output, source)}
    return len(kinds) == 1 and _identity(output.with_suffix(source.suffix)) == _identity(source)


def check_truth(truth: PathLike | None, *others: PathLike | None) -> None:
    if truth is not None and _identity(Path(truth)) in (_identity(Path(p)) for p in others if p):
        raise UsageError(
            f"--truth {truth} would replace the input or the photo. Give another name."
        )


def _identity(path: Path) -> str:
    """A link is a file of its own: writing replaces the link, not what it points to."""
    name = str(Path(os.path.realpath(path.parent), path.name))
    return name if sys.platform == "linux" else name.casefold()
