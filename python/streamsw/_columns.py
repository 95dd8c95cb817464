"""Turns a column of NumPy, pandas, Polars or Arrow into what the shim's `column` reads.

This only changes the representation, to the one that the column would have in a Parquet file. What a column is good
for (a measurement, a category, an id) is for the Go library to judge, as it does for that file.
"""

import datetime
import decimal
import json
import numbers
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._exact import Array, real

Column = dict[str, Any]
"""Has the `fields` of a struct, by name, or else the shim's entries."""

_MOST_SPARSE_KEYS = 1000  # with more, and few of them in any one row, the keys of dicts are data and no names
_SCALARS = str, numbers.Real, decimal.Decimal, np.bool_
_LISTS = list, tuple, np.ndarray


def flattened(name: str, column: Column) -> Iterator[Column]:
    """Yield a column under its name, or the fields of a struct under names such as `box.width`."""
    if "fields" not in column:
        yield column | {"name": name}
    for field, inner in column.get("fields", ()):
        yield from flattened(f"{name}.{field}" if name else field, inner)


def _text(codes: Any, words: Iterable[object]) -> Column:
    text = [word.decode(errors="replace") if isinstance(word, bytes) else str(word) for word in words]
    return {"codes": np.asarray(codes, np.int32), "text": text}


def _with_blanks(column: Column, blank: Any) -> Column:
    return column | {"blank": np.asarray(blank, bool) | column.get("blank", False)}


def _nested(rows: int) -> Column:
    """Return a column that has no meaning as numbers, text or times, such as a map."""
    return {"nested": True, "values": np.full(rows, np.nan)}


def _in_zone(column: Column, zone: str | datetime.tzinfo | None) -> Column:
    """Make times in UTC belong to a zone, which is spelt as in Arrow. Without one they stay those of a wall clock."""
    if zone is None:
        return column
    if not isinstance(zone, str):  # zoneinfo, pytz and dateutil each keep the name in their own way
        name = getattr(zone, "key", None) or getattr(zone, "zone", None) or getattr(zone, "_filename", "")
        fixed_offset = datetime.time(tzinfo=zone).isoformat("hours")[2:] if zone.utcoffset(None) else "UTC"
        zone = name.rpartition("zoneinfo/")[2] or fixed_offset
    return column | {"zone": zone, "naive": False}


def from_numpy(values: Array) -> Column:
    if values.dtype.names:
        return {"fields": [(name, from_numpy(values[name])) for name in values.dtype.names]}
    if np.ma.is_masked(values):
        if values.ndim > 1:
            return from_numpy(np.ma.filled(values.astype(np.float64), np.nan))
        return _with_blanks(from_numpy(np.ma.getdata(values)), np.ma.getmaskarray(values))
    values, kind = np.asarray(values), values.dtype.kind
    if values.ndim > 1:
        width = int(np.prod(values.shape[1:]))
        if kind in "biuf" and width:
            return {"values": real(values, "values"), "width": width}
    elif kind in "biu":
        return {"values": values.astype(np.int64, copy=False), "unsigned": kind == "u"}
    elif kind == "f":
        return {"values": real(values, "values")}
    elif kind == "M":
        return {"microseconds": values.astype("M8[us]").view(np.int64), "blank": np.isnat(values), "naive": True}
    elif kind == "m":
        return {"values": values / np.timedelta64(1, "s")}
    return _from_objects(values.tolist()) if kind in "SUTO" else _nested(len(values))


