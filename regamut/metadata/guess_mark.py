"""Marks a picture whose colours were guessed, so that no payload is ever made from it."""

from dataclasses import replace

from regamut.formats.tags import xmp
from regamut.formats.tags.metadata import Metadata

NAMESPACE = "urn:regamut:restoration:1"


def marked(metadata: Metadata) -> Metadata:
    packet = xmp.with_property(metadata.xmp, NAMESPACE, "colours", "guessed", "restoration")
    return replace(metadata, xmp=packet)


def is_marked(metadata: Metadata) -> bool:
    return NAMESPACE.encode() in (metadata.xmp or b"")
