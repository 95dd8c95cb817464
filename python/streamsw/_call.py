"""Calls into the Go library, and the objects that live there. shim/main.go describes the other side."""

import contextlib
import ctypes
import functools
import itertools
import json
import os
import struct
import threading
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._errors import StreamswNote, StreamswWarning, exception, warn

_POLL_MILLISECONDS = 20  # the longest that Ctrl-C waits
_SNAPSHOT_SECONDS = 0.5  # after the last fork
_ids = itertools.count(1)


class Record(dict[str, Any]):
    """A dict whose entries are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Handle:
    """Owns an object of the Go library, and carries it into forked processes."""

    def __init__(self, kind: str, encoded: bytes | None = None, options: dict[str, Any] | None = None) -> None:
        """Without `encoded`, the object is to come from `make`. With it, it is decoded on first use, with `options`."""
        self.kind, self.id, self._options = kind, next(_ids), options
        self._pid = 0  # the process whose library holds the object
        self._encoded = encoded  # the object, wherever that library does not
        self.derived: dict[object, Any] = {}  # what was worked out from the object; a change replaces the dict
        _handles[self.id] = self
        weakref.finalize(self, _library.release, self.id).atexit = False

    @staticmethod
    def numbered(number: int) -> "Handle":
        """Return the live handle with this `id`."""
        return _handles[number]

    def make(self, operation: str, **arguments: Any) -> Any:
        """Make the call that creates the object. If two threads do, the library keeps the first's."""
        result = call(operation, into=self.id, **arguments)[0]
        self._pid, self._encoded = os.getpid(), None
        return result

    def resolve(self) -> int:
        """Return the object's number in this process's library."""
        encoded = self._encoded
        if self._pid != os.getpid():
            if encoded is None:
                raise RuntimeError(f"this {self.kind} did not come through the fork; pickle it before forking")
            self.make("decode", kind=self.kind, data=encoded, options=self._options)
        return self.id

    def encode(self) -> bytes:
        """Return the content of the object's file."""
        encoded = self._encoded
        return call("encode", object=self)[1] if encoded is None else encoded

    def change(self, operation: str, **arguments: Any) -> Any:
        """Make a call that changes the object."""
        try:
            return call(operation, object=self, **arguments)[0]
        finally:
            self.derived = {}

    def offer(self, values: bytes) -> Any:
        """Offer the object one row of float64. The result is None if it did not take it."""
        library = _library.current()
        if self._pid != library.pid:
            return None
        try:
            address = library.row(self.id, values, len(values) >> 3)
        finally:
            self.derived = {}
        return _TAKEN if address is None else _result(_unpack(library, address)[0])

    def snapshot(self) -> bytes | None:
        """Return the encoding for a child. It is kept for a moment, since a pool forks many times."""
        if self._pid != os.getpid():
            return self._encoded
        derived = self.derived
        encoded: bytes | None = derived.get("snapshot")
        if encoded is None:
            with contextlib.suppress(ValueError, RuntimeError):  # only a child that uses the object needs to be told
                encoded = derived["snapshot"] = self.encode()
        return encoded


_TAKEN = {"alarmed": False}
_handles: "weakref.WeakValueDictionary[int, Handle]" = weakref.WeakValueDictionary()
_for_child: dict[int, list[tuple[Handle, bytes | None]]] = {}  # by the thread that forks
_expiry: threading.Timer | None = None


def _live_handles() -> list[Handle]:
    live = [reference() for reference in _handles.valuerefs()]
    return [handle for handle in live if handle]


def _before_fork() -> None:
    if _expiry is not None:
        _expiry.cancel()
    _for_child[threading.get_ident()] = [(handle, handle.snapshot()) for handle in _live_handles()]


def _after_fork_in_parent() -> None:
    global _expiry
    if _for_child.pop(threading.get_ident(), None):
        _expiry = threading.Timer(_SNAPSHOT_SECONDS, _drop_snapshots)
        _expiry.daemon = True
        _expiry.start()


