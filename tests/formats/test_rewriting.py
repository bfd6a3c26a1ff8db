"""Changing comments and XMP alone, and what other programs' saves leave of them."""

import struct

import numpy as np
import PIL.Image
import pytest

import regamut
from regamut import formats
from regamut.formats.tags import xmp
from regamut.runtime.errors import ReadError
from tests.formats import tools
from tests.formats.tools import WRITTEN, by_pillow, pixels_of, ramps

BASIC = "http://ns.adobe.com/xap/1.0/"
FILES = {
    **{
        f"our {format}": lambda format=format: tools.ours(
            format, exif=tools.exif_block({271: "Maker"})
        )
        for format in WRITTEN
    },
    "progressive": lambda: by_pillow("JPEG", progressive=True),
    "png": lambda: by_pillow("PNG"),
    "bigtiff": lambda: tools.by_tifffile(ramps(), bigtiff=True, byteorder=">"),
    "grid": lambda: tools.by_libheif(ramps(100, 150), tile_size=64),
    "animation": lambda: by_pillow(
        "AVIF", save_all=True, append_images=[PIL.Image.new("RGB", (64, 48))]
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_text_grows_shrinks_and_goes_while_the_pixels_stay(kind):
    data = original = FILES[kind]()
    for length in (10, 200_000, 3, 70_000, 0):
        comments = (b"first", b"x" * min(length, 60_000)) if length else ()
        packet = tools.xmp_packet(f'xmp:Label="{"y" * length}"') if length else None
        data = formats.rewrite(data, comments=comments, xmp=packet)
        found = formats.probe(data).metadata
        assert found.comments == comments
        assert xmp.get_property(found.xmp, BASIC, "Label") == ("y" * length or None)
        assert np.array_equal(pixels_of(data), pixels_of(original))
        if kind != "bigtiff":  # Pillow cannot read a big-endian one
            assert np.array_equal(tools.in_pillow(data), tools.in_pillow(original))
    assert found.exif == formats.probe(original).metadata.exif
    assert len(data) < len(original) + 1000
    assert b"xxxx" not in data
    assert b"yyyy" not in data


def test_a_file_whose_text_is_unchanged_is_returned_as_it_is():
    for data in (by_pillow("JPEG"), by_pillow("WEBP")):
        assert formats.rewrite(data, comments=(), xmp=None) is data


def test_a_second_image_and_a_clip_after_a_jpeg_are_still_found():
    second, clip = PIL.Image.new("RGB", (16, 8), "red"), b"\0\0\0\x18ftypmp42" + bytes(range(99))
    data = by_pillow("MPO", save_all=True, append_images=[second], comment="old") + clip
    for comments in ((b"x" * 60_000,) * 2, ()):
        changed = formats.rewrite(data, comments=comments, xmp=tools.xmp_packet('xmp:Rating="1"'))
        image = tools.in_pillow(changed)
        sizes = [entry["Size"] for entry in image.mpinfo[0xB002]]
        image.seek(1)
        assert image.getpixel((0, 0)) == pytest.approx((255, 0, 0), abs=2)
        assert changed[sum(sizes) :] == clip
        assert formats.scan_checksum(changed) == formats.scan_checksum(data)


def test_stray_bytes_after_a_removed_comment_do_not_join_the_scan():
    plain = by_pillow("JPEG")
    data = plain[:-2] + tools.segment(0xFE, b"late") + b"stray" + plain[-2:]
    assert formats.rewrite(data, comments=(), xmp=None) == plain


def test_a_tiff_whose_xmp_lies_over_its_pixels_is_not_rewritten():
    data = tools.by_tifffile(ramps(), extratags=[(700, "B", 40, bytes(40))])
    at = data.index(struct.pack("<2HI", 700, 1, 40)) + 8
    with pytest.raises(ReadError, match="overlap"):
        formats.rewrite(
            data[:at] + struct.pack("<I", 5000) + data[at + 4 :], comments=(b"a",), xmp=None
        )


def test_an_animations_frames_are_still_found():
    frames = by_pillow("AVIF", save_all=True, append_images=[PIL.Image.new("RGB", (64, 48), "red")])
    image = tools.in_pillow(formats.rewrite(frames, comments=(b"x" * 999,), xmp=None))
    image.seek(1)
    assert image.getpixel((0, 0)) == pytest.approx((255, 0, 0), abs=4)


def usable_records(path):
    payload = regamut.info(path)["payload"]
    return payload["records"] if payload["status"] == "ok" else payload


def test_pillows_save_keeps_the_last_record(captured, tmp_path):
    PIL.Image.open(captured).save(tmp_path / "a.jpg", quality=90)
    assert usable_records(tmp_path / "a.jpg") == ["detail"]


@pytest.mark.parametrize("format", ["jpg", "png", "tif"])
def test_imagemagicks_save_keeps_the_last_record_and_strip_removes_it(format, captured, tmp_path):
    tools.run("convert", captured, saved := tmp_path / f"a.{format}")
    assert usable_records(saved) == ["detail"]
    assert b"regamut" not in regamut.strip(saved)
    assert regamut.info(regamut.strip(saved))["payload"] is None


@pytest.mark.parametrize("format", WRITTEN)
def test_exiftools_edits_keep_both_records(format, captured, tmp_path):
    regamut.convert(captured, path := tmp_path / f"a.{format}", to="srgb", method="icc")
    tools.run("exiftool", "-Artist=Zoë", "-XMP:Rating=4", "-IPTC:Keywords=sea", path)
    assert usable_records(path) == ["samples", "detail"]
    stripped = formats.probe(regamut.strip(path)).metadata
    assert xmp.get_property(stripped.xmp, BASIC, "Rating") == "4"


def test_a_webp_gives_up_its_xmp_and_keeps_all_else():
    block = b"Exif\0\0" + tools.exif_block({271: "Maker"})
    data = by_pillow("WEBP", exif=block, xmp=tools.xmp_packet('xmp:Rating="1"'))
    assert formats.rewrite(data, comments=(), xmp=None) == by_pillow("WEBP", exif=block)
