"""ICC profiles: reading them, writing them, and applying their tables through LittleCMS."""
