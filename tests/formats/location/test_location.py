import base64
import hashlib
import io
import re
import struct
import zlib

import imagecodecs
import numpy as np
import OpenEXR
import PIL.Image
import pytest
import tifffile

import regamut
from regamut import formats
from regamut.formats.heif.boxes import pack
from regamut.formats.tags import xmp
from tests.formats import located, notes, tools
from tests.formats.located import EXIF, FORMATS, METADATA, PACKET, TRACES

PLACE_TAG = re.compile("GPS|City|Location|Latitude|Longt?itude", re.IGNORECASE)
LOCATED_JPEG = tools.by_pillow("JPEG", tools.ramps(8, 8), exif=b"Exif\0\0" + EXIF, xmp=PACKET)


def stripped(data):
    with tools.listening() as heard:
        return regamut.strip(data, gps=True), heard


def traces_in(data):
    return [trace for trace in TRACES if trace in data]


def test_exiftool_finds_no_place_and_all_the_rest_in_every_format(tmp_path):
    for format in FORMATS:
        data = tools.ours(format, **METADATA)
        clean, heard = stripped(data)
        assert traces_in(data) and (traces_in(clean), heard) == ([], [])
        assert np.array_equal(tools.pixels_of(clean), tools.pixels_of(data))
        assert stripped(clean)[0] == clean
        (tmp_path / f"before.{format}").write_bytes(data)
        (tmp_path / f"after.{format}").write_bytes(clean)
    found = {
        tags.pop("SourceFile").rpartition("/")[2]: tags
        for tags in tools.exiftool("--System:all", "--CurrentIPTCDigest", "-ext", "*", tmp_path)
    }
    for format in FORMATS:
        before = found[f"before.{format}"]
        assert {"GPS:GPSLatitude", "IPTC:City", "XMP-photoshop:City"} <= before.keys()
        kept = {name: value for name, value in before.items() if not PLACE_TAG.search(name)}
        assert found[f"after.{format}"] == kept


@pytest.mark.parametrize("format", FORMATS)
def test_without_the_option_the_location_stays(format):
    data = tools.ours(format, **METADATA)
    assert regamut.strip(data) == data


def test_every_embedded_image_loses_it_and_stays_where_its_index_says():
    second = PIL.Image.fromarray(tools.ramps(8, 8))
    options = {"save_all": True, "append_images": [second], "exif": b"Exif\0\0" + EXIF}
    data = tools.by_pillow("MPO", **options) + b"a maker's wrapping" + LOCATED_JPEG
    clean, _ = stripped(data)
    assert (len(clean), traces_in(clean)) == (len(data), [])
    image = tools.in_pillow(clean)
    image.seek(1)
    assert tools.difference(np.asarray(image), np.asarray(second)) < 9


def test_extended_xmp_and_the_image_inside_it_lose_it_and_keep_a_true_digest():
    image = base64.b64encode(LOCATED_JPEG + tools.noise(90_000).tobytes()).decode()
    data = tools.ours("jpg", xmp=xmp.with_property(PACKET, "urn:image", "Data", image))
    clean, _ = stripped(data)
    inner = base64.b64decode(
        xmp.get_property(formats.probe(clean).metadata.xmp, "urn:image", "Data")
    )
    assert traces_in(inner) == traces_in(clean) == [] and tools.in_pillow(inner).size == (8, 8)
    parts = [body for _, body in tools.in_pillow(clean).applist if b"/extension/" in body[:35]]
    digest = hashlib.md5(b"".join(part[75:] for part in parts)).hexdigest().upper().encode()
    assert clean.count(digest) == len(parts) + 1


def test_a_clips_header_loses_it_and_the_clip_is_named():
    clean, heard = stripped(tools.by_pillow("JPEG") + located.clip())
    assert traces_in(clean) == [] and clean.endswith(b"frames" * 20)
    assert len(heard) == 1 and "motion clip may still hold a location" in heard[0]


def test_a_maker_notes_place_name_is_erased_and_the_note_is_named():
    entries = notes.table((0x6D, 7, 8, notes.NOTE_AT + 30))
    block = notes.around("Panasonic", b"Panasonic\0\0\0" + entries + b"Atlantis")
    clean, heard = stripped(tools.by_pillow("JPEG", exif=b"Exif\0\0" + block))
    assert traces_in(clean) == [] and "MakerNote may still" in heard[0]


@pytest.mark.parametrize(
    ("data", "part"),
    [
        (tools.with_segments(LOCATED_JPEG, tools.segment(0xE6, b"GoPro\0GPS5")), "private data"),
        (LOCATED_JPEG + b"MCC_Data262SEFT", "private data"),
        (tools.by_pillow("JPEG", exif=b"Exif\0\0" + b"nonsense" * 9), "unreadable"),
        (tools.with_chunks(tools.by_pillow("PNG"), tools.chunk(b"prVt", b"?")), "private data"),
    ],
    ids=["segment", "trailer", "exif", "chunk"],
)
def test_what_cannot_be_read_is_named(data, part):
    assert part in stripped(data)[1][0]


