import base64
import zlib
from contextlib import suppress

import colour
import numpy as np
import pytest

from regamut.color.curves import SampledCurve
from regamut.color.image import Image
from regamut.color.spaces import PROPHOTO, SRGB, Space
from regamut.metadata.payload import read_payload, write_payload
from regamut.metadata.records import Record
from regamut.metadata.samples import pack_samples, take_samples, unpack_samples
from regamut.metadata.text import from_lines, split_lines, to_lines
from regamut.runtime.errors import PayloadError


def noise(height, width, seed=0, space=SRGB):
    return Image(np.random.default_rng(seed).integers(0, 65536, (height, width, 3), "u2"), space)


def samples_record(wide):
    body = pack_samples(take_samples(wide))
    return Record("samples", body, wide.width, wide.height, SRGB, "clip")


def read_back(lines, image):
    return read_payload(split_lines(b"\n".join(lines))[1], lambda: image, image.space)


@pytest.mark.parametrize("size", [(1, 1), (7, 400), (150, 150), (301, 449)])
def test_samples_come_back_bit_for_bit(size):
    wide = noise(*size, space=PROPHOTO)
    (record,) = read_back(write_payload([samples_record(wide)], wide), wide).records.values()
    rows, columns = (
        np.floor((np.arange(min(side, 150)) + 0.5) * side / min(side, 150) + 1e-9).astype(int)
        for side in size
    )
    expected = np.rint(wide.pixels[np.ix_(rows, columns)] / 65535 * 4095)
    np.testing.assert_array_equal(unpack_samples(record), expected)


def test_samples_of_another_space_are_prophoto():
    red = Image(np.array([[[255, 0, 0]]], np.uint8), SRGB)
    expected = colour.RGB_to_RGB([1, 0, 0], "sRGB", "ROMM RGB", "Bradford", False, True)
    np.testing.assert_allclose(take_samples(red)[0, 0], expected * 4095, atol=2)


def test_the_text_is_standard_base85():
    data = np.random.default_rng(3).bytes(400)
    assert to_lines("detail", data) == [b"regamut:detail:1:1/1:" + base64.b85encode(data)]


def test_records_keep_to_their_sizes_at_worst():
    wide = noise(600, 600, space=PROPHOTO)
    blocks = Image(np.kron(noise(60, 60).pixels, np.ones((10, 10, 1), "u2")), SRGB)
    detail = Record("detail", np.random.default_rng(4).bytes(23_000), 600, 600, SRGB, "soft-clip")
    *samples, last = write_payload([detail, samples_record(wide)], blocks)
    assert last.startswith(b"regamut:detail:") and len(last) <= 32_000
    assert sum(map(len, samples)) <= 130_000 and max(map(len, samples)) <= 65_533


@pytest.mark.parametrize("curve", [SRGB.curve, SampledCurve(tuple(np.linspace(0, 1, 99) ** 2))])
def test_a_custom_space_is_remembered(curve):
    space = Space(((0.66, 0.32), (0.25, 0.65), (0.14, 0.07)), (0.31, 0.33), curve)
    image = noise(20, 20, space=space)
    lines = write_payload([Record("detail", b"", 20, 20, space, "clip")], image)
    record = read_back(lines, image).records["detail"]
    np.testing.assert_allclose(record.space.to_xyz(), space.to_xyz(), atol=1e-6)
    assert record.space.curve.decode(np.array(0.5)) == pytest.approx(curve.decode(0.5), abs=1e-4)


def test_a_users_text_around_a_line_is_kept():
    own, lines = split_lines(b"regamut: my notes\nregamut:detail:1:1/1:0000\nmore")
    assert (own, len(lines)) == (b"regamut: my notes\nmore", 1)
    own, (line,) = split_lines(b"regamut:detail:1:1/1:0000 my note")
    assert (own, line.rest) == (b"my note", b"1/1:0000")
    assert split_lines(b"regamut:detail:1:1/1:00 " + b"0" * 5000)[0] == b""


def test_any_changed_character_is_found_out():
    image, random = noise(40, 40), np.random.default_rng(5)
    (line,) = write_payload([samples_record(image)], image)
    for at in random.integers(len("regamut:samples:1:"), len(line), 200):
        spoiled = bytearray(line)
        spoiled[at] ^= 1 << random.integers(7)
        payload = read_back([bytes(spoiled)], image)
        assert (payload.status, payload.records) == ("damaged", {})


def test_nonsense_with_a_right_checksum_never_crashes():
    image, random = noise(40, 40), np.random.default_rng(6)
    data = from_lines(split_lines(write_payload([samples_record(image)], image)[0])[1])
    seen = set()
    for _ in range(400):
        spoiled = bytearray(data[:-4])
        for at in random.integers(0, 220, 2):
            spoiled[at] = random.integers(256)
        lines = to_lines("samples", bytes(spoiled) + zlib.crc32(spoiled).to_bytes(4))
        payload = read_back(lines, image)
        seen.add(payload.status)
        for record in payload.records.values():
            with suppress(PayloadError):
                assert unpack_samples(record).max() <= 4095
    assert seen == {"ok", "stale", "damaged"}


def test_a_body_that_inflates_past_its_size_is_refused():
    record = Record("samples", zlib.compress(bytes(20_000_000)), 150, 150, SRGB, "clip")
    with pytest.raises(PayloadError, match="inflate"):
        unpack_samples(record)


def test_an_oversized_payload_is_refused_unread():
    payload = read_back([b"regamut:detail:1:1/1:" + b"0" * 1_000_000], noise(8, 8))
    assert "over the limit" in payload.faults["detail"]
