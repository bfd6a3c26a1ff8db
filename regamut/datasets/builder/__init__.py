"""Builds a dataset. Not named `build`, which would shadow the public function."""
