import io

import imagecodecs
import numpy as np
import PIL.Image
import PIL.ImageOps
import pillow_heif
import pytest

from regamut import formats
from regamut.color.icc.profiles import profile_of
from regamut.color.image import Image
from regamut.color.spaces import ADOBE_RGB, DISPLAY_P3, SRGB
from regamut.runtime.threads import thread_limit
from tests.formats import tools
from tests.formats.tools import by_libheif, difference, picture_of, pixels_of, ramps

DEEP = ramps(dtype=np.uint16)
P3_NCLX = {"color_primaries": 12, "transfer_characteristics": 13}


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_with_both_irot_and_exif_is_turned_once_here_and_in_the_next_viewer(orientation):
    block = tools.exif_block({274: orientation})
    stored = PIL.Image.fromarray(ramps(45, 71))
    stored.info["exif"] = block
    picture, header = formats.decode(by_libheif(ramps(45, 71), exif=b"Exif\0\0" + block))
    upright = np.asarray(PIL.ImageOps.exif_transpose(stored))
    assert difference(picture.image.pixels, upright) < 1
    assert (header.height, header.width) == upright.shape[:2]
    for format in ("heic", "jpg"):
        written = formats.encode(picture, formats.Encoding(format, 8, 95, 444))
        assert tools.tags_of(formats.probe(written).metadata.exif)[274] == 1
        assert difference(np.asarray(tools.in_pillow(written)), upright) < 1.5


@pytest.mark.parametrize("bits", [10, 12])
def test_deep_files_keep_their_bits(bits):
    heic = by_libheif(DEEP >> 16 - bits, f"RGB;{bits}", quality=-1, matrix_coefficients=0)
    avif = bytes(imagecodecs.avif_encode(DEEP >> 16 - bits, 100, speed=10, bitspersample=bits))
    for data in (heic, avif):
        assert formats.probe(data).depth == bits
        assert np.array_equal(pixels_of(data) >> 16 - bits, DEEP >> 16 - bits)


@pytest.mark.parametrize(
    "options",
    [
        {"full_range_flag": 0},
        {"matrix_coefficients": 1},
        {"matrix_coefficients": 9, "chroma": 420},
        {"tile_size": 64},
    ],
    ids=str,
)
def test_ranges_matrices_and_grids_give_the_same_picture(options):
    assert difference(pixels_of(by_libheif(ramps(100, 150), **options)), ramps(100, 150)) < 1


@pytest.mark.parametrize(("mode", "channels"), [("L", 1), ("LA", 2)])
def test_grey_becomes_neutral_rgb(mode, channels):
    values = ramps()[..., :channels]
    for data in (
        by_libheif(values, mode),
        bytes(imagecodecs.avif_encode(values.squeeze().copy(), 95, speed=10)),
    ):
        picture = picture_of(data)
        assert difference(picture.image.pixels, np.dstack([values[..., 0]] * 3)) < 1
        assert (
            picture.alpha is None
            if channels == 1
            else difference(picture.alpha, values[..., 1]) < 1
        )


def test_premultiplied_alpha_is_divided_out_once():
    straight = np.dstack([ramps(), np.full((48, 64), 128, np.uint8)])
    multiplied = np.dstack([ramps() // 2, straight[..., 3]])
    avif = tools.by_pillow(
        "AVIF", straight, alpha_premultiplied=True, quality=100, subsampling="4:4:4"
    )
    for data in (by_libheif(multiplied, "RGBa"), avif):
        assert difference(pixels_of(data), ramps()) < 2


def test_a_profile_outranks_nclx_and_nclx_outranks_exif():
    block = b"Exif\0\0" + tools.exif_block(shot={0xA001: 1})
    assert formats.probe(by_libheif(ramps(), exif=block, **P3_NCLX)).space == DISPLAY_P3
    both = tools.with_profile_and_nclx(by_libheif(ramps()), profile_of(ADOBE_RGB), 12, 13)
    assert formats.probe(both).space == ADOBE_RGB


def test_display_p3_is_converted_and_not_washed_out():
    pixels = np.full((64, 64, 3), (234, 51, 35), np.uint8)  # sRGB's red, as CSS Color 4 gives it
    image = picture_of(by_libheif(pixels, icc_profile=profile_of(DISPLAY_P3))).image
    written = tools.in_pillow(tools.ours("jpg", image.to(SRGB, np.uint8).pixels))
    assert written.getpixel((9, 9)) == pytest.approx((255, 0, 0), abs=6)


def test_the_image_marked_as_primary_is_read_wherever_it_stands():
    file, out = pillow_heif.from_pillow(PIL.Image.new("RGB", (64, 64))), io.BytesIO()
    file.add_from_pillow(PIL.Image.fromarray(ramps()))
    file.save(out, primary_index=1, quality=90)
    picture, header = formats.decode(out.getvalue())
    assert difference(picture.image.pixels, ramps()) < 2
    assert header.extras == ("further images",)


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (65, 33), (130, 17)])
@pytest.mark.parametrize(("chroma", "depth"), [(444, 10), (422, 8), (420, 8)])
def test_any_size_is_written_with_its_alpha(shape, chroma, depth):
    pixels = ramps(200, 200, np.uint16)[: shape[0], : shape[1]]
    picture = formats.Picture(Image(pixels, SRGB), pixels[..., 0])
    data = formats.encode(picture, formats.Encoding("heic", depth, 95, chroma))
    assert (formats.probe(data).height, formats.probe(data).width) == shape
    assert difference(np.asarray(tools.in_pillow(data)), pixels[..., [0, 1, 2, 0]]) < 1
    assert difference(picture_of(data).alpha, picture.alpha) < 1


def test_the_bytes_do_not_depend_on_the_number_of_threads():
    files = set()
    for count in (1, 2, 8):
        with thread_limit(count):
            files.add(tools.ours("heic", tools.noise(200, 260, 3)))
    assert len(files) == 1


def test_libheifs_own_tools_read_what_we_write(tmp_path):
    data = tools.ours("heic", exif=tools.exif_block({271: "Maker"}), comments=(b"note",))
    (tmp_path / "a.heic").write_bytes(data)
    info = tools.run("heif-info", tmp_path / "a.heic")
    assert (b"64x48" in info.stdout, info.stderr) == (True, b"")
    tools.run("heif-convert", tmp_path / "a.heic", tmp_path / "a.png")
    assert difference(np.asarray(PIL.Image.open(tmp_path / "a.png")), ramps()) < 1


def test_a_video_is_not_taken_for_a_picture():
    assert formats.sniff(b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom") is None
