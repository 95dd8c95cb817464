"""The same data gives the same answer, however it is held."""

import decimal
import http.server
import pickle
import threading
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from conftest import Array, orders, saved

import streamsw

Convert = Callable[[Any], Any]


def unaligned(array: Array) -> Array:
    return np.frombuffer(b"." + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


ARRAYS: dict[str, Convert] = {
    **{name: (lambda a, name=name: a.astype(name)) for name in "f2 f4 >f8 longdouble i1 u2 i8 u8 O".split()},
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=1)[::-1, ::2],
    "unaligned": unaligned,
    "masked": lambda a: np.ma.masked_equal(np.vstack([a, [[1, -1, 1]]]), -1),
    "lists": np.ndarray.tolist,
    "rows": list,
    "batches": lambda a: np.array_split(a, 7),
    "iterator": lambda a: iter([a[:0], a[:10], a[10:].astype("f4")]),
    "loader": lambda a: [(a[:10],), (a[10:],)],
    "pandas": pd.DataFrame,
    "arrow stream of lists": lambda a: SimpleNamespace(
        __arrow_c_stream__=pa.chunked_array([a.tolist()]).__arrow_c_stream__
    ),
    "path": lambda a: Path(saved("a", a)),
    "paths": lambda a: [saved("a", a[:10]), saved("b", a[10:])],
}


@pytest.mark.parametrize("convert", ARRAYS.values(), ids=ARRAYS)
def test_arrays(rng: np.random.Generator, y: Array, convert: Convert) -> None:
    whole = rng.integers(0, 100, (300, 3)).astype(float)
    want = streamsw.distance(whole, y, method="exact").distance
    assert streamsw.distance(convert(whole), y, method="exact").distance == pytest.approx(want, rel=1e-6)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_floats_are_not_copied(rng: np.random.Generator, dtype: str, order: Any) -> None:
    rows = np.asarray(rng.normal(size=(100_000, 4)), dtype, order)
    sketch = streamsw.Sketch(projections=2)
    tracemalloc.start()
    sketch.add(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sketch.rows == len(rows) and peak < rows.nbytes / 10


def test_an_iterator_may_use_its_buffer_again(x: Array, y: Array) -> None:
    def batches() -> Iterator[Array]:
        buffer = np.empty((70, 3))
        for part in np.split(x, 10):
            buffer[:] = part
            yield buffer

    assert streamsw.drift(batches(), y).p_value == streamsw.drift(x, y).p_value


def test_an_iterator_s_exception_is_the_caller_s(x: Array) -> None:
    def batches() -> Iterator[Array]:
        yield x
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        streamsw.distance(batches(), x)


def in_arrow(table: Any) -> Any:
    return pa.Table.from_pandas(table, preserve_index=False)


class ArrowStream:
    """Offers only Arrow's stream interface, as a query engine's result does."""

    def __init__(self, table: Any) -> None:
        self.__arrow_c_stream__ = in_arrow(table).__arrow_c_stream__


class ForeignFrame(ArrowStream):
    """Also gives the names of its columns when iterated, and an array without them, as pandas' relatives do."""

    def __iter__(self) -> Iterator[str]:
        return iter(["price"])

    def __array__(self, *_: Any, **__: Any) -> Array:
        return np.zeros((1, 1))


class ArrowBatch:
    """Offers only Arrow's interface for one array."""

    def __init__(self, batch: Any) -> None:
        self.__arrow_c_array__ = batch.__arrow_c_array__


TABLES: dict[str, Convert] = {
    "pandas": lambda t: t,
    "pandas objects": lambda t: t.astype(object),
    "pandas categories": lambda t: t.astype({"region": "category"}),
    "pandas nullable": lambda t: t.convert_dtypes(),
    "pandas on arrow": lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    "pandas with zones": lambda t: t.assign(time=t.time.dt.tz_localize("Asia/Tokyo")),
    "pandas reordered": lambda t: t[t.columns[::-1]] if t.id[0].startswith("order-1") else t,
    "pandas batches": lambda t: (t[i : i + 400] for i in range(0, len(t), 400)),
    "polars": pl.from_pandas,
    "polars categories": lambda t: pl.from_pandas(t).cast({"region": pl.Categorical}),
    "polars lazy": lambda t: pl.from_pandas(t).lazy(),
    "arrow": in_arrow,
    "arrow chunks": lambda t: pa.concat_tables([in_arrow(t)[:7], in_arrow(t)[7:]]),
    "arrow dictionary": lambda t: in_arrow(t.astype({"region": "category"})),
    "arrow reader": lambda t: in_arrow(t).to_reader(400),
    "arrow stream": ArrowStream,
    "arrow stream that is iterable": ForeignFrame,
    "foreign batches": lambda t: map(ArrowBatch, in_arrow(t).to_batches(400)),
    "columns": lambda t: in_arrow(t).to_pydict(),
    "records": lambda t: in_arrow(t).to_pylist(),
}


@pytest.mark.parametrize("convert", TABLES.values(), ids=TABLES)
def test_tables_are_read_as_their_files_are(convert: Convert) -> None:
    before, after = orders(0), orders(1)
    after.loc[:300, "region"] = None
    after.loc[:300, "items"] = None
    before.to_parquet("before.parquet")
    after.to_parquet("after.parquet")
    want = streamsw.drift("before.parquet", "after.parquet", projections=8)
    got = streamsw.drift(convert(before), convert(after), projections=8)
    assert sorted(got.moved) == ["items", "region"]
    assert (got.by_column, got.left_out, got.distance) == (want.by_column, want.left_out, want.distance)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_columns_of_other_types(x: Array, convert: Convert) -> None:
    columns = {
        "embedding": [*x[:-1].tolist(), None],
        "paid": [True, False] * 350,
        "amount": [decimal.Decimal(i) / 4 for i in range(700)],
        "box": [{"size": {"w": 7}}] * 700,
    }
    sketch = streamsw.Sketch(convert(columns))
    means = [column.mean for column in sketch.info().by_column]
    assert sketch.rows == 699 and means[:3] == pytest.approx(x[:-1].mean(axis=0), abs=1e-6)
    assert sketch.columns[-1] == "box.size.w" and means[3:] == pytest.approx([0.5, 87.25, 7], abs=0.2)


def test_dicts_whose_keys_are_data_are_left_out() -> None:
    table = {"x": np.arange(2000) % 7, "counts": [{f"user {i}": 1} for i in range(2000)]}
    assert streamsw.Sketch(table).columns == ["x"]


def test_two_relations_of_one_duckdb_connection() -> None:
    import duckdb

    with duckdb.connect() as connection:
        query = "select (range % 100 + {})::double as x from range({})"  # DuckDB's batches have up to a million rows
        a, b = connection.sql(query.format(0, 1_100_000)), connection.sql(query.format(3, 1_200_000))
        result = streamsw.distance(a, b)
        assert result.rows == [1_100_000, 1_200_000] and result.distance == pytest.approx(3)
        assert streamsw.Sketch(iter([a, b])).rows == 2_300_000


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "NoneType"),
        (3.5, "float"),
        (b"bytes", "bytes"),
        ([], "no rows"),
        (iter(()), "no rows"),
        (np.zeros((0, 3)), "no rows"),
        (np.zeros((5, 0)), "no columns"),
        (np.zeros((5, 3, 2)), "reshape"),
        (np.zeros((5, 4)), "3 columns and b has 4"),
        (np.zeros((5, 3), complex), "real numbers"),
        (np.full((5, 3), np.nan), "missing|no rows"),
        (np.full((5, 3), 1e308), "large"),
        ([[1, 2, 3], [1, 2]], "differ in length"),
        ({"a": [1, 2], "b": [1], "c": [3, 4]}, "1 row where the first has 2"),
        (pd.DataFrame(index=[0]), "no column"),
        (scipy.sparse.eye(3), "toarray"),
        (iter([np.zeros((2, 3)), "text"]), "batch 2"),
        (iter([np.zeros((2, 3)), np.zeros((2, 2))]), "3 columns.* has 2"),
    ],
)
def test_bad_data(x: Array, data: Any, message: str) -> None:
    with pytest.raises(streamsw.InputError, match=message) as caught:
        streamsw.distance(x, data)
    assert "--" not in str(caught.value)


