"""A frame and its own Parquet file give the same table, whatever the type of a column."""

import datetime as dt
import decimal
import uuid
import zoneinfo
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import streamsw

ROWS = 240
START = dt.datetime(2026, 3, 27, 22, 30)
BERLIN = zoneinfo.ZoneInfo("Europe/Berlin")

Cell = Callable[[int], Any]
Column = Callable[[list[int | None]], Any]  # from small numbers, and None for blanks


def moment(n: int) -> dt.datetime:
    return START + dt.timedelta(hours=5 * n)


def in_arrow(cell: Cell, kind: Any = None) -> Column:
    return lambda numbers: pa.array([None if n is None else cell(n) for n in numbers], kind)


def in_pandas(cell: Cell, dtype: Any = object) -> Column:
    return lambda numbers: pd.Series([None if n is None else cell(n) for n in numbers], dtype=dtype)


def encoded(column: Column) -> Column:
    return lambda numbers: column(numbers).dictionary_encode()


PLAIN: dict[str, Cell] = {
    "null": lambda n: None,
    "bool": lambda n: n % 3 == 0,
    "int": lambda n: n - 5,
    "huge int": lambda n: 2**62 + n,
    "float": lambda n: n / 7,
    "decimal": lambda n: decimal.Decimal(n) / 100,
    "long decimal": lambda n: decimal.Decimal(n) / 7 + 10**6,
    "text": lambda n: f"town {n % 4}",
    "numbers as text": str,
    "bytes": lambda n: b"town %d" % (n % 4),
    "date": lambda n: moment(n).date(),
    "time of day": lambda n: dt.time(n, 30),
    "naive time": moment,
    "time in a zone": lambda n: moment(n).replace(tzinfo=BERLIN),
    "duration": lambda n: dt.timedelta(minutes=n),
    "list": lambda n: [n / 2, n % 3],
    "list of one": lambda n: [n],
    "list of bools": lambda n: [n > 3, n > 9],
    "list with blanks": lambda n: [n, n % 3 or None] if n else [],
    "ragged list": lambda n: [1, 2, 3][: n % 4],
    "list of text": lambda n: ["a", "b", "c"][: n % 4],
    "list of times": lambda n: [moment(n)],
    "list of lists": lambda n: [[n, 1], [2, n]],
    "list of structs": lambda n: [{"w": n}],
    "struct": lambda n: {"w": n or None, "label": f"town {n % 4}", "e": [n, 1.5], "in": {"h": n / 2, "at": moment(n)}},
}

ARROW: dict[str, Column] = {
    **{name: in_arrow(cell) for name, cell in PLAIN.items()},
    **{name: in_arrow(int, name) for name in "int8 uint8 int16 uint16 int32 uint32 uint64 float16 float32".split()},
    **{f"duration[{unit}]": in_arrow(int, pa.duration(unit)) for unit in ("s", "ms", "ns")},
    **{f"timestamp[{unit}]": in_arrow(moment, pa.timestamp(unit, "Asia/Tokyo")) for unit in ("s", "ms", "ns")},
    **{f"dictionary of {name}": encoded(in_arrow(PLAIN[name])) for name in ("int", "float", "text", "date")},
    **{name: in_arrow(PLAIN["text"], name) for name in ("large_string", "string_view", "large_binary")},
    "huge uint64": in_arrow(lambda n: 2**63 + n, pa.uint64()),
    "decimal256": in_arrow(PLAIN["decimal"], pa.decimal256(50, 4)),
    "date64": in_arrow(PLAIN["date"], pa.date64()),
    "time32": in_arrow(PLAIN["time of day"], pa.time32("ms")),
    "offset": in_arrow(moment, pa.timestamp("us", "+05:30")),
    "fixed binary": in_arrow(PLAIN["bytes"], pa.binary(6)),
    "uuid": in_arrow(lambda n: uuid.UUID(int=n << 64).bytes, pa.uuid()),
    "large list": in_arrow(PLAIN["list"], pa.large_list(pa.float32())),
    "fixed list": in_arrow(PLAIN["list"], pa.list_(pa.float32(), 2)),
    "fixed list of text": in_arrow(lambda n: ["a", str(n % 2)], pa.list_(pa.string(), 2)),
    "tensor": in_arrow(lambda n: [n, 1, 2, n], pa.fixed_shape_tensor(pa.float32(), [2, 2])),
    "map": in_arrow(lambda n: [("w", n)], pa.map_(pa.string(), pa.int64())),
}

