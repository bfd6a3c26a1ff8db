import re

import imagecodecs
import numpy as np
import PIL.Image
import pytest

from regamut.runtime.errors import ReadError
from tests.formats import tools
from tests.formats.tools import by_pillow, noise, pixels_of

END = b"\xff\xd9"
CODINGS = {
    "baseline": lambda: by_pillow("JPEG", noise(40, 56, 3)),
    "restarts": lambda: by_pillow("JPEG", noise(40, 56, 3), restart_marker_blocks=2),
    "progressive": lambda: by_pillow("JPEG", noise(40, 56, 3), progressive=True),
    "12-bit": lambda: imagecodecs.jpeg_encode(noise(40, 56, 3, top=4095), 90, bitspersample=12),
    "lossless": lambda: imagecodecs.jpeg_encode(noise(40, 56, 3), lossless=True),
}
BY_CJPEG = ["-arithmetic", "-arithmetic -progressive", "-sample 3x1 -restart 1"]


@pytest.fixture(params=[*CODINGS, *BY_CJPEG])
def whole(request, tmp_path):
    if request.param in CODINGS:
        return bytes(CODINGS[request.param]())
    PIL.Image.fromarray(noise(40, 56, 3)).save(tmp_path / "in.ppm")
    return tools.run("cjpeg", *request.param.split(), tmp_path / "in.ppm").stdout


@pytest.mark.parametrize("ending", [b"", b"\xff", bytes(300)], ids=["none", "half", "padded"])
def test_a_file_that_lacks_only_its_end_marker_is_read(whole, ending):
    assert np.array_equal(pixels_of(whole[:-2] + ending), pixels_of(whole))


@pytest.mark.parametrize("ending", [b"", END, bytes(9000)], ids=["none", "marker", "padded"])
def test_a_file_that_was_cut_short_is_refused_however_it_ends(whole, ending):
    first = whole.index(b"\xff\xda")
    markers = [first + m.start() for m in re.finditer(rb"\xff[\xc4\xda\xd0-\xd7]", whole[first:])]
    for length in {*markers, *np.linspace(first, len(whole) * 0.95, 12).astype(int)}:
        with pytest.raises(ReadError, match=r"cut off|damaged"):
            pixels_of(whole[:length] + ending)


def test_a_harmless_fault_does_not_hide_a_cut():
    data = CODINGS["restarts"]().replace(b"\xff\xd0", bytes(range(1, 40)) + b"\xff\xd0", 1)
    with tools.listening() as heard:
        assert np.array_equal(pixels_of(data), pixels_of(CODINGS["restarts"]()))
    assert "read every pixel" in heard[0]
    with pytest.raises(ReadError, match="cut off"):
        pixels_of(data[:-400] + END)
