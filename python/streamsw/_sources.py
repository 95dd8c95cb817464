"""Turns what a caller gives as data into what the shim's `input` reads."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _columns, _streams
from ._call import Environment, Handle, Stream
from ._errors import InputError
from ._exact import real

Data: TypeAlias = Any
"""An array, a pandas, Polars or Arrow table, a path or a list of paths, an iterable of batches, or a Sketch."""

Frame = dict[str, Any]
Path: TypeAlias = str | os.PathLike[str]

_COPY_LIMIT = 1 << 24  # values; a larger array that needs converting is converted a part at a time


def is_a(value: object, module: str, *names: str) -> bool:
    """Like isinstance, without importing the module: a value cannot come from one that is not loaded."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, name, ()) for name in names))


def _table(columns: Iterable[tuple[object, Any]], convert: Callable[[Any], _columns.Column]) -> Frame:
    converted: list[_columns.Column] = []
    for label, values in columns:
        name = ".".join(map(str, label)) if isinstance(label, tuple) else str(label)
        converted += _columns.flattened(name, convert(values))
    if not converted:
        raise InputError("the table has no column that can be read")
    return {"columns": converted}


def _any_column(values: Any) -> _columns.Column:
    if is_a(values, "pandas", "Series"):
        return _columns.from_pandas(values)
    if is_a(values, "polars", "Series"):
        return _columns.from_polars(values)
    if is_a(values, "pyarrow", "Array", "ChunkedArray"):
        return _columns.from_arrow(values)
    if isinstance(values, list | tuple):
        return _columns.from_numpy(np.fromiter(values, object, len(values)))
    array = np.atleast_1d(_array(values))
    return _columns.from_numpy(array[:, 0] if array.shape[1:] == (1,) else array)


def _array(data: Any) -> Any:
    if is_a(data, "torch", "Tensor"):
        from ._autograd import array

        return array(data) if data.is_floating_point() else data.numpy(force=True)
    try:
        return np.asanyarray(data)
    except ValueError:
        raise InputError("the rows differ in length") from None


def _block(data: Any) -> Frame:
    values = _array(data)
    if values.dtype.names:
        return _table([("", np.atleast_1d(values))], _columns.from_numpy)
    if values.ndim not in (1, 2):
        raise InputError(
            f"data needs a row for each observation, but has the shape {values.shape}"
            + "; flatten each with reshape(len(x), -1)" * (values.ndim > 2)
        )
    values = values[:, None] if values.ndim == 1 else values
    if values.shape[1] == 0:
        raise InputError("the array has no columns")
    by_column = values.flags.f_contiguous and not values.flags.c_contiguous and len(values) > 16 * values.shape[1]
    if by_column or values.dtype.kind not in "biufc" or np.ma.is_masked(values):
        return _table((("", column) for column in values.T), _columns.from_numpy)
    return {"values": real(values, "data"), "width": values.shape[1]}


def is_vector(data: Any) -> bool:
    """Whether `data` is numbers in one dimension, which could be a row or a column."""
    if isinstance(data, list | tuple):
        return len(data) > 0 and all(isinstance(cell, int | float | np.number | None) for cell in data)
    is_table = getattr(getattr(data, "dtype", None), "names", None)
    return not is_table and (
        getattr(data, "ndim", 2) < 2 and len(_array(data).ravel()) > 0 or isinstance(data, int | float)
    )


def one_row(vector: Any) -> Data:
    """Return a vector as a table of one row."""
    if is_a(vector, "pandas", "Series") and all(isinstance(name, str) for name in vector.index):
        return [vector.to_dict()]
    return _array(vector).reshape(1, -1)


def _holds_batch(value: Any) -> bool:
    """Whether `value` is a tuple of arrays, as a DataLoader gives."""
    return isinstance(value, list | tuple) and len(value) > 0 and getattr(value[0], "ndim", 0) > 1


