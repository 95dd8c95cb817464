"""Turns a column of NumPy, pandas, Polars or Arrow into what the shim's `column` reads.

This only changes the representation. What a column is good for (a measurement, a category, an id) is for the Go
library to judge, as it does for a file. None stands for a column of a type that it has no use for.
"""

import datetime
import decimal
import numbers
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._exact import Array, real

Column = dict[str, Any]


def _text(codes: Any, words: Iterable[object]) -> Column:
    return {"codes": np.asarray(codes, np.int32), "text": [str(word) for word in words]}


def _with_blanks(column: Column | None, blank: Any) -> Column | None:
    return column and column | {"blank": np.asarray(blank, bool)}


def from_numpy(values: Array) -> Column | None:
    if np.ma.is_masked(values):
        if values.ndim > 1:
            return from_numpy(np.ma.filled(values.astype(np.float64), np.nan))
        return _with_blanks(from_numpy(np.ma.getdata(values)), np.ma.getmaskarray(values))
    values, kind = np.asarray(values), values.dtype.kind
    if values.ndim > 1:
        width = int(np.prod(values.shape[1:]))
        return {"values": real(values, "values"), "width": width} if kind in "biuf" and width else None
    if kind in "bi" or kind == "u" and values.max(initial=0) < 2**63:
        return {"values": values.astype(np.int64, copy=False)}
    if kind in "uf":
        return {"values": real(values, "values")}
    if kind == "M":
        return _with_blanks({"microseconds": values.astype("M8[us]").view(np.int64)}, np.isnat(values))
    if kind == "m":
        return {"values": values / np.timedelta64(1, "s")}
    if kind == "S":
        values = np.char.decode(values, errors="replace")
    return _from_objects(values.tolist()) if kind in "SUTO" else None


def _from_objects(cells: list[Any]) -> Column | None:
    pandas = sys.modules.get("pandas")
    blanks = (type(None),) if pandas is None else (type(None), type(pandas.NA), type(pandas.NaT))
    cells = [None if isinstance(cell, blanks) or isinstance(cell, float) and cell != cell else cell for cell in cells]
    types = set(map(type, cells)) - {type(None)}

    def all_are(*wanted: type) -> bool:
        return all(issubclass(found, wanted) for found in types)

    if all_are(datetime.timedelta, np.timedelta64) and types:
        return from_numpy(np.array(cells, "m8[us]"))
    if all_are(numbers.Real, decimal.Decimal, np.bool_):
        return {"values": np.array(cells, np.float64)}
    if all_are(datetime.date, np.datetime64):
        in_utc = [(t - t.utcoffset()).replace(tzinfo=None) if getattr(t, "tzinfo", None) else t for t in cells]
        return from_numpy(np.array(in_utc, "M8[us]"))
    if all_are(list, tuple, np.ndarray):
        return _from_lists(cells)
    if any(issubclass(found, dict | bytes | list | tuple | np.ndarray) for found in types):
        return None
    codes: dict[str, int] = {}
    return _text([-1 if cell is None else codes.setdefault(str(cell), len(codes)) for cell in cells], codes)


def _from_lists(cells: list[Any]) -> Column | None:
    filled = np.array([cell is not None and len(cell) > 0 for cell in cells])
    try:
        lists = np.array([cell for cell, present in zip(cells, filled, strict=True) if present])
        lists = real(lists, "values")
    except ValueError:  # of different lengths, or not of numbers
        return None
    if not filled.all():
        whole = np.full((len(cells), *lists.shape[1:]), np.nan, lists.dtype)
        whole[filled] = lists
        lists = whole
    return from_numpy(lists)


def from_pandas(series: Any) -> Column | None:
    import pandas

    dtype, types = series.dtype, pandas.api.types
    if isinstance(dtype, pandas.CategoricalDtype):
        return _text(series.cat.codes, dtype.categories)
    if isinstance(dtype, pandas.ArrowDtype):
        return from_arrow(series.array.__arrow_array__())
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return from_numpy(series.dt.tz_convert(None).to_numpy())
    if isinstance(dtype, pandas.PeriodDtype):
        return from_numpy(series.dt.start_time.to_numpy())
    if types.infer_dtype(series) == "string":
        return _text(*series.factorize())
    if hasattr(dtype, "numpy_dtype"):  # numbers beside a mask
        return _with_blanks(from_numpy(series.to_numpy(dtype.numpy_dtype, na_value=0)), series.isna())
    return from_numpy(series.to_numpy())


def from_polars(series: Any) -> Column | None:
    import polars

    dtype = series.dtype
    if dtype in (polars.String, polars.Categorical, polars.Enum):
        series = series.cast(polars.String)
        words = series.drop_nulls().unique(maintain_order=True)
        codes = series.cast(polars.Enum(words)).to_physical().cast(polars.Int32).fill_null(-1)
        return _text(codes.to_numpy(), words.to_list())
    if dtype == polars.Struct:
        return None
    if dtype.is_decimal() or dtype.is_integer() and str(dtype).endswith("128"):
        series = series.cast(polars.Float64)
    elif series.null_count() and (dtype.is_integer() or dtype == polars.Boolean):
        return _with_blanks(from_numpy(series.fill_null(strategy="zero").to_numpy()), series.is_null().to_numpy())
    return from_numpy(series.to_numpy())


def from_arrow(array: Any) -> Column | None:
    import pyarrow

    types, kind = pyarrow.types, array.type
    if types.is_dictionary(kind) or str(kind) in ("string", "large_string", "string_view"):
        array = array.cast(pyarrow.large_string())
    if isinstance(array, pyarrow.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    if types.is_large_string(array.type):
        encoded = array.dictionary_encode()
        return _text(encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist())
    if types.is_decimal(kind):
        array = array.cast(pyarrow.float64())
    elif array.null_count and types.is_integer(kind):
        return _with_blanks(from_numpy(array.fill_null(0).to_numpy()), array.is_null().to_numpy(False))
    elif types.is_fixed_size_list(kind) and not array.null_count:
        return from_numpy(array.flatten().to_numpy(zero_copy_only=False).reshape(len(array), kind.list_size))
    return from_numpy(array.to_numpy(zero_copy_only=False))
