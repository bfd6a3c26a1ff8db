"""An evaluation's page, with pictures of its worst cases."""

from collections.abc import Callable

from regamut.datasets.evaluator.example_scores import Trial, preview
from regamut.datasets.evaluator.score_table import Evaluation
from regamut.quality.metrics.registry import find_metric
from regamut.quality.report import Case, evaluation_page
from regamut.runtime.workers.runner import Runner, run_all

_WORST_CASES = 4


def report_page(runner: Runner, trial: Callable[[str], Trial], evaluation: Evaluation) -> str:
    """The worst cases are those of the last method, by the first metric, in the first target."""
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
    return evaluation_page(evaluation.summary(), scores, cases, caveats=evaluation.caveats)