class Bucket(http.server.BaseHTTPRequestHandler):
    """Enough of S3 to serve the files of the current folder."""

    def do_GET(self) -> None:
        file = Path(self.path.partition("?")[0].rsplit("/", 1)[1])
        content = file.read_bytes()
        first, _, last = self.headers.get("Range", "bytes=0-").removeprefix("bytes=").partition("-")
        part = content[int(first) : int(last) + 1 if last else None]
        allowed = "Credential=second/" in self.headers["Authorization"]
        self.send_response(403 if not allowed else 206 if "Range" in self.headers else 200)
        self.send_header("Content-Range", f"bytes {first}-{int(first) + len(part) - 1}/{len(content)}")
        self.send_header("Content-Length", str(len(part) * allowed))
        self.send_header("Last-Modified", self.date_time_string())
        self.send_header("ETag", '"1"')
        self.end_headers()
        self.wfile.write(part * (allowed and self.command == "GET"))

    do_HEAD = do_GET


def test_s3_follows_the_environment(x: Array, y: Array, monkeypatch: pytest.MonkeyPatch) -> None:
    want = streamsw.distance(saved("x", x), y).distance  # the library is loaded by now
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Bucket) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("AWS_ENDPOINT_URL_S3", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("AWS_REGION", "us-east-1")
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "not-for-pickles")
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "first")
        with pytest.raises(streamsw.InputError, match="s3://bucket/x.npy"):
            streamsw.distance("s3://bucket/x.npy", y)
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "second")
        assert streamsw.distance("s3://bucket/x.npy", y).distance == want
        assert b"not-for-pickles" not in pickle.dumps(streamsw.Sketch(like="s3://bucket/x.sws"))
        server.shutdown()
