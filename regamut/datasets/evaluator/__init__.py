"""Scores methods on a dataset. Not named `evaluate`, which would shadow the public function."""
