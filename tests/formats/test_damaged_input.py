"""The fuzz targets, on seeded damage to valid files."""

import random

import pytest

from tests.formats.tools import listening
from tests.fuzz.targets import TARGETS, check

EXTREMES = (
    b"\0",
    b"\xff",
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    b"\x7f\xff",
    b"\x80\0",
    b"\0\1",
    b"\1\0",
)
ROUNDS = {
    "conversion": 300,
    "payload-record": 60,
    "payload-text": 200,
    "jxl-header": 200,
    "web-files": 150,
    "tiff-pages": 300,
    "location": 400,
    "trailer": 150,
    "parts": 150,
}


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, kind = chance.randrange(len(data) + 1), chance.random()
        if kind < 0.85:
            new = (
                chance.choice(EXTREMES)
                if kind < 0.4
                else bytes([chance.choice((chance.randrange(20), chance.randrange(256)))])
            )
            data[at : at + len(new)] = new
        elif kind < 0.92:
            data[at:at] = data[chance.randrange(len(data) + 1) :][: chance.randint(1, 40)]
        else:
            del data[at : at + chance.choice((1, 4, len(data)))]
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_is_read_or_refused_with_a_message(name):
    chance, (target, seeds) = random.Random(name), TARGETS[name]
    seeds = seeds()
    with listening():
        for seed in seeds:
            target(seed)  # or the damage would never reach the parser's depths
    for _ in range(ROUNDS.get(name, 600)):
        check(name, damaged(chance.choice(seeds), chance))
