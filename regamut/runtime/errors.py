"""One exception for each kind of failure, and the notices that do not stop a job."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class RegamutError(Exception):
    """A failure that the user can act on. The message gives the cause and the way out.

    Examples
    --------
    >>> try:
    ...     regamut.read("gone.jpg")
    ... except regamut.RegamutError as error:
    ...     print(error)
    gone.jpg: there is no such file
    """

    file: str | None = None

    def __str__(self) -> str:
        cause = super().__str__()
        return f"{self.file}: {cause}" if self.file else cause


class UsageError(RegamutError, ValueError):
    """An argument is wrong, whatever the picture.

    Examples
    --------
    >>> regamut.convert("photo.jpg", to="srgb", quality=0)
    Traceback (most recent call last):
    regamut.runtime.errors.UsageError: quality is a whole number from 1 to 100, not 0.
    """


class ReadError(RegamutError):
    """An input is missing, damaged, too large or of a kind we cannot read.

    Examples
    --------
    >>> regamut.read("gone.jpg")
    Traceback (most recent call last):
    regamut.runtime.errors.ReadError: gone.jpg: there is no such file
    """


class WriteError(RegamutError):
    """An output cannot be written.

    Examples
    --------
    >>> regamut.convert("photo.jpg", "phone.jpg", to="srgb")
    Traceback (most recent call last):
    regamut.runtime.errors.WriteError: photo.jpg: phone.jpg exists...
    """


class PayloadError(RegamutError):
    """The method asked for needs a record that the photo lacks or that no longer fits it.

    Examples
    --------
    >>> regamut.convert("phone.jpg", to="rec2020", method="detail")
    Traceback (most recent call last):
    regamut.runtime.errors.PayloadError: phone.jpg: --method detail needs a 'detail' record...
    """


class RegamutWarning(UserWarning):
    """The job was done, but something was assumed or left out.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=regamut.RegamutWarning):
    ...     photo = regamut.convert("photo.jpg", to="display-p3")  # raises if anything is lost
    """


_file: ContextVar[str | None] = ContextVar("file", default=None)
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_seen: ContextVar[list[str] | None] = ContextVar("seen", default=None)


@contextmanager
def about(file: object) -> Iterator[None]:
    """Name `file` in every error and notice raised inside, unless an inner block names another."""
    name = None if file is None else str(file)
    token = _file.set(name)
    try:
        yield
    except RegamutError as error:
        error.file = error.file or name
        raise
    finally:
        _file.reset(token)


def notify(message: str) -> None:
    """Tell the user of something assumed or left out."""
    file, listener = _file.get(), _listener.get()
    text = f"{file}: {message}" if file else message
    if (seen := _seen.get()) is not None:
        seen.append(message)
    if listener:
        listener(text)
    else:
        warnings.warn(text, RegamutWarning, stacklevel=2)


@contextmanager
def notices_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Send this thread's notices to `listener` instead of the `warnings` module."""
    token, seen = _listener.set(listener), _seen.set(None)
    try:
        yield
    finally:
        _listener.reset(token)
        _seen.reset(seen)


@contextmanager
def notices_seen() -> Iterator[list[str]]:
    """A list that gains each notice given inside. They still go where they would have gone."""
    seen: list[str] = []
    token = _seen.set(seen)
    try:
        yield seen
    finally:
        _seen.reset(token)
