"""The kernels that apply a model, each against plain NumPy and SciPy."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, SRGB
from regamut.mapping.restore.lattice.model import KNOTS, LatticeModel
from regamut.mapping.restore.le import polynomial
from regamut.mapping.restore.overshoot.model import FaceModel
from regamut.metadata.detail.pyramid import collapse, level_shapes

SIZES = [(1, 1), (9, 203), (40, 64)]


def random_photo(random, size, dtype):
    """Half of the rows' stretches are mid-tones, so that whole blocks are skipped."""
    top = np.iinfo(dtype).max
    values = random.beta(0.4, 0.4, (*size, 3))
    values[::2, 30:170] = 0.45 + 0.1 * values[::2, 30:170]
    return Image(np.rint(values * top).astype(dtype), SRGB)


def plain_parts(photo, fields):
    encoded = photo.pixels / np.iinfo(photo.pixels.dtype).max
    codes = np.rint(encoded * 255).astype(int)
    tint = np.clip((np.ptp(codes, axis=-1, keepdims=True) - 4) / 8, 0, 1)
    scale = np.divide(fields.shape[1:], codes.shape[:2])[:, None, None]
    places = (np.indices(codes.shape[:2]) + 0.5) * scale - 0.5
    field = np.dstack([map_coordinates(each, places, order=1, mode="nearest") for each in fields])
    return SRGB.curve.decode(encoded), codes, tint, field


def plain_faces(model, photo):
    linear, codes, tint, field = plain_parts(photo, model.fields)
    a, b = np.roll(codes, -1, axis=-1), np.roll(codes, -2, axis=-1)
    side = codes // 128
    face = 2 * np.arange(3) + side
    start, end = np.moveaxis(model.gates[face], -1, 0)
    gate = np.clip((end - np.abs(255 * side - codes)) / np.maximum(end - start, 1), 0, 1)
    spread = map_coordinates(model.spreads / 16, [face, a / 16, b / 16], order=1)
    beyond = np.maximum(spread * (model.means[face, a, b] + field), 0)
    gap = np.abs(side - linear)
    return linear + (2 * side - 1) * gate * tint * (beyond + np.minimum(beyond, gap))


def plain_lattice(model, photo):
    linear, codes, tint, field = plain_parts(photo, model.fields)
    table = model.nodes.T.reshape(15, 15, 15, 6).astype(float)
    table = np.concatenate(
        [table[..., :3] * np.abs(table[..., :3]) / 8192, table[..., 3:] / 16], -1
    )
    places = np.interp(codes, KNOTS, np.arange(15))
    shares, node = np.modf(places)
    node, order = node.astype(int), np.argsort(-shares, axis=-1)
    found = table[*np.moveaxis(node, -1, 0)]
    for axis in np.moveaxis(order, -1, 0):
        before, node = node, node + np.eye(3, dtype=int)[axis]
        change = table[*np.moveaxis(node, -1, 0)] - table[*np.moveaxis(before, -1, 0)]
        found = found + np.take_along_axis(shares, axis[..., None], -1) * change
    peak = codes.max(axis=-1, keepdims=True) / 255
    return linear + peak * (found[..., :3] + found[..., 3:] * tint * field)


def assert_matches(model, photo, expected):
    result = model.apply(photo, PROPHOTO, np.float32).pixels
    np.testing.assert_allclose(result, expected @ SRGB.matrix_to(PROPHOTO).T, atol=2e-5)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("nodes", [(1, 1), (7, 30), (90, 300)])
def test_the_face_kernel_matches_numpy(size, nodes, dtype):
    random = np.random.default_rng(1)
    model = FaceModel(
        np.array([(5, 25), (3, 12), (0, 0), (20, 20), (40, 128), (9, 4)]),
        random.integers(0, 40, (6, 17, 17)),
        random.normal(0.05, 0.1, (6, 256, 256)).astype(np.float32),
        random.normal(0, 0.1, (3, *nodes)).astype(np.float32),
    )
    photo = random_photo(random, size, dtype)
    assert_matches(model, photo, plain_faces(model, photo))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("size", SIZES)
def test_the_lattice_kernel_matches_numpy(size, dtype):
    random = np.random.default_rng(2)
    nodes = random.integers(-127, 128, (6, 15**3), np.int8)
    model = LatticeModel(nodes, random.normal(0, 0.1, (3, 7, 30)).astype(np.float32))
    photo = random_photo(random, size, dtype)
    assert_matches(model, photo, plain_lattice(model, photo))


@pytest.mark.parametrize("size", SIZES)
def test_the_polynomial_kernel_matches_numpy(size):
    random = np.random.default_rng(3)
    photo, grid = random_photo(random, size, np.uint8), random.normal(0.1, 0.2, (4, 5, 11, 3))
    across, down = np.linspace(0.1, 0.9, 5), np.linspace(0.2, 0.8, 4)

    def shares(length, nodes):
        return [np.interp((np.arange(length) + 0.5) / length, nodes, e) for e in np.eye(len(nodes))]

    r, g, b = np.moveaxis(photo.pixels / 255, -1, 0)
    phi = [r, g, b, r * g, r * b, g * b, r * r, g * g, b * b, r * g * b, r**0]
    parts = shares(size[0], down), shares(size[1], across), phi, grid
    expected = np.einsum("iy,jx,tyx,ijtc->yxc", *parts, optimize=True).clip(0, 1) * 65535
    result = polynomial.apply(photo, grid, across, down, PROPHOTO, np.uint16)
    np.testing.assert_allclose(result.pixels, expected, atol=1)


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (1, 9), (6, 1), (13, 20)])
def test_a_pyramid_is_the_sum_of_its_levels_enlarged(shape):
    random = np.random.default_rng(4)
    levels = [random.integers(-127, 128, each, np.int8) for each in level_shapes(shape)]
    steps = random.uniform(0, 0.01, len(levels)).astype(np.float32)
    expected = sum(
        map_coordinates(level * step, np.indices(shape) / 2**k, order=1)
        for k, (level, step) in enumerate(zip(levels, steps, strict=True))
    )
    np.testing.assert_allclose(collapse([levels], steps)[0], expected, atol=1e-5)
