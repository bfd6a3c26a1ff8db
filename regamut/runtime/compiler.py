"""Hands marked functions to Numba, through its documented interface. Slow to import."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.extending import overload, typeof_impl

from regamut.runtime.kernel_key import Marked
from regamut.runtime.progress import report_compiling


def compiled_for(
    kernel: Marked, arguments: tuple[Any, ...]
) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    """Numba's dispatcher, with a version for these arguments, and their types."""
    report_compiling()
    while Marked.choices:
        _declare(Marked.choices.pop())
    dispatcher, types = _dispatcher(kernel, from_python=True), tuple(map(numba.typeof, arguments))
    if not numba.config.DISABLE_JIT:
        dispatcher.compile(types)
    return dispatcher, types


@cache
def _dispatcher(marked: Marked, *, from_python: bool) -> Any:
    """The code that takes Python's objects apart is often larger than a helper, so it has none."""
    wrappers = {"no_cfunc_wrapper": True, "no_cpython_wrapper": not from_python}
    return numba.njit(**_options(marked), **wrappers)(marked.py_func)


def _options(marked: Marked) -> dict[str, Any]:
    flags = marked.options["fastmath"]
    return marked.options | {"fastmath": flags and set(flags)}


@typeof_impl.register(Marked)  # type: ignore[untyped-decorator]
def _type_of(marked: Marked, context: object) -> Any:
    return numba.typeof(_dispatcher(marked, from_python=False))


def _declare(choice: Any) -> None:
    position, variants = choice.variants

    def declare(dtype: str, variant: Marked) -> None:
        @overload(choice, jit_options=_options(variant), strict=False)  # type: ignore[untyped-decorator]
        def choose(*types: Any) -> Any:
            return variant.py_func if types[position].dtype.name == dtype else None

    for dtype, variant in variants.items():
        declare(dtype, variant)
