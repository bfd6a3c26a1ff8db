"""The lattice's fit against the sum of squares that it claims to minimise."""

import numpy as np

from regamut.color.spaces import SRGB
from regamut.mapping.restore import restore
from regamut.mapping.restore.lattice.model import KNOTS, corners
from regamut.mapping.restore.lattice.table_fit import Penalties, improve_table
from tests.mapping.restore.photos import photograph, record_for


def test_a_table_comes_to_rest_at_the_least_penalised_error():
    random = np.random.default_rng(1)
    around = corners(random.integers(0, 256, (4, 4000), np.uint8))
    factors, wanted, weights = random.uniform(0.2, 1, (3, 4000)).astype(np.float32)
    nodes, shares = around[:4], around[4:] / 32
    mass = np.bincount(nodes.ravel(), (shares * weights * factors**2).ravel(), 15**3)

    def cost(values):
        total = np.sum(weights * (factors * (shares * values[nodes]).sum(axis=0) - wanted) ** 2)
        for axis in range(3):
            table, held = (each.reshape(15, 15, 15).swapaxes(axis, 2) for each in (values, mass))
            stiffness = 0.1 + (3 / np.diff(KNOTS)) ** 2 * (held[..., 1:] + held[..., :-1]) / 2
            total += np.sum(stiffness * np.diff(table) ** 2)
        return total + 0.05 * np.sum(values**2)

    values = np.zeros(15**3)
    for _ in range(20):
        improve_table(values, around, factors, wanted, weights, Penalties(smooth=0.1, ridge=0.05))
    for step in random.normal(0, 1, (5, 15**3)):
        assert abs(cost(values + step) - cost(values - step)) < 1e-3


def test_compressions_noise_is_not_taken_for_the_mappers_work(scene):
    photo = photograph(scene, "lclip")
    result = restore("guided", photo, record_for("guided", scene, photo, "lclip"), SRGB, "f4")
    well_inside = ((photo.pixels > 80) & (photo.pixels < 208)).all(axis=-1)
    is_same = np.abs(result.pixels - photo.linear())[well_inside] < 1e-6
    assert is_same.size > 3000 and is_same.mean() > 0.25  # the rest share nodes with moved colours
