"""The page that shows a fitted style beside the camera that it follows."""

from collections.abc import Mapping
from statistics import fmean

from regamut.color.image import Image
from regamut.quality.report.markup import Html, page, section, tag
from regamut.quality.report.pictures import card, heat_cards, heat_scale, photo

_SIDE = 400
_MOST_SHOWN = 40


def fit_page(
    title: str,
    shots: Mapping[str, tuple[Image, Image]],
    errors: Mapping[str, float],
    left_out: Mapping[str, float],
) -> str:
    """Each of `shots` is our picture and the camera's, aligned. The errors are mean ΔE2000."""
    shown = left_out or errors
    worst_first = sorted(shots, key=lambda name: -shown[name])
    if left_out:
        subtitle = f"Mean ΔE2000 {fmean(left_out.values()):.2f} on shots left out of the fit"
        whose = "Ours is by a style that was fitted without that shot, so it is a fair trial."
    else:
        subtitle = f"Mean ΔE2000 {fmean(errors.values()):.2f} on the one shot that it was fitted to"
        whose = "With one shot, none can be left out. Other shots will differ more."
    articles = (_shot(name, *shots[name]) for name in worst_first[:_MOST_SHOWN])
    return page(
        title[:1].upper() + title[1:],
        subtitle,
        section(
            "Errors",
            "Mean ΔE2000 from the camera's own picture; about 1 is just visible side by side. "
            "A shot far above the rest may have been taken with other picture settings.",
            _table(worst_first, errors, left_out),
        ),
        section("Shots, the worst first", whose, articles, heat_scale()),
    )


def _table(names: list[str], errors: Mapping[str, float], left_out: Mapping[str, float]) -> Html:
    columns = {"In the fit": errors} | ({"Left out": left_out} if left_out else {})
    head = tag("tr", (tag("th", title, scope="col") for title in ["Shot", *columns]))
    rows = (
        tag(
            "tr",
            tag("th", name, scope="row", style="white-space:normal"),
            (tag("td", f"{each[name]:.2f}") for each in columns.values()),
        )
        for name in names
    )
    return tag("div", tag("table", tag("thead", head), tag("tbody", rows)), class_="table")


def _shot(name: str, ours: Image, theirs: Image) -> Html:
    cards = [
        card(photo(image, _SIDE, f"{name}: {label.lower()}"), label)
        for label, image in (("Ours", ours), ("The camera's", theirs))
    ]
    cards += heat_cards(theirs, {"Difference": ours}, _SIDE)
    return tag(
        "article", tag("h3", name), tag("div", cards, class_="cards row", style="--columns:3")
    )
