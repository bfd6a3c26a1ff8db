"""Trains the model of `--method guess`. Start at `train.py`; docs/guess.md has the commands."""
