import numpy as np
import pytest

from regamut.runtime.jit import kernel
from regamut.runtime.kernel_key import ingredients


@kernel
def corner(values, scale=2):
    if scale < 0:
        raise ValueError("a negative scale")
    return values[1, 0] * scale


def test_each_type_and_layout_gets_code_of_its_own():
    values = np.arange(12).reshape(3, 4)
    for each in (values, values.T, values[:, ::2], values.astype(np.float32) / 8):
        assert corner(each) == 2 * each[1, 0]
    assert corner(values, scale=0.5) == 2


def test_an_error_in_a_kernel_reaches_python():
    with pytest.raises(ValueError, match="a negative scale"):
        corner(np.zeros((2, 2), int), -1)


def test_closures_that_hold_different_values_share_no_code():
    def adding(amount):
        return kernel(lambda value: value + amount)

    assert [adding(1)(10), adding(2)(10)] == [11, 12]


def test_a_kernels_name_does_not_depend_on_numpys_print_options():
    constants = np.float32(1 / 3), np.arange(3) / 3, np.dtype(np.uint8)
    usual = repr(list(ingredients(constants)))
    with np.printoptions(legacy="1.13", precision=2):  # as importing colour-science sets
        assert repr(list(ingredients(constants))) == usual
