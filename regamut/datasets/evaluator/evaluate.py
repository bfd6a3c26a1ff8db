"""manifest ─ restore and measure, on workers ─ scores ─ a page with the worst cases"""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from regamut import formats
from regamut.api.support import arguments
from regamut.api.support.arguments import PathLike, SpaceLike
from regamut.api.support.output import PAYLOADS
from regamut.api.support.restoration import METHODS
from regamut.color.spaces import SPACES, Space
from regamut.datasets.evaluator.example_scores import REGIONS, Trial, preview, score
from regamut.datasets.evaluator.predictions import METHOD, Prediction, find_predictions
from regamut.datasets.evaluator.score_table import Evaluation
from regamut.datasets.store.folder import Folder
from regamut.datasets.store.layout import finished_card, manifest_lines
from regamut.datasets.store.settings import one_or_many
from regamut.mapping import restore
from regamut.quality.metrics.registry import DEFAULT_METRICS, find_metric, require_pointwise
from regamut.runtime.errors import ReadError, RegamutError, UsageError, notify
from regamut.runtime.progress import report_progress
from regamut.runtime.workers.runner import Runner, open_runner, run_all

_WORST_CASES = 4


def evaluate(
    folder: PathLike,
    *,
    methods: str | Iterable[str] = (),
    to: SpaceLike | Iterable[SpaceLike] = (),
    metrics: str | Iterable[str] = (),
    split: str | None = None,
    predictions: PathLike | None = None,
    predictions_space: SpaceLike | None = None,
    report: PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Evaluation:
    """Score restoration methods on a dataset, over all pixels and over the clipped ones.

    By default: every method that its payload allows, to Adobe RGB and Display P3, by the four
    metrics of Le, Afifi and Brown. `predictions` is a folder of your own results, each named after
    its example's id. `report` is an HTML page to write.
    """
    targets = _targets(one_or_many(to) or ["adobe-rgb", "display-p3"])
    metric_names = tuple(dict.fromkeys(one_or_many(metrics) or DEFAULT_METRICS))
    require_pointwise(metric_names, "the clipped pixels alone")
    if predictions_space is not None and predictions is None:
        raise UsageError("--predictions-space needs --predictions.")
    space = None if predictions_space is None else arguments.find_rgb_space(predictions_space)
    arguments.refuse_existing(overwrite, report)
    dataset = Folder.at(folder)
    method_names = _methods(one_or_many(methods), finished_card(dataset)["settings"]["payload"])
    lines = {json.loads(line)["id"]: line for line in manifest_lines(dataset, split)}
    if not lines:
        where = f" in its {split} split" if split else ""
        raise ReadError(f"{dataset.address} has no example{where}, so there is nothing to score.")
    found: dict[str, Prediction] = {}
    if predictions is not None:
        found = find_predictions(Folder.at(predictions), lines.keys(), space)
        method_names += (METHOD,)

    def trial(example: str) -> Trial:
        row = json.loads(lines[example])
        return Trial(dataset, row, targets, method_names, metric_names, found.get(example))

    with open_runner(workers, scheduler) as runner:
        evaluation = _score_all(runner, trial, [e for e in lines if e in found or not found])
        if report is not None:
            page = _page(runner, trial, evaluation).encode(errors="replace")
            formats.write_file(Path(report), page, overwrite=overwrite)
    return evaluation


def _targets(given: Iterable[SpaceLike]) -> dict[str, Space]:
    targets: dict[str, Space] = {}
    for space in dict.fromkeys(map(arguments.find_rgb_space, given)):
        name = space.name if space.name in SPACES else space.title
        targets[f"{name} ({len(targets) + 1})" if name in targets else name] = space
    return targets


def _methods(names: list[str], payload: str) -> tuple[str, ...]:
    records = PAYLOADS[payload]
    able = ["icc", *(name for name, method in restore.METHODS.items() if method.record in records)]
    for name in names:
        arguments.check_choice("method", name, METHODS)
        if name not in (*able, "auto"):
            raise UsageError(
                f"--method {name} needs a record that a dataset built with --payload {payload} "
                f"lacks. Use one of: {', '.join(able)}."
            )
    return tuple(dict.fromkeys(names or able))


def _score_all(runner: Runner, trial: Callable[[str], Trial], examples: list[str]) -> Evaluation:
    first, places = trial(examples[0]), {example: at for at, example in enumerate(examples)}
    shape = (len(first.targets), len(REGIONS), len(first.methods), len(first.metrics))
    values = np.empty((len(examples), *shape))
    scored, failures, told = {}, [], set()
    for done, (task, outcome) in enumerate(run_all(runner, score, map(trial, examples)), 1):
        example = task.row["id"]
        for notice in outcome.notices:
            if notice not in told:
                told.add(notice)
                notify(notice)
        if outcome.error:
            failures.append((example, outcome.error))
        else:
            values[places[example]] = outcome.value
            scored[places[example]] = (example, task.row["source"])
        report_progress(done / len(examples))
    if not scored:
        raise RegamutError("no example could be scored. {}: {}".format(*min(failures)))
    order = sorted(scored)
    axes = (tuple(first.targets), first.methods, first.metrics)
    return Evaluation(*axes, sorted(failures), [scored[at] for at in order], values[order])


def _page(runner: Runner, trial: Callable[[str], Trial], evaluation: Evaluation) -> str:
    """The worst cases are those of the last method, by the first metric, in the first target."""
    from regamut.quality.report import Case, evaluation_page

    scores = list(evaluation.scores())
    target, metric = evaluation.targets[0], evaluation.metrics[0]
    judged = {"target": target, "region": "all", "method": evaluation.methods[-1], "metric": metric}
    ranked = sorted(
        (row for row in scores if judged.items() <= row.items()),
        key=lambda row: row["value"],
        reverse=find_metric(metric).best == "lowest",
    )
    worst = [trial(row["example"]) for row in ranked[:_WORST_CASES]]
    shown = {task.row["id"]: outcome.value for task, outcome in run_all(runner, preview, worst)}
    cases = []
    for row in (task.row for task in worst if shown[task.row["id"]]):
        gamut, (reference, *results) = shown[row["id"]]
        tests = dict(zip(evaluation.methods, results, strict=True))
        cases.append(Case(f"{row['source']} ({row['id']})", target, reference, tests, gamut))
    return evaluation_page(evaluation.summary(), scores, cases)
