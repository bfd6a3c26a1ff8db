"""What a JPEG holds beside its picture, after a conversion and after a change of its text."""

import base64
import re
import struct

import numpy as np
import pytest

from regamut import formats
from regamut.color.icc.profiles import profile_of
from regamut.color.spaces import ADOBE_RGB, DISPLAY_P3, PROPHOTO
from regamut.formats.tags import xmp
from tests.formats import phones, tools
from tests.formats.phones import CLIP, DEPTH, converted, further_image, photo, upright
from tests.formats.tools import by_pillow, difference, in_pillow, segment, with_segments

UTC = 0x0A01, b"Image_UTC_Data", b"1700000000000"


def tags_of(data, tmp_path, *options):
    (tmp_path / "a").write_bytes(data)
    return tools.exiftool("-b", *options, tmp_path / "a")[0]


def lengths(data):
    return [int(found) for found in re.findall(rb'Item:Length="(\d+)"', data)][1:]


def test_a_motion_photo_keeps_its_clip_and_its_turned_map_with_the_right_lengths():
    data, heard = converted(phones.ultra_hdr(6, clip=CLIP))
    assert data.endswith(further_image(data) + CLIP) and not heard
    assert lengths(data) == [len(further_image(data)), len(CLIP)]
    packet = formats.probe(data).metadata.xmp
    assert b'Camera:MotionPhoto="1"' in packet and packet.count(b"<rdf:Description") == 1


def test_an_older_motion_photo_keeps_its_offset_from_the_end():
    tags = f'{phones.MOTION.split()[0]} Camera:MicroVideo="1" Camera:MicroVideoOffset="{len(CLIP)}"'
    data, _ = converted(with_segments(photo(), phones.xmp_segment(tags)) + CLIP)
    assert data.endswith(CLIP) and f'MicroVideoOffset="{len(CLIP)}"'.encode() in data


def test_a_clip_that_is_cut_off_costs_a_warning_and_leaves_the_map():
    data, heard = converted(phones.ultra_hdr(clip=CLIP)[:-100])
    assert heard == ["left out: a damaged motion clip. Keep the original for that."]
    assert b"MotionPhoto" not in data and phones.boost(data).mean() > 0.5


def test_another_format_names_each_part_that_it_cannot_take():
    source = with_segments(photo(), segment(0xE6, b"GoPro\0data")) + CLIP
    data, heard = converted(source, "heic")
    assert [notice[10:].partition(".")[0] for notice in heard] == [
        "a motion clip",
        "the camera maker's own data",
    ]
    assert CLIP not in data


def test_a_portraits_original_and_depth_turn_with_it_and_the_original_keeps_its_colours():
    original, depth = by_pillow("JPEG", phones.PIXELS), by_pillow("PNG", DEPTH.astype("u2") * 257)
    entries = ("Original", "image/jpeg", len(original)), ("Depth", "image/png", len(depth))
    labels = phones.xmp_segment(elements=phones.directory(*entries))
    data, heard = converted(
        with_segments(photo(8, DISPLAY_P3), labels) + original + depth, space=PROPHOTO
    )
    first, second = lengths(data)
    original, depth = in_pillow(data[-first - second : -second]), in_pillow(data[-second:])
    assert np.array_equal(np.asarray(depth), upright(DEPTH.astype("u2") * 257, 8))
    assert difference(np.asarray(original), upright(phones.PIXELS, 8)) < 2 and not heard
    assert original.info["icc_profile"] == profile_of(DISPLAY_P3)


@pytest.mark.parametrize("format", ["jpg", "png"])
def test_a_depth_image_inside_the_xmp_turns_too(format):
    space = "http://ns.google.com/photos/1.0/"
    tags = (
        f'xmlns:D="{space}depthmap/" xmlns:F="{space}focus/" F:FocalPointX="0.25" '
        f'F:FocalPointY="0.1" D:Data="{base64.b64encode(by_pillow("PNG", DEPTH)).decode()}"'
    )
    data, _ = converted(with_segments(photo(6), phones.xmp_segment(tags)), format)
    packet = formats.probe(data).metadata.xmp
    depth = in_pillow(base64.b64decode(xmp.get_property(packet, f"{space}depthmap/", "Data")))
    assert np.array_equal(np.asarray(depth), upright(DEPTH, 6))
    point = [float(xmp.get_property(packet, f"{space}focus/", f"FocalPoint{n}")) for n in "XY"]
    assert point == [0.9, 0.25]


