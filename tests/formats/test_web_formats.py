"""What WebP and JPEG XL have in common, and WebP's own container."""

import numpy as np
import pytest

import regamut
from regamut import formats
from regamut.color.icc.profiles import profile_of
from regamut.color.image import Image
from regamut.color.spaces import DISPLAY_P3, REC2020, SRGB
from regamut.formats import Encoding, Picture
from regamut.runtime.errors import WriteError
from tests.formats import located, tools
from tests.pictures import wide_scene

WEB = ("webp", "jxl")


@pytest.mark.parametrize("format", WEB)
def test_all_metadata_is_there_for_exiftool_and_for_us(format, tmp_path):
    data = tools.ours(format, comments=(b"a\0note",), dpi=(300, 300), **located.METADATA)
    found = formats.probe(data).metadata
    assert (found.iptc, found.comments, found.dpi) == (located.IPTC, (b"a\0note",), (300, 300))
    (path := tmp_path / f"a.{format}").write_bytes(data)
    (tags,) = tools.exiftool(path)
    assert (tags["IFD0:Make"], tags["XMP-xmp:Label"]) == ("Maker", "Boats")
    assert tags["IPTC:Keywords"] == "harbor" and "ExifTool:Warning" not in tags


@pytest.mark.parametrize("format", WEB)
def test_a_payload_restores_colours_and_can_be_stripped(format, tmp_path):
    wide, path = wide_scene(96, 128), tmp_path / f"a.{format}"
    regamut.capture(wide, path)
    assert regamut.info(path)["payload"]["status"] == "ok"
    truth = wide.to(wide.space, np.uint16).pixels
    plain, restored = (
        tools.difference(regamut.convert(path, to=wide.space, method=method).pixels, truth)
        for method in ("icc", "detail")
    )
    assert restored < 0.7 * plain
    bare = regamut.strip(path)
    assert b"regamut:" not in bare
    assert np.array_equal(tools.pixels_of(bare), tools.pixels_of(path.read_bytes()))


@pytest.mark.parametrize("format", WEB)
def test_a_lower_quality_gives_a_smaller_file(format):
    picture = Picture(Image(tools.noise(64, 64, 3), SRGB))
    sizes = [len(formats.encode(picture, Encoding(format, 8, q))) for q in (1, 60, None, 100)]
    assert sizes == sorted(set(sizes))


@pytest.mark.parametrize("quality", [90, 100])
def test_pillow_and_webpinfo_accept_our_webp_with_its_profile_and_alpha(quality, tmp_path):
    alpha, metadata = tools.noise(48, 64), formats.Metadata(**located.METADATA)
    picture = Picture(Image(tools.ramps(), DISPLAY_P3), alpha, metadata)
    data = formats.encode(picture, Encoding("webp", 8, quality))
    image = tools.in_pillow(data)
    values = np.asarray(image)
    assert tools.difference(values[..., :3], tools.ramps()) <= (0 if quality == 100 else 2)
    assert np.array_equal(values[..., 3], alpha)
    assert (image.info["icc_profile"], image.getexif()[271]) == (profile_of(DISPLAY_P3), "Maker")
    (tmp_path / "a.webp").write_bytes(data)
    assert b"No error detected" in tools.run("webpinfo", "-diag", tmp_path / "a.webp").stdout


@pytest.mark.parametrize("lossless", [False, True])
def test_a_simple_webp_can_be_given_xmp(lossless):
    simple = tools.by_pillow("WEBP", tools.noise(9, 11, 3 + lossless), lossless=lossless)
    image = tools.in_pillow(formats.rewrite(simple, comments=(), xmp=located.PACKET))
    assert image.info["xmp"] == located.PACKET
    assert np.array_equal(np.asarray(image), np.asarray(tools.in_pillow(simple)))


def test_a_picture_too_long_for_webp_is_refused():
    with pytest.raises(WriteError, match="16,383"):
        tools.ours("webp", np.zeros((1, 16384, 3), np.uint8))


@pytest.mark.parametrize("format", WEB)
def test_a_payload_fits_even_a_picture_that_compression_changes_much(format, tmp_path):
    wide, path = Image(tools.noise(200, 240, 3), REC2020), tmp_path / f"a.{format}"
    regamut.capture(wide, path, payload="samples")
    assert regamut.info(path)["payload"]["status"] == "ok"
