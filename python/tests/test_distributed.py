"""Spark and Dask, each with two worker processes on loopback, against one machine."""

import os
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pytest
from conftest import orders, run_examples

import streamsw


@pytest.fixture  # for one test, so that Java starts in its folder
def spark() -> Iterator[Any]:
    from pyspark.sql import SparkSession

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        settings: dict[str, Any] = {
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",  # starts in half the time
            "spark.ui.enabled": "false",
        }
        with SparkSession.Builder().master("local[2]").config(map=settings).getOrCreate() as session:
            yield session


@pytest.fixture(scope="module")
def dask_client() -> Iterator[Any]:
    from dask.distributed import Client

    on_loopback: dict[str, Any] = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", **on_loopback) as client:
        yield client


@pytest.fixture
def table() -> Any:
    """Sorted, so that no partition resembles the whole."""
    return orders(0, 24_000).sort_values("price", ignore_index=True)


def assert_stands_for(sketch: streamsw.Sketch, table: Any) -> None:
    local, other = streamsw.Sketch(table), orders(1).assign(weight=lambda t: t.weight + 1)
    assert (sketch.rows, sketch.skipped, sketch.columns) == (local.rows, local.skipped, local.columns)
    exact = streamsw.distance(table, other, method="exact").distance
    assert streamsw.distance(sketch, other).distance == pytest.approx(exact, rel=0.01)
    assert not streamsw.drift(sketch, table)
    assert streamsw.drift(sketch, table.assign(region="EU")).moved == ["region"]


def test_spark(spark: Any, table: Any) -> None:
    from pyspark.ml.linalg import Vectors, VectorUDT
    from pyspark.sql.types import StructType

    table.to_parquet("orders.parquet", coerce_timestamps="us")
    frame = spark.read.parquet(os.path.abspath("orders.parquet")).repartitionByRange(5, "price")
    assert_stands_for(streamsw.sketch_partitions(frame), table)
    model = streamsw.Sketch(table, scale="standard", projections=8)
    few = streamsw.sketch_partitions(frame.where("price > 20"), like=model)  # most partitions are empty
    assert few.rows + few.skipped == (table.price > 20).sum() and few.merge(model)
    run_examples("docs/python.md", "spark", streamsw=streamsw, spark=spark)

    rows = [(Vectors.dense([1, 2, 3]), (1.0,)), (Vectors.sparse(3, [1], [4]), (3.0,)), (None, (2.0,))] * 10
    schema = StructType().add("my.features", VectorUDT()).add("box", StructType().add("w", "double"))
    vectors = spark.createDataFrame(rows, schema)
    for sketch in streamsw.sketch_partitions(vectors), streamsw.Sketch(vectors.toPandas()):
        assert sketch.columns == ["my.features[0]", "my.features[1]", "my.features[2]", "box.w"]
        assert (sketch.rows, sketch.skipped) == (20, 10)
        assert [column.mean for column in sketch.info().by_column] == pytest.approx([0.5, 3, 1.5, 2])


def test_dask(dask_client: Any, table: Any) -> None:
    import dask.array
    import dask.dataframe

    frame = dask.dataframe.from_pandas(table, npartitions=20)
    assert_stands_for(streamsw.sketch_partitions(frame), table)
    few = streamsw.sketch_partitions(frame[frame.price > 20], scale="standard")
    assert few.rows + few.skipped == (table.price > 20).sum()
    rows = np.arange(6000.0).reshape(-1, 4)
    sketch = streamsw.sketch_partitions(dask.array.from_array(rows, chunks=(400, 2)))
    assert [column.mean for column in sketch.info().by_column] == pytest.approx(rows.mean(axis=0))
    vector = streamsw.sketch_partitions(dask.array.from_array(rows[:, 0], chunks=400))
    assert (vector.rows, vector.info().by_column[0].mean) == (len(rows), pytest.approx(rows[:, 0].mean()))
    assert streamsw.sketch_partitions(frame.price).rows == len(table)
    like_attributes = frame.rename(columns={"price": "chunks", "weight": "mapInArrow"})
    assert streamsw.sketch_partitions(like_attributes).columns == ["chunks", "items", "mapInArrow"]
    with pytest.raises(ValueError, match="sketch_partitions"):
        streamsw.distance(frame, table)
    run_examples("docs/python.md", "dask", streamsw=streamsw)
