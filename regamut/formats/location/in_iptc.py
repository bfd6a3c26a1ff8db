"""Place names in IPTC's datasets (IIM 4.2, chapter 6)."""

from regamut.formats.location.findings import UNREADABLE, Findings

# In record 2: the content's location, the city, sublocation and province, and the country.
_PLACES = {bytes([2, number]) for number in (26, 27, 90, 92, 95, 100, 101)}


def erased_iptc(datasets: bytes, findings: Findings) -> bytes:
    """The other datasets close up, and zeros, which readers pass over, fill the end."""
    kept, at = [], 0
    while datasets.startswith(b"\x1c", at):
        body, size = at + 5, int.from_bytes(datasets[at + 3 : at + 5])
        if size & 0x8000:  # then it is the length of the length
            body += size & 0x7FFF
            size = int.from_bytes(datasets[at + 5 : body])
        stop = min(body + size, len(datasets))
        if datasets[at + 1 : at + 3] not in _PLACES:
            kept.append(datasets[at:stop])
        at = stop
    if datasets[at:].strip(b"\0"):
        findings.doubts.add(UNREADABLE)
    return (b"".join(kept) + datasets[at:]).ljust(len(datasets), b"\0")
