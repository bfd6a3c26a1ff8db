"""The `fitted` keys of a style file: reads a look from them, and writes one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from regamut.pipeline.styles.look import Look, Numbers, as_numbers
from regamut.runtime.errors import UsageError

# Each key's shape, in which 0 is any length from 2 up, its limits, and what it is.
_RULES: dict[str, tuple[tuple[int, ...], float, float, str]] = {
    "vignetting": ((3, 3), -32, 32, "for red, green and blue, the EV added by r^2, r^4 and r^6"),
    "matrix": ((3, 3), -1e5, 1e5, "linear ProPhoto to linear ProPhoto, with the exposure"),
    "primaries": ((3, 3), -4, 4, "from the RGB in which the curves act to ProPhoto"),
    "curves": ((3, 0), 0, 16, "for each channel, sqrt(out) at even steps of sqrt(in / (in + 1))"),
    "blend": ((3,), 0, 1, "the shares that are curved by top and bottom, by luma, and by top"),
    "table": ((0, 0, 0, 3), -180, 180, "by value, hue and saturation: [degrees, gain, gain]"),
    "lights": ((0, 2), -1e3, 1e6, "kelvin and tint of the lights that it was fitted under"),
    "light_matrices": ((0, 3, 3), -1e5, 1e5, "what each adds to the matrix, in shots near it"),
}
LOOK_KEYS = tuple(f"fitted.{name}" for name in _RULES)


def read_look(values: Mapping[str, Any]) -> Look:
    """From some of `LOOK_KEYS`. One that is left out does nothing."""
    names = {key.removeprefix("fitted."): value for key, value in values.items()}
    look = Look(**{name: _checked(name, value) for name, value in names.items()})
    if abs(np.linalg.det(look.primaries)) < 1e-3:
        raise UsageError("'fitted.primaries' must be a matrix that has an inverse.")
    if look.table and np.array(look.table)[..., 1:].min() < 0:
        raise UsageError("'fitted.table' must have no negative gain.")
    if len(look.lights) != len(look.light_matrices) or any(kelvin < 1 for kelvin, _ in look.lights):
        raise UsageError("'fitted.lights' must give kelvin and tint for each of 'light_matrices'.")
    return look


def _checked(name: str, value: Any) -> Numbers:
    shape, low, high, _ = _RULES[name]
    numbers = np.array(value, object)
    if (
        numbers.ndim != len(shape)
        or any(
            has != due if due else has < 2 for has, due in zip(numbers.shape, shape, strict=True)
        )
        or not all(type(each) in (int, float) and low <= each <= high for each in numbers.flat)
    ):
        sides = " × ".join(str(side or "n") for side in shape)
        raise UsageError(f"'fitted.{name}' must be {sides} numbers from {low:g} to {high:g}.")
    return as_numbers(numbers, 12)


def look_text(look: Look) -> str:
    """A `[fitted]` table that `read_look` gives back exactly."""
    lines = ["[fitted]"]
    for name, (*_, meaning) in _RULES.items():
        if (value := getattr(look, name)) != ():
            lines += [f"# {meaning}", f"{name} = {_array_text(value, '')}"]
    return "\n".join(lines) + "\n"


def _array_text(value: Numbers | float, indent: str) -> str:
    if not isinstance(value, tuple):
        return repr(value)
    if np.ndim(value) == 1 or (indent and np.ndim(value) == 2):
        return f"[{', '.join(_array_text(each, indent) for each in value)}]"
    inner = indent + "  "
    return "[\n" + "".join(f"{inner}{_array_text(each, inner)},\n" for each in value) + f"{indent}]"
