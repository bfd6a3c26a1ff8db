"""Photoshop's resources on their way from one JPEG into the next."""

from regamut.formats.parts import leave_out
from regamut.formats.tags import photoshop

# The quality, thumbnails, profile and "untagged" mark of the old pixels; copies of EXIF and XMP.
_OUTDATED = (0x0406, 0x0409, 0x040C, 0x040F, 0x0411, 0x0422, 0x0423, 0x0424)
_IPTC_DIGEST = 0x0425
# The resolution, guides, slices and the pixels' shape; the working path and the saved ones.
_GEOMETRY = (0x03ED, 0x0408, 0x041A, 0x0428, 0x0401, *range(2000, 3000))


def carried_resources(old: bytes, iptc: bytes | None, turn: int) -> bytes:
    """`iptc`, with those of the `old` resources that still hold."""
    gone = {photoshop.IPTC, *_OUTDATED}
    if iptc != photoshop.iptc_in(old):
        gone.add(_IPTC_DIGEST)
    if turn != 1:
        gone.update(_GEOMETRY)
        leave_out(*photoshop.extras_in(old))
    kept = [
        old[start : data.stop] + bytes((data.stop - data.start) % 2)
        for number, start, data in photoshop.spans(old)
        if number not in gone and data.stop <= len(old)
    ]
    return b"".join([photoshop.wrap(iptc) if iptc else b"", *kept])