def _from_objects(cells: list[Any]) -> Column:
    pandas = sys.modules.get("pandas")
    blanks = (type(None),) if pandas is None else (type(None), type(pandas.NA), type(pandas.NaT))
    cells = [None if isinstance(cell, blanks) or isinstance(cell, float) and cell != cell else cell for cell in cells]
    types = set(map(type, cells)) - {type(None)}

    def all_are(*wanted: type) -> bool:
        return bool(types) and all(issubclass(found, wanted) for found in types)

    if all_are(datetime.timedelta, np.timedelta64):
        return from_numpy(np.array(cells, "m8[us]"))
    if all_are(numbers.Integral):
        return _from_integers(cells)
    if all_are(numbers.Real, decimal.Decimal, np.bool_) or not types:
        return {"values": np.array(cells, np.float64)}
    if all_are(datetime.date, np.datetime64):
        return _from_times(cells)
    if all_are(datetime.time):
        day = datetime.date(1970, 1, 1)
        return _from_times([cell and datetime.datetime.combine(day, cell) for cell in cells]) | {"timeOfDay": True}
    if pandas and all_are(pandas.Period):
        return _from_times([cell and cell.start_time for cell in cells])
    if all_are(Mapping):
        return _from_dicts(cells)
    if types and all(hasattr(found, "asDict") for found in types):  # rows of Spark
        return _from_dicts([cell and cell.asDict() for cell in cells])
    if all_are(*_LISTS):
        return _from_lists(cells)
    if types and all(hasattr(found, "toArray") for found in types):  # vectors of Spark ML
        return _from_lists([None if cell is None else cell.toArray() for cell in cells])
    if any(issubclass(found, (Mapping, *_LISTS)) for found in types):
        return _nested(len(cells))
    return _from_words([cell if cell is None or isinstance(cell, bytes) else str(cell) for cell in cells])


def _from_words(cells: list[Any]) -> Column:
    codes: dict[str | bytes, int] = {}
    return _text([-1 if cell is None else codes.setdefault(cell, len(codes)) for cell in cells], codes)


def _from_integers(cells: list[Any]) -> Column:
    filled = [int(cell or 0) for cell in cells]
    dtype = np.int64 if min(filled) < 0 else np.uint64
    try:
        return _with_blanks(from_numpy(np.array(filled, dtype)), [cell is None for cell in cells])
    except OverflowError:
        return {"values": np.array(cells, np.float64)}


def _from_times(cells: list[Any]) -> Column:
    zone = next((cell.tzinfo for cell in cells if getattr(cell, "tzinfo", None)), None)
    in_utc = [(t - t.utcoffset()).replace(tzinfo=None) if getattr(t, "tzinfo", None) else t for t in cells]
    return _in_zone(from_numpy(np.array(in_utc, "M8[us]")), zone)


def _from_dicts(cells: list[Any]) -> Column:
    keys = dict.fromkeys(key for cell in cells if cell for key in cell)
    is_sparse = len(keys) > max(_MOST_SPARSE_KEYS, 10 * max(len(cell or ()) for cell in cells))
    if is_sparse or not all(isinstance(key, str) for key in keys):
        return _nested(len(cells))
    return {"fields": [(key, _from_objects([cell.get(key) if cell else None for cell in cells])) for key in keys]}


def _from_lists(cells: list[Any]) -> Column:
    """Equally long lists of numbers are an embedding. Other lists of plain values are read from their JSON."""
    filled = np.array([cell is not None and len(cell) > 0 for cell in cells])
    lists = [cell for cell, present in zip(cells, filled, strict=True) if present]
    if not lists:
        return {"values": np.full(len(cells), np.nan)}
    element = next((element for cell in lists for element in cell if element is not None), 0)
    is_tensor = getattr(lists[0], "ndim", 1) > 1
    if not is_tensor and not isinstance(element, _SCALARS):
        return _nested(len(cells))
    if not isinstance(element, str):
        try:
            embeddings = real(np.array(lists), "values")
        except ValueError:  # of different lengths
            if is_tensor:
                return _nested(len(cells))
        else:
            return from_numpy(_spread(embeddings, filled))
    try:
        return _from_words([None if cell is None else json.dumps(list(cell), default=float) for cell in cells])
    except TypeError:  # a later element is no plain value
        return _nested(len(cells))


def _spread(rows: Array, filled: Array) -> Array:
    """Put rows in the places that are filled, and NaN in the others."""
    if filled.all():
        return rows
    whole = np.full((len(filled), *rows.shape[1:]), np.nan, rows.dtype)
    whole[filled] = rows
    return whole


