"""Files from real cameras, against LibRaw's own development and the cameras' previews."""

import io

import numpy as np
import PIL.Image
import pytest
import rawpy
from tests.pipeline.test_shot_metadata import MAKE, MODEL, tags_of

from regamut import Camera, ReadError
from regamut.color.spaces import SRGB

pytestmark = pytest.mark.filterwarnings("ignore::regamut.RegamutWarning")


def preview_of(path):
    with rawpy.imread(str(path)) as raw:
        try:
            data = raw.extract_thumb().data
        except rawpy.LibRawNoThumbnailError:
            return None
        codes = np.array(PIL.Image.open(io.BytesIO(data)) if isinstance(data, bytes) else data)
    return codes[codes.max((1, 2)) > 10] if codes.max() > 100 else codes  # without black bars


def test_every_raw_is_as_bright_as_its_preview_and_has_its_colour(shared):
    compared = 0
    for path in sorted((shared / "raw").glob("*-*.*")):
        photo = Camera(half_size=True).render(path).image.to(SRGB, np.uint8).pixels
        if (preview := preview_of(path)) is not None:
            difference = photo.mean((0, 1)) - preview.mean((0, 1))
            assert abs(difference @ [0.3, 0.6, 0.1]) < 6, path.name
            assert np.ptp(difference) < 20, path.name
            compared += 1
    assert compared >= 13


@pytest.mark.parametrize(
    ("name", "camera"),
    [
        ("canon-g1-cmyg-house.crw", "Canon PowerShot G1"),
        ("canon-g2-colorchecker-close.crw", "Canon PowerShot G2"),
        ("kodak-dc50-colorchecker-sg.kdc", "DC50"),
        ("lg-g4-park-rotated.dng", "LG-H815"),
        ("nikon-d1-park-aerial.nef", "NIKON D1"),
    ],
)
def test_the_linear_style_agrees_with_libraw_and_the_camera_is_named(shared, name, camera):
    with rawpy.imread(str(shared / "raw" / name)) as raw:
        theirs = raw.postprocess(
            gamma=(1, 1),
            no_auto_bright=True,
            adjust_maximum_thr=0,
            output_bps=16,
            use_camera_wb=True,
            output_color=rawpy.ColorSpace.ProPhoto,
        )
    frame = Camera("linear").render(shared / "raw" / name)
    assert np.abs(frame.pixels - theirs / 65535).mean() < 2e-3
    tags = tags_of(frame.metadata.exif)
    assert camera in f"{tags[MAKE]} {tags[MODEL]}"


def test_a_jpeg_xl_dng_is_named_with_its_cause(shared):
    with pytest.raises(ReadError, match=r"sony-a7c-jpegxl\.dng: .*JPEG XL"):
        Camera().render(shared / "raw-undecodable" / "sony-a7c-jpegxl.dng")


def test_a_cut_off_raw_that_libraw_would_fill_in_is_refused(shared):
    data = (shared / "raw" / "kodak-dc120-colorchecker.kdc").read_bytes()
    with pytest.raises(ReadError, match="cut off"):
        Camera().render(data[:-5000])
