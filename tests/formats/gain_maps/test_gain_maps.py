"""HDR photos through a conversion, as libultrahdr, libheif and libavif see them."""

import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pillow_heif
import pytest

import regamut
from regamut import formats
from regamut.color.image import Image
from regamut.color.spaces import DISPLAY_P3, REC2020, SRGB
from regamut.formats.gain_maps import hdrgm, iso
from regamut.formats.gain_maps.gains import Gains
from tests.formats import phones, tools
from tests.formats.phones import boost, converted, upright

COLOURED = np.ascontiguousarray(tools.ramps(96, 128)[::-1, :, ::-1])


def stops_apart(first, second):
    return np.abs(first - second).mean()


@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_ultra_hdr_map_turns_with_its_picture(orientation):
    source = phones.ultra_hdr(orientation)
    data, heard = converted(source)
    assert stops_apart(boost(data, DISPLAY_P3), upright(boost(source), orientation)) < 0.03
    assert not heard


def test_a_one_channel_map_that_need_not_turn_keeps_its_bytes():
    source = phones.ultra_hdr()
    data, _ = converted(source)
    assert phones.further_image(data) == phones.further_image(source)
    assert f'Length="{len(phones.further_image(data))}"'.encode() in data


@pytest.mark.parametrize(("old", "new"), [(SRGB, REC2020), (DISPLAY_P3, SRGB)])
def test_a_three_channel_map_gives_the_same_hdr_colours_in_other_primaries(old, new):
    source = phones.ultra_hdr(codes=COLOURED, space=old)
    sdr = Image(phones.PIXELS, old)
    expected = Image(np.float32(sdr.linear() * 2 ** (COLOURED / 255 * 2)), old).to(new).pixels
    standard = sdr.to(new).pixels
    inside = (standard > 0.03).all(axis=2) & (standard < 1).all(axis=2)
    data, _ = converted(source, space=new)
    bright, plain = (imagecodecs.ultrahdr_decode(data, **k)[..., :3] for k in ({}, {"boost": 1.0}))
    wanted = np.log2(expected[inside] / standard[inside])
    assert stops_apart(np.log2(bright[inside] / plain[inside]), wanted) < 0.03
    assert stops_apart(COLOURED[inside] / 255 * 2, wanted) > 0.04  # as the old map would be


def test_adobes_gains_for_each_channel_are_read_from_their_lists():
    def listed(name, *values):
        items = "".join(f"<rdf:li>{value}</rdf:li>" for value in values)
        return f"<hdrgm:{name}><rdf:Seq>{items}</rdf:Seq></hdrgm:{name}>"

    lists = listed("GainMapMax", 1, 2, 1.5) + listed("Gamma", 1, 0.5, 2)
    gains = f'{phones.HDRGM} hdrgm:HDRCapacityMax="2"'
    data, _ = converted(phones.ultra_hdr(codes=COLOURED, gains=gains, elements=lists))
    sdr, stops = Image(phones.PIXELS, SRGB).linear(), [1, 2, 1.5] * (COLOURED / 255) ** [1, 2, 0.5]
    bright = (sdr + 1 / 64) * 2**stops - 1 / 64
    expected = np.log2(bright @ SRGB.to_xyz()[1] / (sdr @ SRGB.to_xyz()[1]))
    assert stops_apart(boost(data, DISPLAY_P3), expected) < 0.02


@pytest.mark.parametrize("through", ["jpg", "heic", "avif"])
def test_libultrahdrs_own_file_keeps_its_boost_through_each_format(through):
    light = np.dstack([(phones.PIXELS / 140) ** 2.2, np.ones((96, 128))]).astype(np.float16)
    source = bytes(imagecodecs.ultrahdr_encode(light, 98, gamut=imagecodecs.ULTRAHDR.CG.BT_709))
    space = formats.probe(source).space
    middle, heard = converted(source, through, REC2020)
    assert np.asarray(tools.in_pillow(middle)).shape == (96, 128, 3)
    data, more = converted(middle, space=space)
    assert boost(source, space).mean() > 0.3
    assert stops_apart(boost(data, space), boost(source, space)) < 0.05
    assert not heard + more


