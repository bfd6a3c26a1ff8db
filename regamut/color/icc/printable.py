"""The gamut of a table-based profile: the colours that its own separations can reach.

A grid of colours goes to device values and back, under the space's intent and black-point
compensation, so the ink limit counts and the result agrees with `TableSpace.encode`. That cloud is
wrapped by Balasubramanian and Dalal's modified convex hull (1997): a root of each point's distance
from the centre makes the cloud nearly round, so that the hull can follow its hollows.
"""

import numpy as np

from regamut.color.arrays import Array
from regamut.color.icc.lcms import TableSpace
from regamut.color.image import Image
from regamut.color.lab import from_lab
from regamut.color.opponent import Frame, opponent_pixels
from regamut.color.spaces import PROPHOTO

_ROOT = 0.3
_HUES, _ELEVATIONS, _LIGHTNESSES = 181, 121, 201


def as_printed(image: Image, space: TableSpace) -> Array:
    """The linear ProPhoto that an image becomes in a table-based space."""
    return space.decode(space.encode(image, np.uint16).pixels).pixels


def printable_chroma(space: TableSpace, frame: Frame) -> tuple[Array, float, float]:
    """The largest chroma by hue and lightness, and the darkest and the lightest grey."""
    cloud = opponent_pixels(frame, as_printed(_probes(), space)).reshape(-1, 3).astype(float)
    middle = (cloud[:, 0].min() + cloud[:, 0].max()) / 2
    faces = _hull_faces(cloud - (middle, 0, 0))
    elevation = np.linspace(-np.pi / 2, np.pi / 2, _ELEVATIONS)
    rise, run = np.sin(elevation), np.cos(elevation)

    def outline(hue: float) -> tuple[Array, Array]:
        directions = np.stack([rise, run * np.cos(hue), run * np.sin(hue)])
        radius = (faces @ directions.astype(np.float32)).max(axis=0) ** (-1 / _ROOT)
        return middle + radius * rise, radius * run

    darkest, lightest = outline(0.0)[0][[0, -1]].clip(0, 100)
    levels = np.linspace(0, 100, _LIGHTNESSES)
    table = np.empty((_HUES, _LIGHTNESSES), np.float32)
    for row, hue in enumerate(np.linspace(-np.pi, np.pi, _HUES)):
        lightness, chroma = outline(hue)
        rising = np.maximum.accumulate(lightness.clip(darkest, lightest))
        table[row] = np.interp(levels, rising, chroma, left=0, right=0)
    return table, float(darkest), float(lightest)


def _probes() -> Image:
    """Colours from black to white and from grey to beyond any ink."""
    lightness, chroma, hue = np.meshgrid(
        np.linspace(0, 100, 34), np.linspace(0, 1, 14) ** 1.5 * 150, np.radians(range(0, 360, 5))
    )
    lab = np.stack([lightness, chroma * np.cos(hue), chroma * np.sin(hue)], axis=-1)
    return Image(from_lab(lab, PROPHOTO).reshape(-1, hue.shape[2], 3).astype(np.float32), PROPHOTO)


def _hull_faces(cloud: Array) -> Array:
    """For each face of the rounded cloud's hull, the vector n for which n·x = 1 on it."""
    from scipy.spatial import ConvexHull

    kernel = 1e-3 * np.vstack([np.eye(3), -np.eye(3)])  # gives a grey-only profile some volume
    points = np.vstack([cloud, kernel])
    distance = np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-9)
    planes = ConvexHull(points * distance ** (_ROOT - 1), qhull_options="QJ").equations
    return np.asarray(planes[:, :3] / -planes[:, 3:], np.float32)
