"""A plain conversion loads no compiler, and gives what a long or a threaded job would."""

import os
import subprocess
import sys

import numpy as np
import pytest

import regamut
from regamut import formats
from regamut.color import block_means, conversion
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO
from regamut.runtime.threads import thread_limit

PROGRAM = """
import sys
import regamut

formats = sys.argv[2:]
source = sys.argv[1]
for format in [*formats, "jpg"]:
    regamut.convert(source, f"out.{format}", to="rec2020", method="icc", overwrite=True)
    source = f"out.{format}"
print(*{"numba", "llvmlite", "scipy"} & set(sys.modules))
"""


@pytest.fixture(scope="module")
def photo(tmp_path_factory):
    """With a payload, and large enough that a long job would give it to the kernels."""
    ramp = np.linspace(0, 1, 400, dtype=np.float32)
    path = tmp_path_factory.mktemp("plain") / "photo.jpg"
    regamut.capture(
        Image(np.dstack([*np.meshgrid(ramp, ramp), np.outer(ramp, ramp)]), PROPHOTO), path
    )
    return path


def test_no_format_needs_the_compiler(photo, tmp_path):
    command = [sys.executable, "-c", PROGRAM, photo, *formats.DEPTHS]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).split() == []


@pytest.mark.parametrize("method", ["icc", "detail"])
def test_the_file_depends_on_neither_the_path_nor_the_threads(photo, method, tmp_path, monkeypatch):
    files = set()
    for compiled, threads in [(False, 1), (False, 3), (True, 1), (True, 3)]:
        for module in (conversion, block_means):
            monkeypatch.setattr(module, "worth_a_kernel", lambda pixels, answer=compiled: answer)
        with thread_limit(threads):
            regamut.convert(photo, tmp_path / "out.jpg", to="p3", method=method, overwrite=True)
        files.add((tmp_path / "out.jpg").read_bytes())
    assert len(files) == 1


@pytest.mark.parametrize("method", ["icc", "global", "guided", "detail"])
def test_a_file_converted_in_place_equals_a_photo_that_is_left_alone(photo, method):
    held = regamut.read(photo)
    before = held.pixels.copy()
    expected = regamut.convert(held, to="p3", method=method).pixels
    np.testing.assert_array_equal(held.pixels, before)
    np.testing.assert_array_equal(regamut.convert(photo, to="p3", method=method).pixels, expected)
