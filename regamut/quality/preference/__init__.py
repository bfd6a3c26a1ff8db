"""Pair comparisons: reading the votes, and scaling them."""
