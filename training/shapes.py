"""Random side × side planes: where a lamp reaches, what a dye covers, what shines by itself."""

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFilter
from scipy.ndimage import gaussian_filter, uniform_filter


def log_uniform(random, least, most):
    return float(np.exp(random.uniform(np.log(least), np.log(most))))


def _enlarged(plane, side):
    plane = PIL.Image.fromarray(plane.astype("f4"))
    return np.asarray(plane.resize((side, side), PIL.Image.BICUBIC))


def clouds(random, side, most=7):
    """Smooth noise of about unit size."""
    return _enlarged(random.normal(0, 1, random.integers(2, most, 2)), side)


def falloff(random, side):
    """From 0 to 1: anything from an even wash to a spotlight."""
    exponent = clouds(random, side) * random.uniform(0.1, 2)
    return np.exp(exponent - exponent.max())


def region(random, planes):
    """From 0 to 1: a part of the picture whose outline follows the picture's own edges."""
    side = planes.shape[1]
    key = np.tensordot(random.normal(0, 1, 3).astype("f4"), np.sqrt(planes), 1)
    key = uniform_filter(key, random.integers(1, 7))
    key = key / (key.std() + 1e-6) + clouds(random, side, 10) * log_uniform(random, 0.3, 4)
    edge = np.quantile(key[::4, ::4], random.uniform(0.3, 0.95))
    return ((key - edge) / (key.std() * log_uniform(random, 0.03, 1)) + 0.5).clip(0, 1)


def emitters(random, side):
    """Bulbs, tubes, beams or panels, each with its glow."""
    sheet = PIL.Image.new("L", (side, side))
    pen, kind = PIL.ImageDraw.Draw(sheet), random.integers(5)
    size = log_uniform(random, 1, side / 12)
    for _ in range(int(log_uniform(random, 1, 40 if kind == 0 else 8))):
        (x, y), level = random.uniform(0, side, 2), int(random.integers(60, 256))
        across, down = random.uniform(0.03, 0.5, 2) * side
        if kind == 0:
            pen.circle((x, y), size * random.uniform(0.7, 1.3), level)
        elif kind == 1:
            angles = random.uniform(0, 360, 2)
            pen.arc((x - across, y - down, x + across, y + down), *angles, level, int(size / 2 + 1))
        elif kind == 2:
            pen.line((x, y, *random.uniform(-side, 2 * side, 2)), level, int(size / 2 + 1))
        elif kind == 3:
            far = random.uniform(-side, 2 * side, 2)
            pen.polygon([(x, y), tuple(far), tuple(far + random.normal(0, 3 * size, 2))], level)
        else:
            pen.rectangle((x, y, x + across, y + down), level)
    blurred = sheet.filter(PIL.ImageFilter.GaussianBlur(log_uniform(random, 0.6, 4)))
    shine = (np.asarray(blurred, np.float32) / 255) ** 2 * falloff(random, side) ** 0.5
    small = shine.reshape(side // 4, 4, side // 4, 4).mean(axis=(1, 3))
    glow = sum(gaussian_filter(small, sigma * random.uniform(0.6, 1.6)) for sigma in (1, 3, 8))
    shine += np.maximum(_enlarged(glow, side), 0) * log_uniform(random, 0.01, 0.3)
    return shine * log_uniform(random, 1, 30 if kind < 3 else 6)
