"""Files as phones, cameras and editors saved them."""

import csv
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import PIL.ImageOps
import pytest
from PIL import ImageCms

from regamut import formats
from regamut.color.image import Image
from regamut.color.spaces import DISPLAY_P3, SRGB
from tests.formats import tools
from tests.formats.tools import WRITTEN, difference

THEIR_SRGB = ImageCms.createProfile("sRGB")
NAMES = {
    "sRGB (": "srgb",
    "Display P3": "display-p3",
    "Adobe RGB": "adobe-rgb",
    "BT.2020 primaries, linear": "linear-rec2020",
    "BT.2020 primaries, PQ": "custom",
    "BT.2020 primaries, HLG": "custom",
    "BT.2020 primaries with": "custom",
    "custom": "custom",
}
# What is not about the storage, the colour space or the orientation of the pixels.
KEPT = re.compile(
    r"(IFD0:(Make|Model|Artist|Copyright|Software|ImageDescription)|GPS:|IPTC:|XMP-(dc|xmp|GDepth):"
    r"|ExifIFD:(?!ColorSpace|ExifImage|Gamma|Comp|SubjectArea)"
    r"|(Apple|Canon|Nikon|Olympus|Samsung|Sanyo|Sony):(?!PreviewImageStart))"
)


def step(height, width):
    return -(-max(height, width) // 96)


@pytest.fixture(scope="module")
def photos(shared):
    """Each file's row of the manifest, with its header and every few of its pixels."""
    with (shared / "photos" / "MANIFEST.tsv").open(encoding="utf-8") as manifest:
        rows = {
            row["file"]: row
            for row in csv.DictReader(manifest, delimiter="\t", quoting=csv.QUOTE_NONE)
        }
    for name, row in rows.items():
        row["path"] = shared / "photos" / name
        with tools.listening():
            picture, row["header"] = formats.decode(row["path"].read_bytes())
        every = step(*picture.image.pixels.shape[:2])
        row["size"] = f"{picture.image.width}x{picture.image.height}"
        image = Image(picture.image.pixels[::every, ::every], picture.image.space)
        alpha = None if picture.alpha is None else picture.alpha[::every, ::every]
        row["picture"], row["srgb"] = (
            replace(picture, image=image, alpha=alpha),
            image.to(SRGB, np.uint16).pixels,
        )
    return rows


@pytest.fixture(scope="module")
def outputs(photos, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    for name, row in photos.items():
        picture = replace(row["picture"], image=row["picture"].image.to(DISPLAY_P3, np.uint8))
        for format in WRITTEN:
            with tools.listening():
                (folder / f"{name}.{format}").write_bytes(
                    formats.encode(picture, formats.Encoding(format, 8, 95, 444))
                )
    return folder


def test_sizes_and_spaces_are_those_of_the_manifest(photos):
    for name, row in photos.items():
        header = formats.probe(row["path"].read_bytes())
        assert row["upright_size"] == row["size"] == f"{header.width}x{header.height}", name
        for words, space in NAMES.items():
            assert header.space.name == space or not row["colour_space"].startswith(words), name
        assert not header.tagged or "assumed" not in row["colour_space"], name


def test_colours_are_within_one_code_of_littlecms(photos):
    compared = 0
    for name, row in photos.items():
        header = row["header"]
        if header.space_source != "ICC profile":
            continue
        image, every = tools.in_pillow(row["path"].read_bytes()), step(header.height, header.width)
        profile = ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"]))
        mode = {"GRAY": "L", "CMYK": "CMYK"}.get(profile.profile.xcolor_space, "RGB")
        codes = np.asarray(PIL.ImageOps.exif_transpose(image).convert(mode))[::every, ::every]
        image = PIL.Image.frombytes(mode, codes.shape[1::-1], codes.tobytes())
        bpc = ImageCms.Flags.BLACKPOINTCOMPENSATION
        srgb = ImageCms.profileToProfile(image, profile, THEIR_SRGB, 1, "RGB", flags=bpc)
        expected = np.asarray(srgb)
        assert difference(row["srgb"], expected) < 1, name
        compared += 1
    assert compared > 15


@pytest.mark.parametrize(("family", "tolerance"), [("same_picture", 3), ("orientation", 5)])
def test_copies_of_one_picture_agree(family, tolerance, photos):
    first, *others = (row["srgb"] for name, row in photos.items() if family in name)
    assert max(difference(first, other) for other in others) < tolerance


@pytest.mark.parametrize(
    ("name", "extras"),
    {
        "heic_iphone_p3_depth_gainmap.heic": {"a gain map", "a depth image"},
        "heic_multi_image_primary_not_first.heic": {"further images"},
        "jpeg_ultrahdr_gainmap_mpf.jpg": {"a gain map"},
        "jpeg_motion_photo_trailer.jpg": {"a motion clip"},
    }.items(),
)
def test_what_lies_beside_the_picture_is_named(name, extras, photos):
    assert set(photos[name]["header"].extras) == extras


def test_pillow_opens_every_output_upright_with_its_alpha(photos, outputs):
    for path in outputs.iterdir():
        picture, image = photos[path.stem]["picture"], tools.in_pillow(path.read_bytes())
        assert image.getexif().get(274, 1) == 1
        found = np.asarray(image)
        if picture.alpha is None or path.suffix != ".jpg":
            expected = picture.image.to(DISPLAY_P3, np.uint8).pixels
            assert difference(found[..., :3], expected) < (
                5 if path.suffix in (".jpg", ".heic") else 1e-9
            ), path.name
            assert picture.alpha is None or difference(found[..., 3], picture.alpha) < 1


def test_exiftool_finds_the_same_metadata_in_every_output(photos, outputs):
    before = {
        Path(tags["SourceFile"]).name: tags
        for tags in tools.exiftool(*(row["path"] for row in photos.values()))
    }
    for tags in tools.exiftool(outputs):
        original = before[Path(tags["SourceFile"]).stem]
        kept = {key: value for key, value in original.items() if KEPT.match(key)}
        assert {key: tags.get(key) for key in kept} == kept, tags["SourceFile"]
        assert tags.get("ExifTool:Warning") in (None, original.get("ExifTool:Warning")), tags[
            "SourceFile"
        ]


def test_adding_and_removing_a_comment_harms_no_file(photos):
    for name, row in photos.items():
        data, own = row["path"].read_bytes(), row["header"].metadata
        if row["header"].format != "webp":
            longer = formats.rewrite(data, comments=(*own.comments, b"x" * 60_000), xmp=own.xmp)
            header = formats.probe(formats.rewrite(longer, comments=own.comments, xmp=own.xmp))
            assert (
                replace(header, metadata=replace(header.metadata, xmp=own.xmp)) == row["header"]
            ), name
            if header.width * header.height < 1e6:
                with tools.listening():
                    assert np.array_equal(tools.pixels_of(longer), tools.pixels_of(data)), name
