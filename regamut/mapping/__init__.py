"""Restoring, reducing and extending a gamut. `registry` lists the mappers, filed by source."""
