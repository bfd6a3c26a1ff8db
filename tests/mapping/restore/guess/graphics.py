"""Flat graphics as people make them. None of this code had a part in training."""

import io

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

PURE = ["#ff0000", "#00ff00", "#0000ff", "#ffff00", "#00ffff", "#ff00ff", "#ff8000", "#0078d7"]


def _chart(draw, paper="white"):
    figure = Figure((8, 6), dpi=100, facecolor=paper)
    draw(figure.add_subplot(facecolor=paper), np.random.default_rng(1))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3]


def bars():
    return _chart(lambda axes, random: axes.bar(range(8), random.uniform(1, 5, 8), color=PURE))


def pie():
    return _chart(lambda axes, random: axes.pie(range(1, 9), colors=PURE, labels=PURE))


def curves():
    def draw(axes, random):
        for colour in PURE:
            axes.plot(random.normal(0, 1, 200).cumsum(), color=colour)

    return _chart(draw, "black")


def dots():
    return _chart(lambda axes, random: axes.scatter(*random.normal(0, 1, (2, 800)), c=PURE * 100))


def heat_map():
    return _chart(lambda axes, random: axes.imshow(random.random((12, 16)), cmap="jet"))


def colour_bars():
    colours = [(255 * (n >> 1 & 1), 255 * (n >> 2), 255 * (n & 1)) for n in range(7, -1, -1)]
    return np.array(colours, np.uint8)[None].repeat(360, 0).repeat(81, 1)


def one_colour():
    return np.full((200, 300, 3), (255, 0, 0), np.uint8)


def logo():
    sheet = PIL.Image.new("RGB", (1600, 1600), "#ffcc00")
    pen = PIL.ImageDraw.Draw(sheet)
    pen.circle((800, 700), 600, "#e60012")
    pen.regular_polygon((800, 700, 400), 3, 90, "#0050ff")
    pen.text((250, 1280), "Gamut Ltd", "#00a000", PIL.ImageFont.load_default(240))
    return np.array(sheet.resize((400, 400), PIL.Image.LANCZOS))


def icon():
    return np.array(PIL.Image.fromarray(logo()).resize((48, 48), PIL.Image.LANCZOS))


def screenshot(paper="#f3f3f3"):
    sheet = PIL.Image.new("RGB", (1280, 720), paper)
    pen, font = PIL.ImageDraw.Draw(sheet), PIL.ImageFont.load_default(15)
    pen.rectangle((0, 0, 1280, 36), "#0078d7")
    for at, colour in enumerate(PURE):
        pen.rounded_rectangle((20, 60 + 80 * at, 180, 110 + 80 * at), 9, colour)
        pen.text((60, 76 + 80 * at), "Convert", "black", font)
    for line in range(32):
        words = f"{line:3}  def restore(image, target): return image.to(target)  # " * 2
        pen.text((220, 56 + 20 * line), words, PURE[line % 8], font)
    return np.array(sheet)


def terminal():
    return screenshot("black")


GRAPHICS = [bars, pie, curves, dots, heat_map, colour_bars, one_colour, logo, icon]
GRAPHICS += [screenshot, terminal]


def through_jpeg(codes, quality, subsampling):
    file = io.BytesIO()
    PIL.Image.fromarray(codes).save(file, "JPEG", quality=quality, subsampling=subsampling)
    return np.array(PIL.Image.open(file))
