"""How far a slow step has come, for whoever shows a progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


def report_progress(fraction: float) -> None:
    """Say that the current picture is `fraction` (0 to 1) done."""
    if listener := _listener.get():
        listener(fraction)


@contextmanager
def progress_to(listener: Callable[[float], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


_on_compiling: list[Callable[[], None]] = []


def when_compiling(listener: Callable[[], None]) -> None:
    """Call `listener` once, from any thread, if this process has to compile a kernel."""
    _on_compiling[:] = [listener]


def report_compiling() -> None:
    if _on_compiling:  # kernels are prepared under a lock, so no other thread is here
        _on_compiling.pop()()
