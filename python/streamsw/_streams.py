"""Reads what offers Arrow's interface for streams, such as the result of a query."""

import importlib.util
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import Any

_this_thread = threading.local()


def offers(data: object, method: str) -> bool:
    """Whether `data` has a method of Arrow's, and is best read by it. That takes pyarrow, which may be absent."""
    if not hasattr(data, method):
        return False
    has_other_way = hasattr(data, "__iter__") or hasattr(data, "__array__")
    return not has_other_way or importlib.util.find_spec("pyarrow") is not None


class _Result:
    """The batches of a stream that have not been read."""

    def __init__(self, data: Any) -> None:
        import pyarrow

        self.reader = pyarrow.RecordBatchReader.from_stream(data)

    def move_to_disk(self) -> None:
        import pyarrow

        file = tempfile.TemporaryFile()
        weakref.finalize(self, file.close)
        with pyarrow.ipc.new_stream(file, self.reader.schema) as writer:
            for batch in self.reader:
                writer.write_batch(batch)
        file.seek(0)
        self.reader = pyarrow.ipc.open_stream(file)


def _run_query(relation: Any) -> _Result:
    """A DuckDB connection has one open result, and does not say which relations are its own."""
    for unfinished in vars(_this_thread).pop("queries", ()):
        unfinished.move_to_disk()
    result = _Result(relation)
    _this_thread.queries = weakref.WeakSet([result])
    return result


def batches(data: Any) -> Iterator[Any]:
    """Yield the record batches of a stream, which is opened when the first is wanted."""
    import pyarrow

    try:
        result = _run_query(data) if type(data).__name__ == "DuckDBPyRelation" else _Result(data)
    except pyarrow.ArrowInvalid:  # the stream is of one column, and no table
        yield pyarrow.chunked_array(data)
        return
    while (batch := next(result.reader, None)) is not None:
        yield batch
