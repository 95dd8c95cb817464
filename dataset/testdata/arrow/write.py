"""Writes one table of many types as Parquet and in each form of Arrow, for the tests to compare."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from pyarrow import feather, parquet

TOWNS = ["Oslo", None, "Rome", "a town with a long name", "Oslo"]
table = pa.Table.from_pandas(pd.DataFrame({"x": [1.5, -2, 0, 4, 5]}, index=pd.Index([5, 3, 8, 1, 2], name="key")))
for name, column in {
    "at": pa.array([datetime(2025, 1, 31, 14, 30, 0, 500_000)] * 4 + [None], pa.timestamp("ms", "UTC")),
    "day": pa.array([date(2025, 1, d) for d in range(1, 6)]),
    "clock": pa.array([time(1, 2, 3)] * 5),
    "town": pa.array(TOWNS).dictionary_encode(),
    "large": pa.array(TOWNS, pa.large_string()),
    "view": pa.array(TOWNS, pa.string_view()),
    "flag": pa.array([True, False, None, True, True]),
    "half": pa.array(np.array([1.5, -2, 0, 0.25, 7], "f2")),
    "big": pa.array([10**19, 1, 2, 3, 4], pa.uint64()),
    "byte": pa.array([255, 0, 1, 2, 3], pa.uint8()),
    "gap": pa.array([-7, None, 9, 1, 2], pa.int16()),
    "late": pa.array([None, None, None, None, 1.5]),
    "price": pa.array([Decimal("-0.10"), Decimal("123456789012345678901.25"), 1, 2, 3], pa.decimal128(30, 2)),
    "wait": pa.array([timedelta(milliseconds=1500 * i) for i in range(5)], pa.duration("ms")),
    "none": pa.nulls(5),
    "e": pa.array([[0, 0.5], None, [2, None], [], [4, 4.5]], pa.list_(pa.float32())),
    "fixed": pa.array([[i, -i] for i in range(5)], pa.list_(pa.int8(), 2)),
    "ragged": pa.array([[1], [1, 2], [], [3], [4]]),
    "tags": pa.array([["a"]] * 5),
    "map": pa.array([[("k", 1)]] * 5, pa.map_(pa.string(), pa.int8())),
    "box": pa.StructArray.from_arrays([[1, 2, 3, 4, 5]], ["w"], mask=pa.array([False, True, False, False, False])),
}.items():
    table = table.append_column(name, column)

parquet.write_table(table, "types.parquet", write_statistics=False)
feather.write_feather(table, "types.feather", compression="lz4")
for path, compression in ("types.arrows", None), ("types.zstd.arrows", "zstd"):
    with pa.ipc.new_stream(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, max_chunksize=3)

# Buffers too large to be held whole, and a dictionary that grows and is then replaced.
pattern = (np.arange(600_000) % 7).astype("f8")
for codec in "lz4", "zstd":
    feather.write_feather(pa.table({"x": pattern}), f"long.{codec}.feather", compression=codec, chunksize=len(pattern))
schema = pa.schema({"x": pa.int8(), "town": pa.dictionary(pa.int8(), pa.string())})
with pa.ipc.new_stream("deltas.arrows", schema, options=pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)) as writer:
    for i, towns in enumerate((["Oslo"], ["Oslo", "Rome"], ["Bern"])):
        last = pa.DictionaryArray.from_arrays(pa.array([len(towns) - 1], pa.int8()), towns)
        writer.write_batch(pa.record_batch([pa.array([i], pa.int8()), last], schema=schema))

# Types that only Polars has, and types whose buffers differ in the metadata from before Arrow 1.0.
wide = pl.DataFrame(
    {"w": pl.Series([-(2**100), None, -5], dtype=pl.Int128), "u": pl.Series([2**127, 1, 5], dtype=pl.UInt128)}
)
wide.write_ipc("int128.arrow")
wide.write_parquet("int128.parquet")
kinds, members = pa.array([0, 1], pa.int8()), [pa.array([1, 2]), pa.array(["a", "b"])]
old = pa.table(
    {
        "sparse": pa.UnionArray.from_sparse(kinds, members),
        "dense": pa.UnionArray.from_dense(kinds, pa.array([0, 0], pa.int32()), members),
        "runs": pa.RunEndEncodedArray.from_arrays([2], [7]),
        "none": pa.nulls(2),
        "x": [1.5, 2.5],
    }
)
for version in pa.ipc.MetadataVersion.V4, pa.ipc.MetadataVersion.V5:
    with pa.ipc.new_stream(
        f"unions.{version.name}.arrows", old.schema, options=pa.ipc.IpcWriteOptions(metadata_version=version)
    ) as writer:
        writer.write_table(old)

# Each column has the period in which a time falls, and is named after its frequency and its start.
periods = [
    pd.Period("2025-01-31 14:30:15.5", f)
    for f in ("M", "Q-DEC", "Q-FEB", "Y-JUN", "W-SUN", "W-WED", "2D", "h", "min", "s", "ms", "ns")
]
frame = pd.DataFrame({f"{p.freqstr} {p.start_time.isoformat()}Z": [p] for p in periods}).assign(x=1.0)
frame.to_parquet("periods.parquet", write_statistics=False)
frame.to_feather("periods.feather")