def _drop_snapshots() -> None:
    for handle in _live_handles():
        handle.derived.pop("snapshot", None)


def _after_fork_in_child() -> None:
    global _expiry
    _expiry = None  # its thread is gone, and may have held its lock
    _drop_snapshots()
    for handle, encoded in _for_child.get(threading.get_ident(), ()):
        handle._pid, handle._encoded = 0, encoded
    _for_child.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork_in_parent, after_in_child=_after_fork_in_child)


class Stream:
    """Batches that the Go library pulls one at a time. The iterator runs on the calling thread."""

    def __init__(self, batches: Iterator[Any]) -> None:
        self.batches = batches


class Environment:
    """Stands for `os.environ` at the time of a call, so that no kept or pickled option holds a secret."""


@functools.cache  # NumPy works the name out anew each time
def _type_name(dtype: "np.dtype[Any]") -> str:
    return dtype.name


def _pack(content: Any, streams: list[Stream]) -> tuple[bytes, int, list[object]]:
    """Return the list of buffers for a message, its length, and what must stay alive while it is used."""
    arrays: list[NDArray[Any]] = []
    handles: list[Handle] = []

    def refer(value: object) -> object:
        if isinstance(value, bytes):
            value = np.frombuffer(value, np.uint8)
        if isinstance(value, np.ndarray):
            arrays.append(value if value.flags.c_contiguous and value.flags.aligned else value.copy())
            return {"buffer": len(arrays), "type": _type_name(value.dtype)}
        if isinstance(handle := getattr(value, "_handle", value), Handle):
            handles.append(handle)
            return handle.resolve()
        if isinstance(value, Stream):
            streams.append(value)
            return len(streams)
        if value is Environment:
            return dict(os.environ)
        raise TypeError(f"streamsw cannot use a {type(value).__name__} here")

    text = np.frombuffer(json.dumps(content, default=refer, allow_nan=False).encode(), np.uint8)
    buffers = b"".join(struct.pack("Pq", array.ctypes.data, array.nbytes) for array in (text, *arrays))
    return buffers, 1 + len(arrays), [text, arrays, handles]


def _unpack(library: _library.Library, address: int) -> tuple[dict[str, Any], bytes]:
    try:
        text_size, data_size = struct.unpack("QQ", ctypes.string_at(address, 16))
        data = (ctypes.c_char * data_size).from_address(address + 16 + text_size).raw
        return json.loads(ctypes.string_at(address + 16, text_size), object_hook=Record), data
    finally:
        library.free(address)


def _result(reply: dict[str, Any]) -> Any:
    if "error" in reply:
        raise exception(reply["error"])
    for warning in reply["warnings"] or ():
        warn(warning["text"], StreamswNote if warning["kind"] == "note" else StreamswWarning)
    return reply["result"]


def call(operation: str, *, keep: object = None, **arguments: Any) -> tuple[Any, bytes]:
    """Run an operation of the shim, and return its JSON result and its bytes. `keep` lives as long as the task."""
    library = _library.current()
    task = next(_ids)
    streams: list[Stream] = []
    buffers, count, alive = _pack({"operation": operation, **arguments}, streams)
    library.lent[task] = [alive, keep]
    try:
        library.start(task, buffers, count)
        while True:
            address = library.wait(task, _POLL_MILLISECONDS)
            if address is None:
                continue
            reply, data = _unpack(library, address)
            if "stream" not in reply:
                break
            buffers, count, alive = _pack(next(streams[reply["stream"] - 1].batches, None), streams)
            library.feed(task, buffers, count)
    finally:
        library.abandoned.add(task)
        for unfinished in list(library.abandoned):
            if library.end(unfinished):
                library.abandoned.discard(unfinished)
                library.lent.pop(unfinished, None)
    return _result(reply), data
