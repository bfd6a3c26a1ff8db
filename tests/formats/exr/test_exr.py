"""Files are made and read back with the OpenEXR package, and colours checked with OpenColorIO."""

import warnings
from fractions import Fraction

import numpy as np
import OpenEXR
import PIL.Image
import PyOpenColorIO as ocio
import pytest
import tifffile

import regamut

AP1 = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)
IN_OCIO = {
    "acescg": "ACEScg",
    "aces2065-1": "ACES2065-1",
    "linear-srgb": "Linear Rec.709 (sRGB)",
    "linear-display-p3": "Linear P3-D65",
    "linear-rec2020": "Linear Rec.2020",
}


def light(dtype=np.float32, shape=(12, 16)):
    return np.random.default_rng(1).uniform(-0.5, 6, (*shape, 3)).astype(dtype)


def planes_of(pixels, prefix=""):
    return {
        prefix + name: pixels[..., at].copy() for at, name in enumerate("RGBA"[: pixels.shape[2]])
    }


def write(path, pixels, channels=(), **attributes):
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage} | attributes
    planes = {} if pixels is None else planes_of(pixels)
    OpenEXR.File(header, planes | dict(channels)).write(str(path))
    return path


def read(path, part=0):
    file = OpenEXR.File(str(path), separate_channels=True)
    planes = {name: channel.pixels for name, channel in file.channels(part).items()}
    return planes, dict(file.header(part))


def rgb(path, prefix="", part=0):
    return np.dstack([read(path, part)[0][prefix + name] for name in "RGB"])


def by_ocio(pixels, source, target):
    config = ocio.Config.CreateFromFile("ocio://cg-config-latest")
    result = pixels.astype(np.float32, "C")
    config.getProcessor(IN_OCIO[source], IN_OCIO[target]).getDefaultCPUProcessor().applyRGB(result)
    return result


@pytest.mark.parametrize("target", IN_OCIO)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float16, 0.005), (np.float32, 1e-4)])
def test_linear_conversions_match_opencolorio(tmp_path, target, dtype, tolerance):
    source = write(tmp_path / "a.exr", light(dtype), chromaticities=AP1)
    regamut.convert(source, out := tmp_path / "b.exr", to=target)
    assert rgb(out).dtype == dtype
    np.testing.assert_allclose(rgb(out), by_ocio(light(dtype), "acescg", target), atol=tolerance)
    facts = regamut.info(out)
    assert (facts["format"], facts["space"], facts["depth"]) == (
        "exr",
        target,
        8 * dtype().itemsize,
    )


def test_a_file_without_chromaticities_is_linear_bt709(tmp_path):
    regamut.convert(write(tmp_path / "a.exr", light()), out := tmp_path / "b.exr", to="acescg")
    np.testing.assert_allclose(rgb(out), by_ocio(light(), "linear-srgb", "acescg"), atol=1e-4)
    np.testing.assert_allclose(read(out)[1]["chromaticities"], AP1, atol=1e-6)


def test_an_interop_id_is_honoured_and_corrected(tmp_path):
    source = write(tmp_path / "a.exr", light(), colorInteropID="lin_ap1_scene")
    regamut.convert(source, out := tmp_path / "b.exr", to="rec2020")
    np.testing.assert_allclose(rgb(out), by_ocio(light(), "acescg", "linear-rec2020"), atol=1e-4)
    assert read(out)[1]["colorInteropID"] == "lin_rec2020_scene"


def test_floats_in_memory_keep_their_range_between_linear_spaces(tmp_path):
    expected = by_ocio(light(), "acescg", "linear-srgb")
    array = regamut.convert(light(), from_space="acescg", to="linear-srgb")
    photo = regamut.read(write(tmp_path / "a.exr", light(), chromaticities=AP1))
    regamut.convert(photo, to="linear-srgb").save(tmp_path / "b.exr", depth=32)
    for result in (array, rgb(tmp_path / "b.exr")):
        np.testing.assert_allclose(result, expected, atol=1e-4)