def test_a_preview_is_drawn_again_from_the_new_pixels():
    source = phones.with_index(photo(6), by_pillow("JPEG", tools.noise(48, 64, 3)), kinds=[0x10001])
    data, heard = converted(source, space=PROPHOTO)
    preview = in_pillow(further_image(data))
    assert difference(np.asarray(preview), np.asarray(in_pillow(data).reduce(2))) < 2
    assert preview.info["icc_profile"] == profile_of(PROPHOTO)
    assert not heard + converted(source, "png")[1]


def test_a_preview_whose_frame_follows_its_scan_costs_a_warning_and_not_the_photo():
    sound = by_pillow("JPEG")
    at = sound.index(b"\xff\xc0")
    late_frame = sound[:at] + sound[at + 19 : -2] + sound[at : at + 19] + sound[-2:]
    data, heard = converted(phones.with_index(photo(), late_frame, kinds=[0x10001]))
    assert in_pillow(data).size == in_pillow(photo()).size
    assert len(heard) == 1 and "damaged" in str(heard[0])


def test_a_samsung_directory_that_points_into_the_picture_does_not_cut_it_short():
    entry = b"\0\0\1\x0a" + (200).to_bytes(4, "little") + (8).to_bytes(4, "little")
    directory = b"SEFH\x6a\0\0\0\1\0\0\0" + entry + b"\x18\0\0\0SEFT"
    plain, trailed = (in_pillow(converted(photo() + tail)[0]) for tail in (b"", directory))
    assert np.array_equal(np.asarray(plain), np.asarray(trailed))


def test_previews_that_cannot_be_drawn_again_go_without_a_word():
    small = by_pillow("JPEG", tools.noise(24, 32, 3))
    flashpix = b"FPXR\0\0\2\0\0" + bytes(4 + 28) + small
    source = with_segments(
        photo(shot={0x927C: b"OLYMP\0"}), segment(0xE3, small), segment(0xE2, flashpix)
    )
    data, heard = converted(source + bytes(300) + small)
    assert small[-200:] not in data and not heard
    assert converted(photo() + small)[0].endswith(small)  # with no MakerNote it may be anything


def test_the_second_view_of_a_stereo_photo_says_which_space_it_is_in():
    source = phones.with_index(photo(space=ADOBE_RGB), by_pillow("JPEG"), kinds=[0x20002])
    second = in_pillow(further_image(converted(source)[0]))
    assert np.array_equal(np.asarray(second), np.asarray(in_pillow(by_pillow("JPEG"))))
    assert second.info["icc_profile"] == profile_of(ADOBE_RGB)


def test_makers_segments_and_audio_stay_in_order_but_content_credentials_are_named():
    contents = b"FPXR\0\0\1\0\1" + bytes(5) + "/Audio Stream\0".encode("utf-16-le")
    audio = segment(0xE2, contents) + segment(0xE2, b"FPXR\0\0\2" + bytes(6) + b"RIFF0000WAVEfmt ")
    makers = segment(0xE1, b"FLIR\0\1") + audio + segment(0xE7, b"\x1aQualcomm")
    source = with_segments(photo(), makers, segment(0xEB, b"JP\0\1jumbc2pa"))
    data, heard = converted(source)
    assert makers in data and b"c2pa" not in data
    assert heard == ["left out: content credentials. Keep the original for that."]
    assert any("an audio note" in notice for notice in converted(source, "tif")[1])


def test_samsungs_trailer_keeps_its_time_and_its_clip_after_a_turned_map(tmp_path):
    trailer = phones.samsung_trailer(UTC, (0x0A30, b"MotionPhoto_Data", CLIP))
    source = phones.ultra_hdr(6) + trailer
    data, heard = converted(source)
    before, after = (tags_of(each, tmp_path, "-Samsung:all") for each in (source, data))
    assert {"Samsung:TimeStamp", "Samsung:EmbeddedVideoFile"} < after.keys()
    assert before == after and data.endswith(trailer) and not heard


