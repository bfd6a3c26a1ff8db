import numpy as np
import pytest

from regamut.mapping.adaptive.smoothing import Links, smooth


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (7, 1), (9, 11)], ids=str)
def test_the_field_solves_the_normal_equations(shape):
    random = np.random.default_rng(0)
    wanted, pull = random.normal(size=shape), random.uniform(0.3, 30, shape)
    right, down = 10 ** random.uniform(-2, 3, (2, *shape))
    right[:, -1] = down[-1] = 0
    matrix, index = np.diag(pull.ravel()), np.arange(pull.size).reshape(shape)
    for y, x in np.ndindex(shape):
        for link, other in ((right[y, x], (y, x + 1)), (down[y, x], (y + 1, x))):
            if link:
                pair = [index[y, x], index[other]]
                matrix[np.ix_(pair, pair)] += link * np.array([[1, -1], [-1, 1]])
    exact = np.linalg.solve(matrix, (pull * wanted).ravel()).reshape(shape)
    assert np.allclose(
        smooth(np.zeros(shape), wanted, pull, Links(right, down), 60), exact, atol=1e-5
    )
