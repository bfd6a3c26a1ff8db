"""The report's plots as Matplotlib figures, of anything that a job can read."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from regamut.api.support.arguments import PathLike, SpaceLike, find_rgb_space
from regamut.api.support.sources import Source, image_of
from regamut.quality import plots


def plot_difference(
    reference: Source, test: Source, *, metric: str = "delta-e-2000", title: str | None = None
) -> Figure:
    """A heat map of where two pictures differ, on a scale from 0 to 10."""
    return plots.heat_map(image_of(reference), image_of(test), metric=metric, title=title)


def plot_clipped(source: Source, space: SpaceLike = "srgb", *, title: str | None = None) -> Figure:
    """The pixels that `space` cannot hold, in pink over a grey copy of the picture."""
    return plots.clipped_pixels(image_of(source), find_rgb_space(space), title=title)


def plot_gamut(
    source: Source,
    gamuts: PathLike | Iterable[SpaceLike] = ("srgb", "display-p3"),
    *,
    title: str | None = None,
) -> Figure:
    """The picture's colours on a chromaticity diagram, with the triangles of `gamuts`."""
    several = gamuts if isinstance(gamuts, Iterable) and not isinstance(gamuts, str) else [gamuts]
    spaces = [find_rgb_space(gamut) for gamut in several]
    return plots.chromaticity_diagram(image_of(source), spaces, title=title)
