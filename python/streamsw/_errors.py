"""The package's exceptions and warnings."""

import errno
import os
import sys
import warnings
from typing import Any

_PACKAGE = os.path.dirname(__file__) + os.sep


class InputError(ValueError):
    """Data, a file or an option that cannot be used."""


class OptionError(InputError):
    """An option that is unknown, out of range, or at odds with another or with a stored file."""


class MissingFileError(InputError, FileNotFoundError):
    """A path that names nothing."""


class StreamswWarning(UserWarning):
    """Something about the data that bears on the result."""


class StreamswNote(StreamswWarning):
    """A choice that was made on the caller's behalf."""


def exception(error: dict[str, Any]) -> Exception:
    """Return the exception for an error of the Go library."""
    message = error["message"]
    if error["kind"] == "system":
        return MissingFileError(message) if error["errno"] == errno.ENOENT else OSError(error["errno"], message)
    kinds: dict[str, type[Exception]] = {"option": OptionError, "internal": RuntimeError}
    return kinds.get(error["kind"], InputError)(message)


def warn(message: str, category: type[Warning] = StreamswWarning) -> None:
    """Raise a warning that points at the caller's line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
