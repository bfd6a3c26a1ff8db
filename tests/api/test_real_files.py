"""The main job on real RAWs, scenes and photos."""

import shutil
import subprocess

import numpy as np
import PIL.Image
import pytest

import regamut
from tests.pictures import clipped_psnr

pytestmark = pytest.mark.filterwarnings("ignore::regamut.RegamutWarning")


@pytest.mark.parametrize("format", ["jpg", "heic"])
def test_every_raw_becomes_a_photo_that_goes_on_to_display_p3(shared, tmp_path, format):
    camera = regamut.Camera(half_size=True)
    made = regamut.batch(regamut.capture, shared / "raw", tmp_path, format=format, camera=camera)
    assert len(made) == len(list((shared / "raw").iterdir())) - 1  # the manifest
    assert [outcome.error for outcome in made if outcome.error] == []
    for outcome in made:
        assert regamut.convert(outcome.output, to="display-p3").method == "detail"
    if shutil.which("exiftool"):
        asking = ["exiftool", "-q", "-warning", "-error", "-a", tmp_path]
        assert subprocess.check_output(asking, text=True) == ""


def test_a_raw_that_cannot_be_decoded_fails_alone(run, shared, tmp_path):
    good = shared / "raw" / "lg-g4-park.dng"
    cut_off = tmp_path / "cut-off.dng"
    cut_off.write_bytes(good.read_bytes()[: good.stat().st_size // 2])
    result = run("capture", cut_off, good, "-o", tmp_path / "out")
    assert result.status == 1 and result.err.endswith("1 done, 1 failed.\n")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["lg-g4-park.jpg"]


def test_each_method_makes_its_gain_on_real_scenes(shared, tmp_path):
    least = {"global": 4.7, "local": 6.5, "guided": 8.5, "detail": 12.5}
    gains = {method: [] for method in least}
    for master in sorted((shared / "scenes").glob("*.tif")):
        truth, photo = regamut.read(master), tmp_path / f"{master.stem}.jpg"
        regamut.capture(truth, photo)
        psnr = {
            method: clipped_psnr(
                truth, regamut.convert(photo, to="prophoto", method=method, depth=16)
            )
            for method in ("icc", *least)
        }
        for method in least:
            gains[method].append(psnr[method] - psnr["icc"])
    means = {method: np.mean(values) for method, values in gains.items()}
    assert all(means[method] >= least[method] for method in least), means
    assert min(gains["guided"] + gains["detail"]) > 0


def test_pictures_with_nothing_out_of_gamut_come_out_as_the_plain_conversion(shared, tmp_path):
    for master in sorted((shared / "kodak").glob("kodim*"))[::4]:
        photo = tmp_path / f"{master.stem}.jpg"
        regamut.capture(PIL.Image.open(master), photo)
        plain = regamut.convert(photo, to="display-p3", method="icc")
        for method in ("guided", "detail"):
            restored = regamut.convert(photo, to="display-p3", method=method)
            np.testing.assert_array_equal(restored.pixels, plain.pixels)
    assert len(list(tmp_path.iterdir())) == 6
