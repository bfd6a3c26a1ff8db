"""Scores the reducing mappers on a folder of pictures, as in Table 7.2 of Zamir's thesis.

    python benchmarks/reduction_table.py KODAK_FOLDER [--mapper NAME]...
    python benchmarks/reduction_table.py WIDE_FOLDER --to srgb

For kodim01 to kodim24 going to Mock, the published figures stand beside ours.
"""

import argparse
import csv
import sys
from pathlib import Path

import numpy as np

import regamut
from regamut.mapping.registry import REDUCERS, find_mapper
from regamut.quality.metrics.registry import measure

PUBLISHED = Path(__file__).with_name("reduction_published.csv")
LABELS = {"soft-clip": "`soft-clip`, for Schweiger"}


def published_figures():
    """CID by picture and mapper."""
    lines = [line for line in PUBLISHED.read_text().splitlines() if not line.startswith("#")]
    rows = {row.pop("image"): row for row in csv.DictReader(lines)}
    return {name: {key: float(cid) for key, cid in row.items()} for name, row in rows.items()}


def score(image, target, name, unclipped):
    """CID before the final clip (NaN if not `unclipped`, or there is none), and CID and iCID."""
    mapper, before = find_mapper(name), np.nan
    if unclipped and "final_clip" in mapper.defaults:
        before = measure(image, mapper.apply(image, target, final_clip=False), ["cid"])["cid"]
    return before, *measure(image, mapper.apply(image, target), ["cid", "icid"]).values()


def figure(value, digits=4):
    return "" if np.isnan(value) else f"{value:.{digits}f}"


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |")
    print()


def print_pictures(stems, scores, published):
    """Where the thesis has a column, a cell is: published / before the clip / after it."""

    def cell(name, at):
        before, after, _ = scores[name][at]
        known = published.get(name)
        values = [after] if known is None else [known[at], before, after]
        return " / ".join(filter(None, map(figure, values)))

    legend = " Several figures are: published / before the final clip / after." if published else ""
    print(f"CID of each picture.{legend}\n")
    rows = [[stem, *(cell(name, at) for name in scores)] for at, stem in enumerate(stems)]
    print_table(["Picture", *(f"`{name}`" for name in scores)], rows)


def print_means(scores, published):
    rows = []
    for name, values in scores.items():
        row = [LABELS.get(name) if name in LABELS and published else f"`{name}`"]
        if published:
            known = published.get(name, np.full(len(values), np.nan))
            ours = values[:, 1] if np.isnan(values[0, 0]) else values[:, 0]
            agreement = np.corrcoef(known, ours)[0, 1] if len(ours) > 2 else np.nan
            row += [figure(known.mean()), figure(agreement, 3), figure(values[:, 0].mean())]
        rows.append([*row, *map(figure, values[:, 1:].mean(axis=0))])
    beside = ["Published CID", "Correlation", "CID before the clip"] if published else []
    print_table(["Mapper", *beside, "CID", "iCID"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--to", default="mock", metavar="SPACE")
    parser.add_argument("--mapper", action="append", choices=REDUCERS, help="default: all")
    given = parser.parse_args()
    paths = sorted(path for path in given.folder.glob("*") if path.suffix in (".png", ".tif"))
    if not paths:
        parser.error(f"no .png or .tif in {given.folder}")

    stems, thesis, published = [path.stem for path in paths], published_figures(), {}
    if given.to == "mock" and set(stems) <= set(thesis):
        columns = thesis[stems[0]]
        published = {name: np.array([thesis[stem][name] for stem in stems]) for name in columns}
    target, results = regamut.find_space(given.to), {name: [] for name in given.mapper or REDUCERS}
    for path in paths:
        print(path.name, file=sys.stderr)
        photo = regamut.read(path)
        image = regamut.Image(photo.pixels, photo.space).to(photo.space)
        for name, rows in results.items():
            rows.append(score(image, target, name, unclipped=bool(published)))

    scores = {name: np.array(rows) for name, rows in results.items()}
    print_pictures(stems, scores, published)
    print_means(scores, published)


if __name__ == "__main__":
    main()
