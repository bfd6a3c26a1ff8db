"""`local` against a slow and literal reading of Le et al.'s section 3.2, and of SLIC."""

import numpy as np
import pytest
from scipy import ndimage

from regamut.color.spaces import PROPHOTO, SRGB
from regamut.mapping.restore.le.superpixels import superpixels
from tests.cielab import lab_of
from tests.mapping.restore.photos import photograph, restored
from tests.pictures import wide_scene


def literal_slic(lab, count, compactness=10, rounds=10):
    """Achanta et al.'s Algorithm 1, with their distance D² = d_lab² + (m d_xy / S)²."""
    height, width = lab.shape[:2]
    spacing = np.sqrt(height * width / count)
    y, x = np.indices((height, width))
    points = np.dstack([y, x, lab])
    rows, columns = round(height / spacing), round(width / spacing)
    centres = [
        points[int((row + 0.5) * height / rows), int((column + 0.5) * width / columns)]
        for row, column in np.ndindex(rows, columns)
    ]
    for _ in range(rounds):
        offsets = points - np.array(centres)[:, None, None]
        in_place, in_colour = (offsets[..., :2] ** 2).sum(-1), (offsets[..., 2:] ** 2).sum(-1)
        distances = in_colour + in_place * (compactness / spacing) ** 2
        # A centre sees the pixels that a square of 2 S on each side of it touches.
        seen = (offsets[..., :2] > -2 * spacing - 1) & (offsets[..., :2] <= 2 * spacing)
        distances[~seen.all(-1)] = np.inf
        labels = distances.argmin(axis=0)
        centres = [points[labels == label].mean(axis=0) for label in np.unique(labels)]
    return labels


def literal_local(wide, photo):
    """For a picture so small that every pixel is a sample."""
    r, g, b = np.moveaxis(photo.pixels / 255, -1, 0)
    phi = np.stack([r, g, b, r * g, r * b, g * b, r * r, g * g, b * b, r * g * b, r**0], axis=-1)
    wanted = np.rint(wide.pixels / 65535 * 4095) / 4095

    def least_squares(weights, prior, ridge):
        roots = np.sqrt(weights / weights.sum())[..., None]
        left = np.vstack([(roots * phi).reshape(-1, 11), np.sqrt(ridge) * np.eye(11)])
        right = np.vstack([(roots * wanted).reshape(-1, 3), np.sqrt(ridge) * prior])
        return np.linalg.lstsq(left, right, rcond=None)[0]

    def blurred(mask, sigma):
        inside = ndimage.gaussian_filter(np.ones(mask.shape), sigma, mode="constant")
        return ndimage.gaussian_filter(mask * 1.0, sigma, mode="constant") / inside

    overall = least_squares(np.ones(r.shape), np.eye(11, 3), 1e-9)  # Eq. 1
    labels, result = literal_slic(lab_of(photo.to(SRGB)), 100), 0
    disc = np.hypot(*np.ogrid[-3:4, -3:4]) <= 3
    for label in np.unique(labels):
        weights = blurred(ndimage.binary_dilation(labels == label, disc), 2)
        matrix = least_squares(weights, overall, 1e-6)  # Eq. 3
        result += blurred(labels == label, 1)[..., None] * (phi @ matrix)  # Eq. 2, blended
    return result.clip(0, 1)


@pytest.fixture(scope="module")
def wide():
    return wide_scene(50, 72, seed=4)


def test_superpixels_are_slics(wide):
    lab = lab_of(wide.to(PROPHOTO))
    assert np.mean(superpixels(lab, 100) == literal_slic(lab, 100)) > 0.995


def test_local_is_a_weighted_fit_for_each_of_100_superpixels(wide):
    photo = photograph(wide)
    difference = restored("local", wide, photo).pixels / 65535 - literal_local(wide, photo)
    assert np.abs(difference).max() < 1e-4