def test_content_credentials_go():
    box = b"JP\0\1\0\0\0\1" + pack(b"jumb", b"c2pa Atlantis")
    jpeg = tools.with_segments(tools.by_pillow("JPEG"), tools.segment(0xEB, box))
    png = tools.with_chunks(tools.by_pillow("PNG"), tools.chunk(b"caBX", box))
    for clean, heard in map(stripped, (jpeg, png)):
        assert traces_in(clean) == [] and len(heard) == 1 and "credentials" in heard[0]


def test_malformed_xmp_loses_it_too():
    assert traces_in(stripped(tools.by_pillow("JPEG", xmp=PACKET.replace(b"Boats", b"&")))[0]) == []


def test_a_gps_directory_that_ends_the_block_without_its_last_pointer_is_erased():
    gps = notes.table((1, 2, 4, 123457))[:-4]
    block = b"II*\0\x08\0\0\0" + notes.table((0x8825, 4, 1, 26)) + gps
    assert traces_in(stripped(tools.by_pillow("JPEG", exif=b"Exif\0\0" + block))[0]) == []


def test_compressed_and_copied_metadata_in_a_png_loses_it():
    profile = f"\nexif\n{len(EXIF) + 6}\n{(b'Exif' + bytes(2) + EXIF).hex()}\n".encode()
    data = tools.with_chunks(
        tools.by_pillow("PNG"),
        tools.chunk(b"zTXt", b"Raw profile type exif\0\0" + zlib.compress(profile)),
        tools.chunk(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(PACKET)),
        tools.chunk(b"tEXt", b"exif:GPSLatitude\0" + b"47, 36.2057"),
    )
    image = tools.in_pillow(stripped(data)[0])
    assert image.getexif()[271] == "Maker" and 0x8825 not in image.getexif()
    assert traces_in(str(image.text).encode()) == [] and "Boats" in str(image.text)


def test_brotli_boxes_in_a_jpeg_xl_lose_it():
    boxes = ((b"Exif", bytes(4) + EXIF), (b"xml ", PACKET))
    packed = (pack(b"brob", kind, bytes(imagecodecs.brotli_encode(body))) for kind, body in boxes)
    metadata = formats.probe(stripped(tools.ours("jxl") + b"".join(packed))[0]).metadata
    assert traces_in(metadata.exif + metadata.xmp) == [] and b"Boats" in metadata.xmp


@pytest.mark.parametrize("bigtiff", [False, True])
def test_every_page_of_a_tiff_loses_it_and_its_place_on_the_map(bigtiff):
    file = io.BytesIO()
    tags = [(700, 1, len(PACKET), PACKET), (34737, 2, 0, "Atlantis"), (315, 2, 0, "Nobody")]
    with tifffile.TiffWriter(file, bigtiff=bigtiff, byteorder=">") as writer:
        for _ in range(70):
            writer.write(tools.ramps(4, 6), extratags=tags, metadata=None)
    clean, _ = stripped(file.getvalue())
    pages = tifffile.TiffFile(io.BytesIO(clean)).pages
    assert traces_in(clean) == [] and [page.tags[315].value for page in pages] == ["Nobody"] * 70


def test_an_openexr_file_loses_its_coordinates(tmp_path):
    header = {"latitude": 47.25, "owner": "Nobody"}
    OpenEXR.File(header, {"RGB": np.ones((4, 4, 3), "f")}).write(str(tmp_path / "a.exr"))
    regamut.strip(tmp_path / "a.exr", tmp_path / "b.exr", gps=True)
    found = OpenEXR.File(str(tmp_path / "b.exr"))
    assert "latitude" not in found.header() and found.header()["owner"] == "Nobody"
    assert struct.pack("<f", 47.25) not in (tmp_path / "b.exr").read_bytes()


def test_replacing_the_input_leaves_no_copy_with_the_location(tmp_path):
    (path := tmp_path / "a.jpg").write_bytes(LOCATED_JPEG + located.clip())
    with tools.listening() as heard:
        regamut.strip(path, path, gps=True, overwrite=True)
    assert heard and list(tmp_path.iterdir()) == [path] and traces_in(path.read_bytes()) == []


def test_names_that_only_sound_like_a_place_stay():
    packet = tools.xmp_packet('xmp:ISOSpeedLatitudeyyy="3" xmp:State="draft" xmlns:GPSx="urn:x"')
    data = tools.by_pillow("JPEG", xmp=packet)
    assert stripped(data) == (data, [])
