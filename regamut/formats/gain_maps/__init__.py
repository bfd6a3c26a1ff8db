"""What a gain map means, apart from where each format keeps it."""
