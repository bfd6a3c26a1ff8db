"""Our own reducer. Start at `reducer`."""
