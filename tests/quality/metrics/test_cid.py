import csv

import colour
import numpy as np
import PIL.Image
import pytest

from regamut.color.image import Image
from regamut.color.spaces import SRGB
from regamut.quality.metrics import lab2000hl
from regamut.quality.metrics.eye_filters import icid_filtered, scielab_filtered
from regamut.quality.metrics.registry import measure
from tests.quality.literal import (
    D65,
    clipped_pair,
    flat,
    image_difference,
    lab,
    noise,
    seen_by_icid,
)

DISTORTIONS = {
    "desaturate": lambda x: (x + x.sum(-1, keepdims=True) // 3) // 2,
    "clamp": lambda x: x.clip(40, 215),
    "posterise": lambda x: x // 32 * 32 + 16,
    "rotate_mix": lambda x: (3 * x + x[..., [1, 2, 0]]) // 4,
}
WHITE = colour.xy_to_XYZ(D65)


def errors_against_the_authors_programs(shared):
    errors = []
    for row in csv.DictReader(
        (shared / "reference/cid_icid_expected.csv").read_text().splitlines()
    ):
        codes = np.array(PIL.Image.open(shared / "kodak" / row["image"]), int)
        pair = (Image(np.uint8(x), SRGB) for x in (codes, DISTORTIONS[row["distortion"]](codes)))
        scores = measure(*pair, ["cid", "icid"])
        errors.append([score - float(row[f"{name}_default"]) for name, score in scores.items()])
    assert len(errors) == 12
    return np.abs(errors).max(axis=0)


def test_scores_are_the_authors_within_the_error_of_our_lab2000hl(shared):
    cid, icid = errors_against_the_authors_programs(shared)
    assert cid < 0.011 and icid < 0.010


def test_with_the_authors_own_table_the_scores_are_theirs(shared, monkeypatch):
    table = np.load(shared / "reference" / "lab2000hl_table.npz")["ab"]
    table = np.ascontiguousarray(np.pad(table, [(0, 1), (0, 1), (0, 0)], "edge"), np.float32)
    monkeypatch.setattr(lab2000hl, "chroma_table", lambda: table)
    # What is left: their sRGB matrix and white are rounded, and ours are derived.
    assert errors_against_the_authors_programs(shared).max() < 2e-4


def uniform(values):
    colours = np.ascontiguousarray(np.reshape(values, (-1, 3)).T, np.float32)
    lab2000hl.lab_to_lab2000hl(colours)
    return colours.T.reshape(np.shape(values)).astype(float)


def test_lab2000hl_passes_near_the_authors_values():
    got = uniform([[25, 50, 0], [50, 0, 50], [75, -50, 0], [100, 0, -50]])
    assert got[:, 0] == pytest.approx([16.12142, 37.57659, 59.03176, 75.15319], abs=1e-3)
    theirs = [(29.841, 0.862), (-2.743, 27.065), (-27.189, 1.153), (-3.307, -26.451)]
    assert np.linalg.norm(got[:, 1:] - theirs, axis=1).max() < 2


@pytest.mark.parametrize("name", ["cid", "icid"])
def test_the_maps_and_their_pooling_follow_the_equations(name):
    pair = clipped_pair(230, 400)
    seen = (icid_filtered(x) if name == "icid" else scielab_filtered(x, 0, 230) for x in pair)
    first, second = (uniform(colour.XYZ_to_Lab(x.transpose(1, 2, 0) * WHITE, D65)) for x in seen)
    expected = image_difference(first, second, improved=name == "icid")
    assert measure(*pair, [name])[name] == pytest.approx(expected, abs=1e-5)


def test_flat_greys_differ_by_the_lightness_map_alone():
    pair = flat(60), flat(180)
    dark, light = (uniform(lab(image))[0, 0, 0] for image in pair)
    expected = 1 - 1 / (1 + 0.002 * (light - dark) ** 2)
    assert measure(*pair, ["icid"])["icid"] == pytest.approx(expected, abs=1e-4)


def test_icids_prefilter_is_block_means_and_then_the_fft_of_a_mirrored_picture():
    small = noise(200, 210)
    large = Image(small.pixels.repeat(2, axis=0).repeat(2, axis=1), SRGB)
    assert abs(icid_filtered(large).transpose(1, 2, 0) * WHITE - seen_by_icid(small)).max() < 1e-5


def test_to_cid_a_fine_colour_pattern_counts_for_less_than_a_coarse_one():
    def stripes(width):
        reddish = (np.arange(128) // width % 2 == 0)[None, :, None].repeat(32, axis=0)
        return Image(np.uint8(np.where(reddish, (124, 120, 100), (116, 120, 140))), SRGB)

    fine, coarse = (measure(flat(120, 32, 128), stripes(n), ["cid"])["cid"] for n in (1, 32))
    assert fine < coarse / 3


def test_a_negative_takes_cid_past_1_because_its_structure_map_keeps_the_sign():
    image = Image(noise(8, 8).pixels[..., [0, 0, 0]].repeat(4, axis=0).repeat(4, axis=1), SRGB)
    scores = measure(image, Image(255 - image.pixels, SRGB), ["cid", "icid"])
    assert scores["icid"] < 1 < scores["cid"]


def test_the_order_of_the_pictures_does_not_matter():
    first, second, names = noise(30, 30), noise(30, 30, seed=1), ["cid", "icid"]
    assert measure(first, second, names) == pytest.approx(measure(second, first, names))
