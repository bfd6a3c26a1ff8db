"""The `guess` method: what clipping took away, estimated from the picture alone."""
