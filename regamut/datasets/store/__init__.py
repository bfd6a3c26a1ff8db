"""A dataset as it is stored: its folder, files, settings and card."""