@pytest.mark.parametrize("orientation", [1, 6])
def test_apples_jpeg_keeps_its_map_and_the_headroom_in_its_maker_note(orientation, tmp_path):
    data, heard = converted(phones.apple_jpeg(orientation), space=SRGB)
    image = phones.further_image(data)
    assert (
        tools.difference(np.asarray(tools.in_pillow(image)), upright(phones.MAP, orientation)) < 1
    )
    assert b"HDRGainMapVersion" in image and not heard
    (tmp_path / "a.jpg").write_bytes(data)
    assert tools.exiftool(tmp_path / "a.jpg")[0]["Apple:HDRHeadroom"] == 1.2


@pytest.mark.parametrize("orientation", [1, 2, 6, 7])
def test_a_heics_map_stays_apples_auxiliary_image_and_lies_upright(orientation):
    source = phones.apple_heic(orientation)
    data, heard = converted(source, "heic", SRGB)
    assert tools.difference(phones.apple_map(data), phones.apple_map(source)) < 1
    assert phones.apple_map(data).shape == np.asarray(tools.in_pillow(data)).shape[:2]
    assert b"HDRGainMapVersion" in data and b"irot" not in data and not heard


def test_apples_jpeg_becomes_apples_heic():
    data, _ = converted(phones.apple_jpeg(6), "heic")
    assert tools.difference(phones.apple_map(data), upright(phones.MAP, 6)) < 1


@pytest.mark.parametrize(
    ("tags", "map_xmp", "stops"),
    [
        ({33: 0.9}, "", 1.8),
        ({33: 0.9, 48: 0.005}, "", 1.7),
        ({33: 0.9, 48: 1}, "", 1.5),
        ({33: 1.5, 48: 0.005}, "", 2.65),
        ({33: 1.5, 48: 1}, "", 2),
        ({33: 1.5}, 'H:HDRGainMapHeadroom="2.0"', 1),
    ],
)
def test_an_iphones_heic_becomes_an_ultra_hdr_jpeg_with_the_same_headroom(tags, map_xmp, stops):
    source = phones.apple_heic(6, tags, map_xmp)
    data, heard = converted(source, space=SRGB)
    assert stops_apart(boost(data), phones.apple_boost(phones.apple_map(source), 2**stops)) < 0.02
    assert f'HDRCapacityMax="{stops:.6f}"'.encode() in data
    assert heard == ["left out: a depth image. Keep the original for that."]


def test_apples_map_without_a_headroom_stays_in_a_heic_but_is_not_guessed_for_a_jpeg():
    source = phones.apple_heic(tags={1: 14})
    assert phones.apple_map(converted(source, "heic")[0]).any()
    assert sum("a gain map" in notice for notice in converted(source)[1]) == 1


@pytest.mark.parametrize("format", ["png", "tif", "webp"])
def test_a_format_with_no_place_for_the_map_says_so_once(format):
    (notice,) = converted(phones.ultra_hdr(), format)[1]
    assert "a gain map" in notice and "no place" in notice


@pytest.mark.parametrize("format", ["jpg", "png"])
def test_dropping_hdr_is_silent_and_leaves_the_clip_and_no_word_of_a_map(format):
    data, heard = converted(phones.ultra_hdr(clip=phones.CLIP), format, hdr=False)
    assert not any("gain" in notice for notice in heard) and b"GainMap" not in data
    if format == "jpg":
        assert data.endswith(phones.CLIP) and b"MPF" not in data and b"hdr-gain-map" not in data


