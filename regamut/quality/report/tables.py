"""Tables of scores, with the best of each comparison marked."""

from collections.abc import Mapping, Sequence

from regamut.quality.metrics.registry import find_metric
from regamut.quality.report.markup import Html, tag


def number(value: float) -> str:
    return f"{value:.2f}" if abs(value) >= 0.995 or not value else f"{value:#.3g}"


def reading_of(name: str) -> str:
    """A metric's unit, and which way is better."""
    metric = find_metric(name)
    return ", ".join(filter(None, (metric.unit, f"{metric.best} is best")))


def score_cells(name: str, scores: Sequence[float | None], notes: Sequence[str] = ()) -> list[Html]:
    """A cell for each rival's score on one metric, with a note under it if there are any."""
    loss = {"lowest": float, "highest": lambda x: -x, "nearest 1": lambda x: abs(x - 1)}
    known = [score for score in scores if score is not None]
    rivals = len(set(map(number, known))) > 1
    best = number(min(known, key=loss[find_metric(name).best])) if rivals else None
    cells = []
    for index, score in enumerate(scores):
        text = "–" if score is None else number(score)
        note = tag("small", notes[index]) if notes else None
        cells.append(tag("td", tag("strong", text) if text == best else text, note))
    return cells


def table(caption: str, columns: Sequence[str], rows: Mapping[str, Sequence[Html]]) -> Html:
    """A row for each metric. It scrolls sideways, by keyboard too, where the screen is narrow."""
    head = tag("tr", (tag("th", column, scope="col") for column in ["Metric", *columns]))
    body = (tag("tr", _heading(name), row) for name, row in rows.items())
    whole = tag("table", tag("thead", head), tag("tbody", body))
    frame = tag("div", whole, class_="table", tabindex=0, role="region", aria_label=caption)
    return tag("div", tag("h3", caption), frame)


def _heading(name: str) -> Html:
    metric = find_metric(name)
    return tag(
        "th", metric.title, tag("small", reading_of(name)), scope="row", title=metric.summary
    )
