"""Moved."""

from regamut.quality.preference.hits import hit_rate as hit_rate
from regamut.quality.preference.scale import thurstone as thurstone