def test_dropping_hdr_from_a_heic_leaves_its_depth():
    data, heard = converted(phones.apple_heic(), "heic", hdr=False)
    info = pillow_heif.open_heif(data).info
    assert (info.get("aux", {}), len(info["depth_images"]), heard) == ({}, 1, [])
    assert b"HDRGainMap" not in data


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:-200],
        lambda data: data.replace(b'GainMapMax="2"', b'GainMapMax="x"'),
        lambda data: data.replace(b'GainMapMax="2"', b'GainMapMin="2"'),
        lambda data: data[: data.rindex(b"\xff\xd8")].ljust(len(data), b"x"),
        lambda data: data[:-300] + b"\xff\xd9" + bytes(298),
    ],
    ids=["cut off", "not a number", "not XML", "overwritten", "half its scan"],
)
def test_a_broken_map_costs_one_warning_and_never_the_photo(spoil):
    data, heard = converted(spoil(phones.ultra_hdr()), space=SRGB)
    assert heard == ["left out: a damaged gain map. Keep the original for that."]
    assert tools.difference(tools.pixels_of(data), phones.PIXELS) < 2 and b"hdrgm" not in data


def test_xmp_that_outlived_its_map_is_dropped_without_a_word():
    source = phones.ultra_hdr()
    data, heard = converted(source[: source.rindex(b"\xff\xd8")])
    assert not heard and b"GainMap" not in data


def test_a_map_is_found_though_an_editor_left_the_index_stale():
    source = phones.ultra_hdr(6)
    edited = source.replace(b"\xff\xdb", tools.segment(0xFE, b"a note") + b"\xff\xdb", 1)
    assert stops_apart(boost(converted(edited, space=SRGB)[0]), upright(boost(source), 6)) < 0.03


def test_a_map_down_from_an_hdr_picture_is_not_kept_for_a_standard_one():
    source = phones.ultra_hdr(gains=phones.GAINS + ' hdrgm:BaseRenditionIsHDR="True"')
    data, heard = converted(source)
    assert formats.probe(data).extras == () and "a gain map" in heard[0]


def test_a_cropped_picture_does_not_get_the_whole_ones_map():
    picture = tools.picture_of(phones.ultra_hdr())
    cropped = replace(picture, image=Image(picture.image.pixels[:40], SRGB))
    with tools.listening() as heard:
        assert formats.probe(formats.encode(cropped, formats.Encoding("jpg"))).extras == ()
    assert "a gain map" in heard[0]


def test_a_map_travels_with_a_photo_in_memory_and_outlives_a_payload(tmp_path):
    source = phones.ultra_hdr(6, COLOURED)
    wide = regamut.convert(regamut.read(source), to="rec2020")
    regamut.capture(wide, tmp_path / "a.jpg", payload="samples")
    for data in ((tmp_path / "a.jpg").read_bytes(), regamut.strip(tmp_path / "a.jpg")):
        assert stops_apart(boost(data), upright(boost(source), 6)) < 0.03
        assert data.endswith(phones.further_image(data))


def test_both_descriptions_give_back_any_gains():
    chance = np.random.default_rng(0)
    for channels in (1, 3) * 10:
        ranges = (-2, 0), (0, 6), (0.2, 3), (0, 0.1), (0, 0.1)
        rows = (np.resize(chance.uniform(*each, channels).round(5), 3).tolist() for each in ranges)
        gains = Gains(*map(tuple, rows), 0.0, 2.5)
        assert iso.parse(iso.pack(gains)) == gains == hdrgm.parse(hdrgm.pack(gains))


def test_the_drafts_common_denominator_is_read():
    body = bytes(4) + b"\x48" + struct.pack(">3I2iI2i", 64, 0, 128, -32, 128, 64, 1, 1)
    assert iso.parse(body).channels() == [(-0.5, 2, 1, 1 / 64, 1 / 64)]


def test_libavif_takes_our_tone_map_item_for_one_and_a_broken_one_costs_only_the_map():
    data, _ = converted(phones.ultra_hdr(), "avif")
    gains = formats.decode(data)[0].parts.gain_map.meaning.gains
    broken = data.replace(iso.pack(gains), iso.pack(gains)[:5] + bytes(56))
    assert imagecodecs.avif_decode(data).shape == (96, 128, 3)
    with pytest.raises(imagecodecs.AvifError, match="tone mapped"):
        imagecodecs.avif_decode(broken)
    assert converted(broken, "avif")[1] == [
        "left out: a damaged gain map. Keep the original for that."
    ]
