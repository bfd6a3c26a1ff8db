"""The model of what clipping took away, which `guided` and `detail` share, and its fit."""
