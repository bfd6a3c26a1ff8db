"""EXIF, XMP and IPTC, whichever file holds them."""