def test_windows_alpha_other_channels_and_attributes_are_carried(tmp_path):
    alpha = np.linspace(0, 1, 12 * 16, dtype=np.float32).reshape(12, 16)  # a glow where it is 0
    others = {"Z": alpha * 900, "id": np.arange(12 * 16, dtype=np.uint32).reshape(12, 16)}
    windows = {"dataWindow": ((-2, 3), (13, 14)), "displayWindow": ((0, 0), (9, 19))}
    attributes = {"owner": "Zoë <b>", "framesPerSecond": Fraction(24000, 1001)}
    source = write(tmp_path / "a.exr", np.dstack([light(), alpha]), others, **windows, **attributes)
    with warnings.catch_warnings(action="error"):
        regamut.convert(source, out := tmp_path / "b.exr", to="acescg")
    planes, header = read(out)
    np.testing.assert_allclose(rgb(out), by_ocio(light(), "linear-srgb", "acescg"), atol=1e-4)
    for name, plane in (others | {"A": alpha}).items():
        np.testing.assert_array_equal(planes[name], plane, strict=True)
    assert all(np.array_equal(header[name], value) for name, value in windows.items())
    assert all(header[name] == value for name, value in attributes.items())


def test_a_display_format_shows_the_display_window_and_names_the_rest(tmp_path):
    pixels = np.full((4, 6, 4), (0.107, 0.107, 0.107, 0.5), np.float32)  # half of sRGB code 127
    windows = {"dataWindow": ((-2, 1), (3, 4)), "displayWindow": ((0, 0), (7, 3))}
    source = write(tmp_path / "a.exr", pixels, {"Z": pixels[..., 0].copy()}, owner="me", **windows)
    with pytest.warns(regamut.RegamutWarning) as caught:
        regamut.convert(source, tmp_path / "b.png", to="srgb", depth=8)
    said = " ".join(str(each.message) for each in caught)
    assert "channels Z" in said and "attributes owner" in said and "outside its display" in said
    expected = np.zeros((4, 8, 4))
    expected[1:, :4] = 127.5
    np.testing.assert_allclose(PIL.Image.open(tmp_path / "b.png"), expected, atol=0.6)


def test_a_renderers_main_layer_is_converted_and_its_data_is_not(tmp_path):
    layers = planes_of(light(), "View.Combined.") | planes_of(light(), "View.CryptoObject00.")
    with pytest.warns(regamut.RegamutWarning, match="CryptoObject00"):
        regamut.convert(write(tmp_path / "a.exr", None, layers), tmp_path / "b.exr", to="acescg")
    expected = by_ocio(light(), "linear-srgb", "acescg")
    np.testing.assert_allclose(rgb(tmp_path / "b.exr", "View.Combined."), expected, atol=1e-4)
    np.testing.assert_array_equal(rgb(tmp_path / "b.exr", "View.CryptoObject00."), light())


def test_both_eyes_of_a_tiled_stereo_pair_are_converted(tmp_path):
    def eye(view):
        header = {"type": OpenEXR.tiledimage, "tiles": OpenEXR.TileDescription(), "view": view}
        return OpenEXR.Part(header, planes_of(light()), view)

    OpenEXR.File([eye("left"), eye("right")]).write(str(tmp_path / "a.exr"))
    regamut.convert(tmp_path / "a.exr", tmp_path / "b.exr", to="acescg")
    expected = by_ocio(light(), "linear-srgb", "acescg")
    for part in (0, 1):
        np.testing.assert_allclose(rgb(tmp_path / "b.exr", part=part), expected, atol=1e-4)


def test_luminance_and_chroma_channels_give_their_colour(tmp_path):
    colour = np.array([0.6, 0.3, 0.1])
    luminance = colour @ (0.2126, 0.7152, 0.0722)
    values = {"Y": luminance, "RY": colour[0] / luminance - 1, "BY": colour[2] / luminance - 1}
    planes = {name: np.full((4, 4), value, np.float32) for name, value in values.items()}
    photo = regamut.read(write(tmp_path / "a.exr", None, planes))
    np.testing.assert_allclose(photo.pixels[0, 0], colour, atol=1e-3)


