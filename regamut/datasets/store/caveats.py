"""What whoever trains or scores on a dataset must be told about it."""

from collections.abc import Mapping

from regamut.metadata.samples import GRID
from regamut.quality.wording import counted

_DENSE = 0.25  # of the pixels. At this share `guided` gains about 4 dB on the clipped ones.


def mixed_renderings(examples: Mapping[str, int]) -> list[str]:
    """`examples` counts them by their rendering."""
    if len(examples) < 2:
        return []
    counts = (f"{counted(examples[key], 'example')} of rendering {key}" for key in sorted(examples))
    return [
        f"the dataset mixes renderings: {' and '.join(counts)}. Different releases of regamut made "
        "them, and may render a source differently; the manifest says which made each. To have "
        "one, run the build again on all its sources with --rerender."
    ]


def dense_samples(width: int, height: int) -> list[str]:
    """A payload's grid of samples does not shrink with the picture."""
    share = min(GRID, width) * min(GRID, height) / (width * height)
    if share < _DENSE:
        return []
    held = "the whole truth" if share == 1 else f"{share:.0%} of the truth's pixels"
    return [
        f"in an example of {width}×{height} the payload's {GRID}×{GRID} samples hold {held}. That "
        "flatters the methods that read a payload, by several dB. Score on large, whole pictures: "
        "a build without --crop, with the same --seed and --split, has the same splits."
    ]
