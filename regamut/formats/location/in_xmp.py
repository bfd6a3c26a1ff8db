"""Coordinates and place names in an XMP packet.

It is searched as text, not parsed: a malformed packet gives a place away just as well.
"""

import re

from regamut.formats.location.findings import UNREADABLE, Findings, blank

# In any namespace. Drones, panoramas and depth maps each have their own.
_COORDINATE = re.compile(
    rb"gps|(?!ISOSpeed).*(latitude|longt?itude|altitude)|LRFTarget(Lat|Lon|A\w*lt)|EarthPose",
    re.IGNORECASE,
)
_PLACES = {
    b"ns.adobe.com/photoshop/": rb"City|State|Country",
    b"iptc.org/std/": rb"Location\w*|Sublocation|City|ProvinceState|Country\w+|WorldRegion",
    b"ns.adobe.com/xmp/1.0/DynamicMedia/": rb"shotLocation",
    b"prismstandard.org/": rb"location",
    b"rs.tdwg.org/dwc/": rb"dctermsLocation",
    b"w3.org/2003/01/geo/": rb".*",
    b"sonyericsson.com/cell/": rb".*",  # the mobile network's mast
}
_DECLARATION = re.compile(rb"""xmlns:?([\w.-]{0,64})\s*=\s*["']([^"'<]*)""")
_PROPERTY = re.compile(
    rb"<(?:([\w.-]++):)?([\w.-]++)"  # an element
    rb"""|\s([\w.-]++):([\w.-]++)\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+')"""  # an attribute
)
_REST_OF_TAG = re.compile(rb"""(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")


def erased_xmp(packet: bytes, findings: Findings) -> bytes:
    """With spaces in place of each such property."""
    if b"\0" in packet.strip(b"\0")[:64]:  # UTF-16 or UTF-32
        findings.doubts.add(UNREADABLE)
    places: dict[bytes, set[bytes]] = {}
    for prefix, address in set(_DECLARATION.findall(packet)):
        places.setdefault(prefix, set()).update(v for k, v in _PLACES.items() if k in address)
    buffer, at = bytearray(packet), 0
    while found := _PROPERTY.search(packet, at):
        prefix, name, at = found[1] or found[3] or b"", found[2] or found[4], found.end()
        is_place = any(re.fullmatch(names, name) for names in places.get(prefix, ()))
        if prefix != b"xmlns" and (is_place or _COORDINATE.match(name)):
            at = _end_of_element(packet, found) if found[2] else at
            blank(buffer, found.start(), at, b" ")
    return bytes(buffer)


def _end_of_element(packet: bytes, opening: re.Match[bytes]) -> int:
    """One that is never closed runs to the end of the packet."""
    rest = _REST_OF_TAG.match(packet, opening.end())
    if rest and rest[0].endswith(b"/>"):
        return rest.end()
    closing = re.compile(rb"</" + re.escape(opening[0][1:]) + rb"\s*>").search(
        packet, opening.end()
    )
    return closing.end() if closing else len(packet)