def from_pandas(series: Any) -> Column:
    import pandas

    dtype, types = series.dtype, pandas.api.types
    if isinstance(dtype, pandas.CategoricalDtype):
        if dtype.categories.inferred_type in ("string", "interval"):
            return _text(series.cat.codes, dtype.categories)
        values = pandas.array(dtype.categories).take(series.cat.codes.to_numpy(), allow_fill=True)
        return from_pandas(pandas.Series(values))
    if isinstance(dtype, pandas.ArrowDtype):
        return from_arrow(series.array.__arrow_array__())
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return _in_zone(from_numpy(series.dt.tz_convert(None).to_numpy()), dtype.tz)
    if isinstance(dtype, pandas.PeriodDtype):
        return from_numpy(series.dt.start_time.to_numpy())
    if isinstance(dtype, pandas.IntervalDtype):
        return {"fields": [(end, from_pandas(pandas.Series(getattr(series.array, end)))) for end in ("left", "right")]}
    if types.infer_dtype(series) == "string":
        return _text(*series.factorize())
    if hasattr(dtype, "numpy_dtype"):  # numbers beside a mask
        return _with_blanks(from_numpy(series.to_numpy(dtype.numpy_dtype, na_value=0)), series.isna())
    return from_numpy(series.to_numpy())


def from_polars(series: Any) -> Column:
    import polars

    dtype = series.dtype
    if dtype in (polars.String, polars.Categorical, polars.Enum):
        series = series.cast(polars.String)
        words = series.drop_nulls().unique(maintain_order=True)
        codes = series.cast(polars.Enum(words)).to_physical().cast(polars.Int32).fill_null(-1)
        return _text(codes.to_numpy(), words.to_list())
    if dtype == polars.Struct:
        return {"fields": [(field.name, from_polars(field)) for field in series.struct.unnest()]}
    if dtype == polars.Datetime:
        return _in_zone(from_numpy(series.to_numpy()), dtype.time_zone)
    if (dtype.inner if dtype in (polars.List, polars.Array) else dtype).is_nested():
        return _nested(len(series))
    if dtype == polars.Array and (series.null_count() or not dtype.inner.is_numeric()):
        series = series.arr.to_list()
    if dtype.is_decimal() or dtype.is_integer() and str(dtype).endswith("128"):
        series = series.cast(polars.String).cast(polars.Float64)  # the direct cast can miss the last bit
    elif series.null_count() and (dtype.is_integer() or dtype == polars.Boolean):
        return _with_blanks(from_numpy(series.fill_null(strategy="zero").to_numpy()), series.is_null().to_numpy())
    return from_numpy(series.to_numpy())


def from_arrow(array: Any) -> Column:
    import pyarrow

    types, kind = pyarrow.types, array.type
    if isinstance(kind, pyarrow.BaseExtensionType):
        if kind.extension_name == "pandas.period":
            return from_pandas(array.to_pandas())
        return from_arrow(array.cast(kind.storage_type))
    if types.is_dictionary(kind):
        return from_arrow(array.cast(kind.value_type))
    if types.is_struct(kind):
        return {"fields": [(field.name, from_arrow(inner)) for field, inner in zip(kind, array.flatten(), strict=True)]}
    if types.is_union(kind) or types.is_map(kind) or kind.num_fields == 1 and kind.field(0).type.num_fields:
        return _nested(len(array))
    if str(kind) in ("string", "string_view"):
        array = array.cast(pyarrow.large_string())
    if isinstance(array, pyarrow.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    if types.is_large_string(array.type):
        encoded = array.dictionary_encode()
        return _text(encoded.indices.fill_null(-1).to_numpy(), encoded.dictionary.to_pylist())
    if types.is_timestamp(kind):
        return _in_zone(from_numpy(array.to_numpy(zero_copy_only=False)), kind.tz)
    if types.is_decimal(kind):
        array = array.cast(pyarrow.large_string()).cast(pyarrow.float64())  # the direct cast can miss the last bit
    elif array.null_count and types.is_integer(kind):
        return _with_blanks(from_numpy(array.fill_null(0).to_numpy()), array.is_null().to_numpy(False))
    elif types.is_fixed_size_list(kind) and not array.null_count:
        return from_numpy(array.flatten().to_numpy(zero_copy_only=False).reshape(len(array), kind.list_size))
    return from_numpy(array.to_numpy(zero_copy_only=False))
