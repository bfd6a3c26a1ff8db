"""Mapping into a gamut that only a profile's tables describe."""

import numpy as np
import pytest

import regamut
from regamut.color.boundary import boundary_of
from regamut.color.icc import profiles
from regamut.color.icc.lcms import TableSpace
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, REC2020, SPACES
from regamut.mapping.registry import MAPPERS, find_mapper
from tests.cielab import image_of, lab_of
from tests.pictures import wide_scene

TOY = SPACES["toy"]
TOY_BY_LITTLECMS = TableSpace(profiles.profile_of(TOY), 3, "Toy")
ABLE = [name for name in MAPPERS if find_mapper(name).table_targets]
PRESSES = ["cmyk_fogra39_coated.icc", "cmyk_snap_tr002_newsprint.icc"]


def distance(first, second):
    return np.linalg.norm(lab_of(first) - lab_of(second), axis=-1)


def printed(image, press):
    return press.decode(press.encode(image, np.uint16).pixels)


def test_the_mappers_that_the_manual_names_take_a_printer():
    assert set(ABLE) == {"clip", "lclip", "hpminde", "mccann", "adaptive"}


def test_the_outline_found_through_littlecms_is_that_of_the_cube():
    wrapped, traced = boundary_of(TOY_BY_LITTLECMS), boundary_of(TOY)
    assert np.abs(wrapped.chroma - traced.chroma[::4]).mean() < 0.7
    assert wrapped.darkest < 0.1 and wrapped.lightest > 99.9


@pytest.mark.parametrize("name", ABLE)
def test_a_table_based_target_gives_nearly_what_its_primaries_give(name):
    scene, apply = wide_scene(40, 60).to(REC2020), find_mapper(name).apply
    assert distance(apply(scene, TOY_BY_LITTLECMS), apply(scene, TOY)).mean() < 1


@pytest.mark.parametrize("profile", PRESSES)
@pytest.mark.parametrize("name", ABLE)
def test_a_press_can_print_the_result(name, profile, shared):
    press = regamut.find_space(shared / "reference" / "icc" / profile)
    scene = wide_scene(40, 60).to(REC2020)
    result = find_mapper(name).apply(scene, press)
    assert result.space == PROPHOTO
    # The profile's two tables disagree by this much even on colours that it has printed.
    unmapped, floor, error = (
        distance(each, printed(each, press)) for each in (scene, printed(scene, press), result)
    )
    assert unmapped.mean() > 5 * floor.mean()
    assert error.mean() < 1.4 * floor.mean() and error.max() < 1.4 * floor.max()


@pytest.mark.parametrize("name", ["lclip", "hpminde", "adaptive"])
def test_without_black_point_compensation_black_becomes_the_darkest_ink(name, shared):
    profile = (shared / "reference" / "icc" / PRESSES[1]).read_bytes()
    press = TableSpace(profile, 4, "newsprint", black_point_compensation=False)
    black = image_of(np.zeros((2, 2, 3)), PROPHOTO)
    darkest = lab_of(printed(black, press))[0, 0, 0]
    assert darkest > 20
    assert lab_of(find_mapper(name).apply(black, press))[0, 0, 0] == pytest.approx(darkest, abs=4)


def test_clip_sends_what_does_not_fit_where_the_profile_does_however_far_out_it_is():
    wild = Image(np.array([[[3, 0.4, -0.2], [-0.3, 0.2, 1.5]]], np.float32), PROPHOTO)
    result = find_mapper("clip").apply(wild, TOY_BY_LITTLECMS)
    assert distance(result, printed(wild, TOY_BY_LITTLECMS)).max() < 0.1