PANDAS: dict[str, Column] = {
    **{f"objects: {name}": in_pandas(cell) for name, cell in PLAIN.items()},
    **{name: in_pandas(int, name) for name in ("Int8", "UInt64", "Float32", "float32")},
    **{f"categories: {name}": in_pandas(PLAIN[name], "category") for name in ("int", "float", "text", "naive time")},
    **{f"period[{of}]": in_pandas(lambda n: moment(40 * n), f"period[{of}]") for of in ("h", "D", "W", "M", "Q", "Y")},
    "boolean": in_pandas(PLAIN["bool"], "boolean"),
    "string": in_pandas(PLAIN["text"], "string"),
    "datetime64": in_pandas(moment, "datetime64[ns]"),
    "datetime64 in a zone": in_pandas(moment, "datetime64[ns, America/New_York]"),
    "timedelta64": in_pandas(PLAIN["duration"], "timedelta64[ns]"),
    "interval": in_pandas(lambda n: pd.Interval(n / 2, n + 1.0), "interval[float64]"),
    "arrays": in_pandas(lambda n: np.array([n, 1], np.float32)),
}

# Polars has no such types, or turns them into others that are tested.
NOT_IN_POLARS = "decimal256", "uuid", "tensor", "offset"


def frames(library: str, name: str, numbers: list[int | None]) -> tuple[Any, str]:
    """Return a frame of the column `c` and a plain one, and the file that the same library writes of it."""
    path, x = f"{hash(tuple(numbers))}.parquet", np.arange(ROWS) % 11 / 2
    if library == "pandas":
        frame = pd.DataFrame({"x": x, "c": PANDAS[name](numbers)})
        frame.to_parquet(path)
        return frame, path
    table = pa.table({"x": x, "c": ARROW[name](numbers)})
    if library == "polars":
        pl.DataFrame(table).write_parquet(path)
        return pl.DataFrame(table), path
    pq.write_table(table, path)
    return pa.concat_tables([table[:7], table[7:]]), path


@pytest.mark.parametrize(
    ("library", "name"),
    [("arrow", name) for name in ARROW]
    + [("polars", name) for name in ARROW if name not in NOT_IN_POLARS]
    + [("pandas", name) for name in PANDAS],
)
def test_a_frame_is_read_as_its_file_is(rng: np.random.Generator, library: str, name: str) -> None:
    def drawn(most: int, blanks: float) -> list[int | None]:
        return [None if rng.random() < blanks else int(n) for n in rng.integers(0, most, ROWS)]

    before, before_file = frames(library, name, drawn(20, blanks=0))
    after, after_file = frames(library, name, drawn(7, blanks=0.1))

    def verdict(ref: Any, cur: Any) -> Any:
        result = streamsw.drift(ref, cur, projections=4)
        return result.by_column, result.left_out, pytest.approx(result.distance)

    assert verdict(before, after) == verdict(before, after_file) == verdict(before_file, after_file)
    assert days(after) == days(after_file)


def days(data: Any) -> list[tuple[str, int]] | None:
    """Return the start and the rows of each day, or None if `c` cannot be the column of times."""
    try:
        windows = streamsw.timeline(data, window="1d", time_column="c", projections=4)
    except streamsw.InputError:
        return None
    return [(str(window.start), window.rows) for window in windows]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_integers_that_spell_dates_are_dates(library: Callable[[Any], Any]) -> None:
    x = list(np.arange(ROWS) % 11 / 2)
    digits = [20260302] * 120 + [20260303] * 119 + [None]
    assert days(library({"x": x, "c": digits})) == [("2026-03-02T00:00:00Z", 120), ("2026-03-03T00:00:00Z", 119)]


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_days_are_those_of_the_column_s_zone(library: Callable[[Any], Any]) -> None:
    x = list(np.arange(ROWS) % 11 / 2)
    midnight = dt.datetime(2026, 3, 2, tzinfo=BERLIN)
    in_berlin = [midnight + dt.timedelta(minutes=12 * row) for row in range(ROWS)]
    assert days(library({"x": x, "c": in_berlin})) == [(f"2026-03-0{day}T00:00:00+01:00", 120) for day in (2, 3)]