def frame(data: Any, time_column: str | None = None) -> Frame | None:
    """Return rows that are in memory, or None if `data` is something else."""
    if isinstance(data, np.ndarray | np.void):
        return _block(data)
    is_frame = is_a(data, "pandas", "DataFrame") or is_a(data, "polars", "DataFrame") or is_a(data, "pyarrow", "Table")
    if is_frame and data.shape == (0, 0):  # a frame made from no records has no columns either
        return _block([])
    if is_a(data, "pandas", "DataFrame"):
        unnamed = list(data.columns) == list(range(data.shape[1]))
        columns = [("" if unnamed else name, values) for name, values in data.items()]
        if time_column is not None and time_column not in data.columns and time_column == index_name(data):
            columns.append((time_column, data.index.to_series()))
        return _table(columns, _columns.from_pandas)
    if is_a(data, "polars", "DataFrame"):
        return _table(((series.name, series) for series in data), _columns.from_polars)
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        return _table(zip(data.schema.names, data.columns, strict=True), _columns.from_arrow)
    if (
        is_a(data, "pandas", "Series")
        or is_a(data, "polars", "Series")
        or is_a(data, "pyarrow", "Array", "ChunkedArray")
    ):
        return _table([("", data)], _any_column)
    if isinstance(data, Mapping):
        return _table(data.items(), _any_column)
    if isinstance(data, list | tuple):
        first = data[0] if data else 0
        if isinstance(first, Mapping) and all(isinstance(record, Mapping) for record in data):
            names = dict.fromkeys(name for record in data for name in record)
            return _table(((name, [record.get(name) for record in data]) for name in names), _any_column)
        is_row = isinstance(first, list | tuple) and not _holds_batch(first) or getattr(first, "ndim", None) == 1
        return _block(data) if is_row or first is None or np.isscalar(first) else None
    if is_a(data, "dask.dataframe", "DataFrame") or is_a(data, "pyspark.sql", "DataFrame"):
        raise InputError("a distributed data frame must be sketched first, with streamsw.sketch_partitions")
    if is_a(data, "scipy.sparse", "spmatrix", "sparray"):
        raise InputError("a sparse matrix must be made dense with toarray(), whole or a batch at a time")
    if _streams.offers(data, "__arrow_c_array__"):
        import pyarrow

        return _table([("", pyarrow.array(data))], _columns.from_arrow)
    is_table = _streams.offers(data, "__arrow_c_stream__") and not is_vector(data)  # as an array it has no names
    return _block(data) if not is_table and hasattr(data, "__array__") else None


def index_name(data: Any) -> str | None:
    """Return the name under which a pandas frame's index can be the column of times."""
    if not is_a(data, "pandas", "DataFrame"):
        return None
    return data.index.name or ("index" if is_a(data.index, "pandas", "DatetimeIndex") else None)


def _frames(batches: Iterable[Any], time_column: str | None) -> Iterator[Frame]:
    for number, batch in enumerate(batches, 1):
        if _holds_batch(batch):
            if len(batch) > 1:
                raise InputError(f"batch {number} holds {len(batch)} arrays; pick one, as in (x for x, y in batches)")
            batch = batch[0]
        if is_vector(batch) and not is_a(batch, "pandas", "Series") and _array(batch).size > 1:
            raise InputError(f"batch {number} is a vector; give x[None] if it is one row, or x[:, None] if one column")
        rows = None if isinstance(batch, str | bytes) else frame(batch, time_column)
        if rows is not None:
            yield rows
        elif _streams.offers(batch, "__arrow_c_stream__"):
            yield from _frames(_streams.batches(batch), time_column)
        else:
            raise InputError(f"batch {number} is of type {type(batch).__name__}, not an array or a table")


def are_paths(data: Data) -> bool:
    """Whether `data` is a path or a list of paths."""
    listed = data if isinstance(data, list | tuple) else [data]
    return bool(listed) and all(isinstance(path, str | os.PathLike) for path in listed)


def location(paths: Path | Iterable[Path]) -> dict[str, Any]:
    """Return paths as the system spells them, which need not be UTF-8, and the environment with S3's settings."""
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    return {"paths": [os.fsencode(os.path.expanduser(path)) for path in listed], "environment": Environment}


def in_parts(rows: dict[str, Any]) -> Iterable[dict[str, Any]]:
    """Return an input, or each batch of a stream as one.

    An object is locked while it changes, and the caller's iterator may look at it, or fork.
    """
    if "stream" not in rows:
        return [rows]
    return ({"name": rows["name"], "frame": batch} for batch in rows["stream"].batches)


def source(data: Data, name: str, time_column: str | None = None) -> dict[str, Any]:
    """Return one input. `name` stands for it in messages and reports, unless it is a path."""
    if are_paths(data):
        return location(data)
    if isinstance(handle := getattr(data, "_handle", None), Handle) and handle.kind == "sketch":
        return {"name": name, "sketch": data}
    if isinstance(data, np.ndarray) and data.size > _COPY_LIMIT and data.ndim == 2:
        if data.dtype not in (np.float32, np.float64) or not data.flags.forc:
            data = np.array_split(data, min(len(data), data.size >> 20))
            return {"name": name, "stream": Stream(_frames(data, None))}
    if (rows := frame(data, time_column)) is not None:
        return {"name": name, "frame": rows}
    if is_a(data, "polars", "LazyFrame"):
        data = data.collect_batches()
    elif _streams.offers(data, "__arrow_c_stream__"):  # iterating over it may give rows, or the names of columns
        data = _streams.batches(data)
    if not isinstance(data, Iterable) or isinstance(data, bytes):
        raise InputError(
            f"`{name}` is of type {type(data).__name__}, not an array, a table, a path, batches or a Sketch"
        )
    return {"name": name, "stream": Stream(_frames(data, time_column))}