def test_light_above_1_is_named_when_it_is_clipped(run, tmp_path):
    bright = run(
        "convert", write(tmp_path / "a.exr", light()), "--to", "srgb", "-o", tmp_path / "a.jpg"
    )
    assert "above 1 was clipped" in bright.err and "capture" in bright.err
    dim = write(tmp_path / "b.exr", light().clip(0, 1))
    assert run("convert", dim, "--to", "srgb", "-o", tmp_path / "b.jpg").err == ""


def test_capture_finishes_scene_light_with_a_shoulder(tmp_path):
    greys = np.repeat([0.18, 1, 2, 4], 32)[None, :, None] * np.ones((32, 1, 3))
    codes = regamut.capture(write(tmp_path / "a.exr", greys.astype(np.float16))).pixels[
        16, 16::32, 1
    ]
    assert 105 < codes[0] < 160 and (np.diff(codes.astype(int)) > 0).all()


def test_a_photo_becomes_linear_light_and_keeps_its_metadata(tmp_path):
    tags = PIL.Image.Exif()
    tags[315] = "An Artist"
    PIL.Image.new("RGBA", (8, 8), (188, 188, 188, 128)).save(tmp_path / "a.png", exif=tags)
    regamut.convert(tmp_path / "a.png", tmp_path / "b.exr", to="acescg")
    np.testing.assert_allclose(rgb(tmp_path / "b.exr"), 0.5029 * 128 / 255, atol=1e-3)
    regamut.convert(tmp_path / "b.exr", tmp_path / "c.png", to="srgb", depth=8)
    back = PIL.Image.open(tmp_path / "c.png")
    assert back.getpixel((0, 0)) == (188, 188, 188, 128) and back.getexif()[315] == "An Artist"


def test_a_curve_on_floating_point_pixels_points_to_the_linear_name(run, tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.full((4, 4, 3), 0.18, np.float32), photometric="rgb")
    command = [
        "convert",
        tmp_path / "a.tif",
        "--to",
        "srgb",
        "--overwrite",
        "-o",
        tmp_path / "b.jpg",
    ]
    assert "--from linear-rec2020" in run(*command, "--from", "rec2020").err
    assert run(*command, "--from", "linear-rec2020").err == ""
    assert PIL.Image.open(tmp_path / "b.jpg").getpixel((0, 0)) == (118, 118, 118)


@pytest.mark.parametrize("pattern", ["f.####.exr", "f.%04d.exr", "f.*.exr"])
def test_a_sequence_keeps_its_numbers(run, tmp_path, pattern):
    for number in (999, 1001):
        write(tmp_path / f"f.{number:04}.exr", light())
    out = tmp_path / "out" / "g_#####.exr"
    assert run("convert", tmp_path / pattern, "--to", "acescg", "-o", out).status == 0
    assert sorted(path.name for path in out.parent.iterdir()) == ["g_00999.exr", "g_01001.exr"]


def test_a_cut_off_file_gets_one_message(tmp_path, capfd):
    data = write(tmp_path / "a.exr", light(shape=(40, 8))).read_bytes()
    for length in range(4, len(data), 37):
        with pytest.raises(regamut.ReadError):
            regamut.read(data[:length])
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore::regamut.RegamutWarning")
def test_a_damaged_file_is_read_or_refused(tmp_path):
    data, random = (
        write(tmp_path / "a.exr", light(), chromaticities=AP1).read_bytes(),
        np.random.default_rng(2),
    )
    refused = 0
    for _ in range(150):
        changed = bytearray(data)
        changed[random.integers(4, 450)] ^= 1 << random.integers(8)
        try:
            regamut.info(bytes(changed))
            regamut.convert(bytes(changed), to="acescg", format="exr")
        except regamut.RegamutError:
            refused += 1
    assert 20 < refused < 150
