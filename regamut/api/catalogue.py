"""Everything that can be asked for by name."""

from regamut.api.support.restoration import METHODS
from regamut.color.spaces import SPACES
from regamut.mapping.registry import MAPPERS
from regamut.pipeline.styles.style import STYLES
from regamut.quality.metrics.registry import METRICS


def catalogue() -> dict[str, dict[str, str]]:
    """The spaces, styles, methods, mappers and metrics: for each kind, name to description."""
    return {
        "spaces": {name: space.title for name, space in SPACES.items()},
        "styles": dict(STYLES),
        "methods": dict(METHODS),
        "mappers": {name: entry.summary for name, entry in MAPPERS.items()},
        "metrics": {name: metric.summary for name, metric in METRICS.items()},
    }
