"""Loads the Go library: on first use, and again in a forked child.

A fork copies none of the Go runtime's threads, so a child that entered its parent's library would hang. It loads a
copy of the file instead, which the system takes for another library with a runtime of its own.
"""

import ctypes
import os
import shutil
import tempfile
import threading
from ctypes import c_bool, c_char_p, c_double, c_int64, c_void_p
from typing import Any

_PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), "libstreamsw.so")


class Library:
    """The library's functions, for the process `pid` alone. ctypes releases the GIL around each."""

    def __init__(self, path: str) -> None:
        loaded = ctypes.CDLL(path)

        def function(name: str, result: Any, *arguments: Any) -> Any:
            return ctypes.CFUNCTYPE(result, *arguments)((f"streamsw{name}", loaded))

        self.start = function("Start", None, c_int64, c_char_p, c_int64)
        self.wait = function("Wait", c_void_p, c_int64, c_int64)
        self.feed = function("Feed", None, c_int64, c_char_p, c_int64)
        self.end = function("End", c_bool, c_int64)
        self.exact = function("Exact", c_double, c_char_p)
        self.row = function("Row", c_void_p, c_int64, c_char_p, c_int64)
        self.release = function("Release", None, c_int64)
        self.free = function("Free", None, c_void_p)
        self.pid = os.getpid()

        # What each unfinished task reads and writes. A task that was interrupted may outlast the interpreter's own
        # tidying at exit, which must not free these.
        self.lent: dict[int, list[object]] = {}
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self.lent))
        self.abandoned: set[int] = set()


_current: Library | None = None
_first_pid: int | None = None
_locks: dict[int, threading.RLock] = {}  # by process, since a child inherits a held lock


def current() -> Library:
    """Return this process's library."""
    global _current, _first_pid
    pid = os.getpid()
    if _current is None or _current.pid != pid:
        with _locks.setdefault(pid, threading.RLock()):
            if _current is None or _current.pid != pid:
                _first_pid = _first_pid or pid
                _current = Library(_PATH) if _first_pid == pid else _load_copy()
    return _current


def release(number: int) -> None:
    """Free an object, if this process's library holds it."""
    if _current is not None and _current.pid == os.getpid():
        _current.release(number)


def free(address: int) -> None:
    """Free memory that a library has handed over. A forked child has its own copy of that."""
    current().free(address)


def _load_copy() -> Library:
    try:
        with tempfile.NamedTemporaryFile(prefix="streamsw-", suffix=".so") as copy:
            shutil.copyfile(_PATH, copy.name)
            return Library(copy.name)
    except OSError as error:
        problem = error
    try:  # no temporary folder, or one that forbids running code
        close_on_exec = 1
        descriptor = ctypes.CDLL(None).memfd_create(b"streamsw", close_on_exec)  # not every build of Python has it
        memory = f"/proc/{os.getpid()}/fd/{descriptor}"
        shutil.copyfile(_PATH, memory)
        return Library(memory)
    except (OSError, AttributeError):
        raise RuntimeError(
            f"a forked process needs its own copy of the streamsw library, and could not load one ({problem}). "
            "Set TMPDIR to a folder that allows running code, or start processes with the 'spawn' method."
        ) from problem
