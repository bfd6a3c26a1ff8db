"""McCann's spatial gamut mapping."""
