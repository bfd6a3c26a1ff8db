"""An example is what `capture` makes of the same source."""

import numpy as np
import pytest

import regamut
from regamut.color.spaces import DISPLAY_P3
from regamut.datasets import build
from tests.datasets.samples import rows_of
from tests.pictures import wide_scene

pytestmark = pytest.mark.usefixtures("in_process")
LOSSLESS = {"format": "png", "payload": "none"}


def codes_apart(folder, row, photo):
    return np.abs(regamut.read(folder / row["photo"]).pixels.astype(int) - photo.pixels).max()


@pytest.mark.parametrize("style", [None, "vivid"])
@pytest.mark.parametrize(("mapper", "space"), [("soft-clip", "srgb"), ("sds", "rec2020")])
def test_the_mapper_starts_from_the_masters_own_gamut(mapper, space, style, tmp_path):
    master = tmp_path / "master.tif"
    regamut.convert(wide_scene(64, 96).to(DISPLAY_P3, np.uint16), master, to="display-p3")
    settings = {"mapper": mapper, "space": space, **LOSSLESS}
    build(master, out := tmp_path / "out", styles=style or (), **settings)
    assert codes_apart(out, *rows_of(out), regamut.capture(master, style=style, **settings)) <= 1


def test_an_exr_frame_is_scene_light_for_the_camera_to_finish(tmp_path):
    scene = wide_scene(64, 96)
    light = regamut.Image(4 * scene.linear(), scene.space)
    regamut.convert(light, frame := tmp_path / "in/shot.0001.exr", to="acescg")
    build(tmp_path / "in", out := tmp_path / "out", **LOSSLESS)
    (row,) = rows_of(out)
    assert row["style"] == "standard"
    assert codes_apart(out, row, regamut.capture(frame, **LOSSLESS)) <= 1
    build(tmp_path / "in" / "shot.####.exr", out := tmp_path / "two", styles="vivid", **LOSSLESS)
    assert codes_apart(out, *rows_of(out), regamut.capture(frame, style="vivid", **LOSSLESS)) <= 1
