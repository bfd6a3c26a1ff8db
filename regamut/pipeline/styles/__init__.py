"""The built-in styles, and the reader of style files."""
