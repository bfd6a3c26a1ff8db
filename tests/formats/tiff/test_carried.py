"""What a TIFF holds beside its first picture."""

import io
import struct

import numpy as np
import pytest
import tifffile

import regamut
from regamut import formats
from regamut.color.icc.profiles import profile_of
from regamut.color.spaces import ADOBE_RGB
from regamut.runtime.errors import ReadError
from tests.formats import notes, tools
from tests.formats.tools import by_tifffile, noise, ramps

MAP_PLACE = (33550, 12, 3, (30, 30, 0))


def converted(data, format="tif"):
    with tools.listening() as heard:
        return formats.encode(tools.picture_of(data), formats.Encoding(format)), heard


def pages_of(data):
    return tifffile.TiffFile(io.BytesIO(data)).pages


def book(*pages, **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, **options) as writer:
        for pixels, settings in pages:
            writer.write(pixels, metadata=None, **settings)
    return file.getvalue()


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"bigtiff": True}], ids=str)
def test_further_pages_are_carried_as_they_are(options):
    source = book(
        (ramps(), {}),
        (noise(40, 50, 3, top=65535), {"tile": (16, 16), "iccprofile": profile_of(ADOBE_RGB)}),
        (ramps(), {"compression": "jpeg", "description": "The back"}),
        (noise(9, 7), {"compression": "lzw", "rowsperstrip": 2}),
        **options,
    )
    data, heard = converted(source)
    assert heard == []
    for old, new in zip(pages_of(source), pages_of(data), strict=True):
        assert np.array_equal(old.asarray(), new.asarray())
    assert pages_of(data)[1].iccprofile == profile_of(ADOBE_RGB)
    assert pages_of(data)[2].description == "The back"
    assert tools.in_pillow(data).n_frames == 4
    assert "further pages" in converted(source, "png")[1][0]


def test_a_long_stack_is_carried_whole_and_a_reduced_copy_is_not():
    stack = [(np.full((2, 2), number, np.uint8), {}) for number in range(100)]
    data, _ = converted(book((ramps(), {}), (ramps(6, 8), {"subfiletype": 1}), *stack))
    assert [page.asarray()[0, 0] for page in pages_of(data)[1:]] == list(range(100))


def test_a_page_that_is_cut_off_costs_a_warning_and_not_the_picture():
    data, heard = converted(book((ramps(), {}), (ramps(), {}), (ramps(), {}))[:-100])
    assert len(pages_of(data)) == 2 and "damaged page" in heard[0]


def test_the_place_on_the_map_and_paths_are_carried_unless_the_picture_turns():
    path = b"8BIM\x07\xd0\0\0\0\0\0\x04path"
    tags = [MAP_PLACE, (34377, 1, len(path), path)]
    data, heard = converted(by_tifffile(ramps(), extratags=tags))
    found = pages_of(data)[0].tags
    assert (found[33550].value, found[34377].value, heard) == ((30, 30, 0), path, [])
    data, heard = converted(by_tifffile(ramps(), extratags=[*tags, (274, 3, 1, 6)]))
    assert 33550 not in pages_of(data)[0].tags and len(heard) == 2


@pytest.mark.parametrize("format", ["tif", "jpg", "png"])
def test_tags_that_we_do_not_know_are_kept(format):
    tags = [(50735, 2, 0, "A123456"), (65000, 3, 1, 7), (286, 5, 1, (3, 2)), (65001, 16, 1, 9)]
    data, heard = converted(by_tifffile(ramps(), bigtiff=True, extratags=tags), format)
    found = tools.tags_of(formats.probe(data).metadata.exif)
    assert [found[tag] for tag, *_ in tags] == ["A123456", 7, 1.5, 9] and heard == []


def old_style(jpeg, *entries):
    """A whole JPEG after a directory that points to it, as scanners of the 1990s wrote them."""
    start = 8 + 6 + 12 * (8 + len(entries))
    layout = [(256, 4, 1, 64), (257, 4, 1, 48), (258, 3, 1, 8), (259, 3, 1, 6), (262, 3, 1, 6)]
    layout += [(277, 3, 1, 3), (513, 4, 1, start), (514, 4, 1, len(jpeg)), *entries]
    return b"II*\0" + struct.pack("<I", 8) + notes.table(*sorted(layout)) + jpeg


@pytest.mark.parametrize("orientation", [1, 3])
def test_old_style_jpeg_is_read_and_turned_once(orientation):
    pixels = tools.pixels_of(
        old_style(tools.by_pillow("JPEG", quality=95), (274, 3, 1, orientation))
    )
    assert tools.difference(pixels, np.rot90(ramps(), orientation - 1)) < 3


def test_old_style_jpeg_that_cannot_be_read_is_named():
    with pytest.raises(ReadError, match="old-style"):
        formats.decode(old_style(b"not a picture" * 9))


def test_a_real_old_style_file_is_read_as_pillow_shows_it(shared):
    data = (shared / "faults" / "old-style-jpeg.tif").read_bytes()
    assert np.array_equal(tools.pixels_of(data), np.asarray(tools.in_pillow(data).convert("RGB")))


def test_pages_outlive_adding_and_stripping_a_payload(tmp_path):
    source = book((ramps(), {"iccprofile": profile_of(ADOBE_RGB)}), (noise(9, 7), {}))
    regamut.convert(source, tmp_path / "a.tif", to="srgb", payload="samples")
    assert regamut.info(tmp_path / "a.tif")["payload"]["status"] == "ok"
    assert np.array_equal(pages_of(regamut.strip(tmp_path / "a.tif"))[1].asarray(), noise(9, 7))
