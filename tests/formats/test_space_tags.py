"""Tags that viewers take for sRGB's curve, though to the letter they say another."""

import struct

import numpy as np
import pytest

import regamut
from regamut import formats
from regamut.color.curves import SRGB_CURVE, PowerCurve
from regamut.color.spaces import ADOBE_RGB, SRGB, Space
from regamut.formats.png.container import SIGNATURE, chunks_of
from tests.formats import tools
from tests.pictures import wide_scene


def gama(value):
    return tools.chunk(b"gAMA", value.to_bytes(4))


def chrm(space):
    points = np.rint(np.ravel([space.white, *space.primaries]) * 1e5).astype(int)
    return tools.chunk(b"cHRM", struct.pack(">8I", *points))


def space_of_png(*chunks):
    return formats.probe(tools.with_chunks(tools.by_pillow("PNG"), *chunks)).space


@pytest.mark.parametrize("transfer", [1, 6, 14, 15])
def test_a_video_curve_on_a_still_picture_is_srgbs(transfer):
    options = {"color_primaries": 6, "transfer_characteristics": transfer, "matrix_coefficients": 6}
    heic = tools.by_libheif(np.full((64, 64, 3), 30, np.uint8), **options)
    assert (regamut.convert(heic, to="srgb").pixels == 30).all()
    assert space_of_png(tools.chunk(b"cICP", bytes([9, transfer, 0, 1]))).curve == SRGB_CURVE


@pytest.mark.parametrize("gamma", [45455, 45454, 45000])
def test_gamma_two_point_two_with_srgbs_primaries_or_none_is_srgb(gamma):
    assert space_of_png(gama(gamma), chrm(SRGB)) == space_of_png(gama(gamma)) == SRGB


def test_other_gammas_and_primaries_are_taken_to_the_letter():
    assert space_of_png(gama(45455), chrm(ADOBE_RGB)).name == "adobe-rgb"
    assert space_of_png(gama(55556), chrm(SRGB)).curve == PowerCurve(1.8)


@pytest.mark.parametrize(
    ("gamma", "tag"), [(2.2, gama(45455)), (2.4, tools.chunk(b"cICP", bytes([1, 1, 0, 1])))]
)
def test_a_payload_made_for_the_literal_curve_still_holds(gamma, tag, tmp_path):
    space = Space(SRGB.primaries, SRGB.white, PowerCurve(gamma))
    regamut.capture(wide_scene(48, 64), tmp_path / "a.png", space=space)
    chunks = chunks_of(original := (tmp_path / "a.png").read_bytes())
    retagged = SIGNATURE + b"".join(tag if c.kind == b"iCCP" else c.whole for c in chunks)
    assert regamut.info(retagged)["payload"]["status"] == "ok"
    with tools.listening():
        before, after = (
            regamut.convert(data, to="rec2020").pixels for data in (original, retagged)
        )
    assert tools.difference(before, after) < 0.05
