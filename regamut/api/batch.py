"""Runs one job on many files, several at a time, and lets each fail alone."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from regamut import formats
from regamut.api.support import arguments, file_plan
from regamut.api.support.arguments import PathLike
from regamut.color.icc.lcms import TableSpace
from regamut.runtime.errors import ReadError, RegamutError, UsageError, notices_to
from regamut.runtime.progress import progress_to
from regamut.runtime.threads import thread_count, thread_limit

_MOST_FILES_AT_ONCE = 8  # each may hold a gigabyte; further cores work within the files


@dataclass(frozen=True)
class Outcome:
    """What became of one input."""

    source: Path
    output: Path | None
    status: str
    """`done`, `skipped` or `failed`."""
    error: RegamutError | None = None
    notices: tuple[str, ...] = ()
    method: str | None = None


@dataclass(frozen=True)
class _Task:
    source: Path
    output: Path | None
    settings: dict[str, Any] = field(default_factory=dict)
    problem: str | None = None


def batch(
    job: Callable[..., object],
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    skip_existing: bool = False,
    sequence: bool = False,
    workers: int | None = None,
    on_outcome: Callable[[Outcome], None] | None = None,
    on_progress: Callable[[float, int], None] | None = None,
    **settings: Any,
) -> list[Outcome]:
    """Run `capture`, `convert` or `strip`, with its `settings`, on files and folders.

    An input that fails is an outcome, not an exception; wrong usage raises before any is written.
    `on_progress` gets the files done so far, in fractions, and their total.
    """
    arguments.check_choice("job", getattr(job, "__name__", job), ("capture", "convert", "strip"))
    if workers is not None and workers < 1:
        raise UsageError("the number of workers must be at least 1.")
    named = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    tasks = _plan(job.__name__, [Path(path) for path in named], Path(output), settings)
    if sequence:
        from regamut.api.sequence import steady_options

        frames = [task.source for task in tasks if not task.problem]
        steady = {"options": steady_options(job.__name__, frames, settings)}
        tasks = [replace(task, settings=task.settings | steady) for task in tasks]

    done, lock, stopping = [0.0] * len(tasks), threading.Lock(), threading.Event()
    threads = thread_count()
    at_once = max(1, min(workers or min(threads, _MOST_FILES_AT_ONCE), len(tasks)))

    def advance(index: int, fraction: float) -> None:
        if stopping.is_set() and fraction < 1:
            raise KeyboardInterrupt
        done[index] = fraction
        if on_progress:
            on_progress(sum(done), len(tasks))

    def work(index: int) -> Outcome:
        advance(index, 0)
        with thread_limit(threads // at_once), progress_to(lambda part: advance(index, part)):
            outcome = _attempt(job, tasks[index], skip_existing)
        with lock:
            advance(index, 1)
            if on_outcome:
                on_outcome(outcome)
        return outcome

    if at_once == 1:
        return [work(index) for index in range(len(tasks))]
    with ThreadPoolExecutor(at_once) as pool:
        try:
            return list(pool.map(work, range(len(tasks))))
        finally:
            stopping.set()


def _attempt(job: Callable[..., object], task: _Task, skip_existing: bool) -> Outcome:
    truth = task.settings.get("truth")
    if skip_existing and task.output and task.output.exists():
        lacking = f"{task.source}: its photo exists, so its truth was not made. Use --overwrite."
        told = (lacking,) if truth and not truth.exists() else ()
        return Outcome(task.source, task.output, "skipped", notices=told)
    if skip_existing and truth and truth.exists():  # a run was stopped between it and its photo
        task = replace(task, settings=task.settings | {"truth": None})
    notices: list[str] = []
    try:
        with notices_to(notices.append):
            result = _run(job, task)
    except UsageError:
        raise
    except RegamutError as error:
        error.file = error.file or str(task.source)
        error.__traceback__ = error.__context__ = error.__cause__ = None  # they hold the pixels
        return Outcome(task.source, task.output, "failed", error)
    method = getattr(result, "method", None)
    return Outcome(task.source, task.output, "done", None, tuple(dict.fromkeys(notices)), method)


def _run(job: Callable[..., object], task: _Task) -> object:
    if task.problem:
        raise ReadError(task.problem)
    try:
        return job(task.source, task.output, **task.settings)
    except RegamutError:
        raise
    except MemoryError:
        raise RegamutError("there is not enough memory for it. Try --workers 1.") from None
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise RegamutError(f"regamut failed on it ({cause}). Please report this.") from None


def _plan(job: str, inputs: list[Path], output: Path, settings: dict[str, Any]) -> list[_Task]:
    format = arguments.output_format(None, settings.get("format"))
    truth, stages = (settings.get(key) and Path(settings[key]) for key in ("truth", "save_stages"))
    written = [path for path in (output, truth, stages) if path]
    found = file_plan.find_inputs(inputs, _captured if job == "capture" else _converted, written)
    for path in (output, truth):
        if path and file_plan.is_file_name(path) and len(found) > 1:
            raise UsageError(
                f"{path} names one file, but there are {len(found)} inputs. Name a folder."
            )
        if path and not file_plan.is_file_name(path) and path.exists() and not path.is_dir():
            raise UsageError(f"{path} is a file. Name a folder, or a .jpg, .heic, .png or .tif.")

    target = settings.get("to") and arguments.find_space(settings["to"])
    inks = isinstance(target, TableSpace) and target.channels == 4
    tasks, pairs = [], []
    for each in found:
        if each.problem:
            tasks.append(_Task(each.path, None, problem=each.problem))
            continue
        own = dict(settings)
        destination = _place(output, each.relative, _suffix(job, each.path, format, inks))
        if job == "convert" and file_plan.is_respelling(destination, each.path):
            destination = output if file_plan.is_file_name(output) else each.path
        if job != "strip":
            arguments.check_depth(arguments.output_format(destination, None), settings.get("depth"))
        pairs.append((each.path, destination))
        if truth:
            own["truth"] = _place(truth, each.relative, ".tif")
            file_plan.check_truth(own["truth"], each.path, destination)
            pairs.append((each.path, own["truth"]))
        if stages and len(found) > 1:
            own["save_stages"] = stages / each.relative.with_suffix("")
        tasks.append(_Task(each.path, destination, own))
    file_plan.check_clashes(pairs)
    return tasks


def _place(output: Path, relative: Path, suffix: str) -> Path:
    return output if file_plan.is_file_name(output) else output / relative.with_suffix(suffix)


def _suffix(job: str, source: Path, format: str | None, inks: bool) -> str:
    if job == "strip":
        return source.suffix
    if not format and job == "convert":
        own = file_plan.format_of(source)
        able, other = (("jpg", "tif"), "tif") if inks else (tuple(formats.DEPTHS), "png")
        format = own if own in able else other
    return f".{format or 'jpg'}"


def _captured(path: Path) -> bool:
    """A JPEG beside the RAWs is the camera's own rendering, not a master."""
    return path.suffix.lower() in formats.CAPTURED_SUFFIXES


def _converted(path: Path) -> bool:
    return path.suffix.lower() not in _SIDECARS and file_plan.format_of(path) is not None


_SIDECARS = (".thm", ".lrv")  # thumbnails and previews that cameras leave beside the real file
