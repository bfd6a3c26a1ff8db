import pytest

from regamut import formats
from regamut.formats.footage import refuse_footage
from regamut.runtime.errors import ReadError

STARTS = {
    "MP4": b"\0\0\0\x18ftypisom\0\0\2\0isomavc1",
    "QuickTime": b"\0\0\0\x14ftypqt  \0\0\0\0qt  ",
    "Matroska": b"\x1a\x45\xdf\xa3",
    "AVI": b"RIFF\0\1\0\0AVI LIST",
    "MXF": bytes.fromhex("060e2b34020501010d01"),
    "transport stream": (bytes(4) + b"G").ljust(192, b"\0") * 4,
    "DPX": b"SDPX",
}


@pytest.mark.parametrize("name", STARTS)
def test_footage_is_named_with_a_way_to_frames(name):
    with pytest.raises(ReadError, match=f"{name}.*ffmpeg -i .*png"):
        formats.probe(STARTS[name] + bytes(64))


def test_canons_raw_is_no_video_though_it_is_boxed_like_one():
    assert refuse_footage(b"\0\0\0\x18ftypcrx \0\0\0\1crx isom") is None