def changes(source):
    yield converted(source)[0]
    yield formats.rewrite(source, comments=(b"x" * 999,), xmp=None)


def test_sound_and_shots_offsets_from_the_start_of_the_file_follow_its_audio():
    audio, trailer = b"RIFF0000WAVEfmt ", phones.samsung_trailer
    source = photo() + trailer((0x0100, b"SoundShot_000", audio))
    span = source.index(audio), source.index(audio) + len(audio)
    for data in changes(source + b"QDIO" + struct.pack("<5I", 101, 1, *span, 20) + b"QDIOBS"):
        assert data[slice(*struct.unpack("<2I", data[-18:-10]))] == audio


def test_a_news_agencys_trailer_is_still_read(tmp_path):
    start = len(photo())
    head = b"AXS!1\0\0\1" + bytes(4) + b"IPTC" + struct.pack(">2I", len(tools.IPTC), start + 24)
    for data in changes(photo() + head + tools.IPTC + b"AXS!" + struct.pack(">I4x", start)):
        tags = tags_of(data, tmp_path)
        assert "harbor" in tags.values() and "ExifTool:Warning" not in tags


def ducky(**texts):
    numbers = {"caption": 2, "rights": 3}
    records = (
        struct.pack(">HHI", numbers[name], 4 + 2 * len(text), len(text)) + text.encode("utf-16-be")
        for name, text in texts.items()
    )
    return segment(0xEC, b"Ducky\0\1\0\4\0\0\0\x3c" + b"".join(records) + bytes(2))


@pytest.mark.parametrize("format", ["jpg", "png", "heic"])
def test_save_for_webs_caption_and_copyright_go_into_the_xmp(format, tmp_path):
    source = with_segments(photo(), ducky(caption="Fish & <chips>", rights="© Zoë"))
    data, heard = converted(source, format)
    tags = tags_of(data, tmp_path)
    assert (tags["XMP-dc:Description"], tags["XMP-dc:Rights"]) == ("Fish & <chips>", "© Zoë")
    assert not heard and not formats.probe(converted(data)[0]).metadata.comments


def test_a_caption_that_differs_from_the_xmps_becomes_a_comment():
    other = phones.xmp_segment('xmlns:dc="http://purl.org/dc/elements/1.1/" dc:description="New"')
    data, _ = converted(with_segments(photo(), ducky(caption="Old"), other), "png")
    metadata = formats.probe(data).metadata
    assert metadata.comments == (b"Old",) and b'"New"' in metadata.xmp


@pytest.mark.parametrize("orientation", [1, 6])
def test_photoshops_paths_stay_unless_the_picture_turns_but_its_thumbnail_goes(orientation):
    def resource(number, body):
        return struct.pack(">4sH2xI", b"8BIM", number, len(body)) + body

    path, address, thumbnail = resource(2000, bytes(26)), resource(0x40B, b"a.bc"), b"old pixels"
    blocks = b"Photoshop 3.0\0" + resource(0x40C, thumbnail) + path + address
    data, heard = converted(with_segments(photo(orientation), segment(0xED, blocks)))
    assert address in data and thumbnail not in data
    assert (path in data, len(heard)) == ((True, 0) if orientation == 1 else (False, 1))


def test_a_motion_photo_with_extended_xmp_keeps_one_description_for_androids_player():
    labels = phones.directory(("MotionPhoto", "video/mp4", len(CLIP)))
    packet = tools.xmp_packet(f'{phones.MOTION} Camera:hdrp_makernote="{"x" * 70_000}"', labels)
    data, _ = converted(formats.rewrite(photo(), comments=(), xmp=packet) + CLIP)
    standard = in_pillow(data).info["xmp"]
    assert standard.count(b"<rdf:Description") == 1 and b"x" * 60_000 in data
    assert b'MotionPhoto="1"' in standard and b"video/mp4" in standard
