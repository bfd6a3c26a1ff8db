import numpy as np
import pytest

from regamut.color import block_means


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    ("height", "width", "side"), [(1, 1, 4), (5, 23, 8), (70, 41, 6), (8, 8, 4)]
)
def test_cell_means_count_a_border_pixel_in_proportion_by_either_path(
    height, width, side, dtype, monkeypatch
):
    top = np.iinfo(dtype).max
    codes = np.random.default_rng(5).integers(0, top, (height, width, 3), dtype, endpoint=True)
    split = np.kron(codes * (255 / top), np.ones((side, side, 1)))
    expected = split.reshape(side, height, side, width, 3).mean(axis=(1, 3))
    by_numpy = block_means.cell_means(codes, side)
    np.testing.assert_allclose(by_numpy, expected, atol=1e-3)
    monkeypatch.setattr(block_means, "worth_a_kernel", lambda pixels: True)
    np.testing.assert_array_equal(block_means.cell_means(codes, side), by_numpy)
