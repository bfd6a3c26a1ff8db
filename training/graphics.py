"""Random flat graphics: charts, logos, text and windows. Their colours were never clipped."""

import string
from functools import cache

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont

from training.shapes import log_uniform

_LETTERS = list(string.ascii_letters + string.digits + " " * 10)


def _colour(random):
    kind = random.random()
    if kind < 0.15:
        return (int(random.integers(256)),) * 3
    codes = random.integers(0, 256, 3)
    if kind < 0.5:
        codes = 255 * random.integers(0, 2, 3)
    elif kind < 0.9:
        pinned = random.permutation(3)[: random.integers(1, 3)]
        codes[pinned] = random.permutation([0, 255])[: len(pinned)]
    return tuple(codes.tolist())


@cache
def _font(size):
    return PIL.ImageFont.load_default(size)


def graphic(random, side, *, backdrop):
    """Side × side × 4 codes, with straight alpha. Without a `backdrop` most of it is clear."""
    if backdrop and random.random() < 0.3:  # a sheet of icons, which is nearly all edges
        count = random.choice([2, 3, 4])
        icons = [_drawing(random, side // count, side, True) for _ in range(count * count)]
        return np.vstack([np.hstack(icons[row::count]) for row in range(count)])
    if not backdrop and random.random() < 0.5:
        return _badge(random, side)
    size = int(side * random.choice([1, 1, 2, 2, 0.5]))  # crisp, anti-aliased or enlarged
    return _drawing(random, side, size, backdrop)


def _badge(random, side):
    """A small drawing with a backdrop of its own, somewhere on a clear sheet."""
    width = int(side * random.uniform(0.2, 0.8))
    top, left = random.integers(side - width, size=2)
    sheet = np.zeros((side, side, 4), np.uint8)
    sheet[top : top + width, left : left + width] = _drawing(
        random, width, width * random.integers(1, 4), True
    )
    return sheet


def _drawing(random, side, size, backdrop):
    """Drawn at one size and resized to another."""
    paper = [(255, 255, 255), (0, 0, 0), _colour(random), _colour(random)][random.integers(4)]
    sheet = PIL.Image.new("RGBA", (size, size), (*paper, 255 * backdrop))
    if backdrop and random.random() < 0.2:
        sheet.paste(_gradient(random, size))
    pen, inks = PIL.ImageDraw.Draw(sheet), [_colour(random) for _ in range(random.integers(1, 12))]
    marks = [_box, _box, _disc, _wedge, _plot, _words, _words, _page, _tiles]
    for _ in range(random.choice(4, p=[0.1, 0.3, 0.3, 0.3]) if backdrop else 1):
        mark = marks[random.integers(len(marks) - 2 * (not backdrop))]
        for _ in range(
            1 if mark in (_page, _tiles) else int(log_uniform(random, 1, 12 if backdrop else 3))
        ):
            x, y = random.uniform(-0.1, 0.9, 2) * size
            width, height = (size * log_uniform(random, 0.04, 0.4 + backdrop) for _ in range(2))
            mark(random, pen, (x, y, x + width, y + height), inks[random.integers(len(inks))])
    filters = [PIL.Image.BOX, PIL.Image.BILINEAR, PIL.Image.LANCZOS]
    return np.asarray(sheet.resize((side, side), filters[random.integers(3)]))


def _gradient(random, size):
    stops = np.array([[_colour(random) for _ in range(random.integers(2, 5))]], np.uint8)
    return PIL.Image.fromarray(stops).resize((size, size), PIL.Image.BILINEAR)


def _box(random, pen, box, ink):
    outline = _colour(random) if random.random() < 0.3 else None
    radius = random.choice([0, 0, 8]) * (min(box[2] - box[0], box[3] - box[1]) > 24)
    pen.rounded_rectangle(box, int(radius), ink, outline, int(random.integers(1, 4)))


def _disc(random, pen, box, ink):
    pen.ellipse(box, ink)


def _wedge(random, pen, box, ink):
    pen.pieslice(box, *random.uniform(0, 360, 2), ink)


def _plot(random, pen, box, ink):
    across = np.linspace(0, pen.im.size[0], int(log_uniform(random, 2, 80)))
    down = box[1] + random.normal(0, (box[3] - box[1]) / 6, len(across)).cumsum()
    points, thickness = list(zip(across, down, strict=True)), int(log_uniform(random, 1, 10))
    if random.random() < 0.7:
        pen.line(points, ink, thickness)
    else:
        for point in points:
            pen.circle(point, thickness + 1, ink)


def _words(random, pen, box, ink):
    lines = ["".join(random.choice(_LETTERS, 14)) for _ in range(random.integers(1, 4))]
    font = _font(int(log_uniform(random, 9, 90)))
    pen.text((box[0] / 2, box[1]), "\n".join(lines), ink, font, stroke_width=random.integers(2))


def _page(random, pen, box, ink):
    """Small print from top to bottom."""
    height, is_plain = int(random.integers(9, 20)), random.random() < 0.5
    for top in range(0, pen.im.size[1], int(height * random.uniform(1.1, 2.5))):
        line = "".join(random.choice(_LETTERS, 2 * pen.im.size[0] // height))
        pen.text((box[0] / 4, top), line, ink if is_plain else _colour(random), _font(height))


def _tiles(random, pen, box, ink):
    """Colour bars, swatches or a heat map."""
    rows, columns = (int(log_uniform(random, 1, 20)) for _ in range(2))
    height, width = np.divide(pen.im.size, (rows, columns))
    gap = random.choice([0, 0, 0.15])
    for row, column in np.ndindex(rows, columns):
        corner = (column + 1 - gap) * width, (row + 1 - gap) * height
        pen.rectangle((column * width, row * height, *corner), _colour(random))
