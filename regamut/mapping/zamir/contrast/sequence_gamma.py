"""Holds an extender's γ steady over a sequence."""

from collections.abc import Callable, Sequence
from statistics import median_low
from typing import Any

from regamut.color.image import Image
from regamut.color.spaces import Space
from regamut.mapping.mapper import Mapper


def with_steady_gamma(
    apply: Callable[..., Image], choose: Callable[..., float], **fixed: float
) -> Mapper:
    """The mapper that gives a sequence the middle of the γ that `choose` finds for its frames.

    `choose(image, target, ...)` takes all the options of `apply` but `gamma`. `fixed` are the
    values that a sequence takes for any other options left at auto.
    """

    def settle(frames: Sequence[Image], target: Space, **options: Any) -> dict[str, Any]:
        given = Mapper(apply).defaults | options
        options |= {name: value for name, value in fixed.items() if given[name] is None}
        if given.pop("gamma") is None:
            options["gamma"] = median_low(choose(frame, target, **given) for frame in frames)
        return options

    return Mapper(apply, settle=settle)
