"""What the objects that have a file share."""

import copy
from typing import Any, ClassVar, TypeVar

from ._call import Handle, call
from ._sources import Path, location

Self = TypeVar("Self", bound="Stored")


class Stored:
    """An object of the Go library. It pickles as its file's content, and threads may share it."""

    _kind: ClassVar[str]
    _handle: Handle
    _options: dict[str, Any]  # those that every later call needs, encoded

    @classmethod
    def _from(cls: type[Self], content: bytes, options: dict[str, Any]) -> Self:
        made = cls.__new__(cls)
        made.__setstate__((content, options))
        return made

    @classmethod
    def from_bytes(cls: type[Self], content: bytes) -> Self:
        """Return the object whose file has this content."""
        made = cls._from(bytes(content), {})
        made._handle.resolve()
        return made

    def to_bytes(self) -> bytes:
        """Return the content of the file that `save` writes."""
        return self._handle.encode()

    def save(self, path: Path) -> None:
        """Write the file that the command and `streamsw.load` read. A file of another kind is never replaced."""
        call("write", data=self.to_bytes(), kind=self._kind, inputs=[location(path)])

    def copy(self: Self) -> Self:
        """Return an independent copy."""
        return copy.copy(self)

    def __getstate__(self) -> tuple[bytes, dict[str, Any]]:
        return self.to_bytes(), self._options

    def __setstate__(self, state: tuple[bytes, dict[str, Any]]) -> None:
        content, self._options = state
        self._handle = Handle(self._kind, content, self._options if self._kind == "detector" else None)
