"""Scores the reducing mappers on a folder of pictures, by CID and iCID.

python benchmarks/reduction_table.py FOLDER [--to SPACE] [--mapper NAME]...
"""

import argparse
import sys
from pathlib import Path

import numpy as np

import regamut
from regamut.mapping.registry import REDUCERS, find_mapper
from regamut.quality.metrics.registry import measure


def linear_image(path):
    photo = regamut.read(path)
    return regamut.Image(photo.pixels, photo.space).to(photo.space)


def print_table(title, header, rows):
    """Numbers get four decimals, and None an empty cell."""
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (cell if isinstance(cell, str | None) else f"{cell:.4f}" for cell in row)
        print("| " + " | ".join((cell or "").replace("|", r"\|") for cell in cells) + " |")
    print(flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--to", default="mock", metavar="SPACE")
    parser.add_argument("--mapper", action="append", choices=REDUCERS, help="default: all")
    given = parser.parse_args()
    paths = sorted(path for path in given.folder.glob("*") if path.suffix in (".png", ".tif"))
    if not paths:
        parser.error(f"no .png or .tif in {given.folder}")

    target, scores = regamut.find_space(given.to), {name: [] for name in given.mapper or REDUCERS}
    for path in paths:
        print(path.name, file=sys.stderr)
        image = linear_image(path)
        for name, rows in scores.items():
            result = find_mapper(name).apply(image, target)
            rows.append(list(measure(image, result, ["cid", "icid"]).values()))

    cids = np.array(list(scores.values()))[..., 0].T
    rows = [[path.stem, *row] for path, row in zip(paths, cids, strict=True)]
    print_table("CID of each picture.", ["Picture", *(f"`{name}`" for name in scores)], rows)
    rows = [[f"`{name}`", *np.mean(values, axis=0)] for name, values in scores.items()]
    print_table("Means.", ["Mapper", "CID", "iCID"], rows)


if __name__ == "__main__":
    main()
