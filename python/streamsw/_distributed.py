"""Sketches a Spark or Dask data frame where its partitions are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._options import Options
from ._sketch import Sketch
from ._sources import Data, are_paths, is_a

if TYPE_CHECKING:
    from typing_extensions import Unpack

_SAMPLE_ROWS = 10_000
_FAN_IN = 16  # sketches that one task merges


def sketch_partitions(frame: Any, *, like: Data = None, **options: Unpack[Options]) -> Sketch:
    """Return the sketch of a Spark or Dask data frame, or of a Dask array. Only sketches leave the workers.

    The first 10,000 rows settle the columns and the scale for all partitions, unless `like` does.
    The workers need streamsw installed.
    """
    on_spark = hasattr(type(frame), "mapInArrow")  # a frame's own attributes include its columns
    if on_spark:
        frame = _with_vectors_as_lists(frame)
    elif not hasattr(type(frame), "to_delayed"):
        raise InputError(f"a {type(frame).__name__} is no Spark or Dask data frame; give it to Sketch itself")
    if like is None:
        like = model = Sketch(_first_rows(frame, on_spark), **options)
        if model.rows + model.skipped == 0:
            return model
    elif are_paths(like):  # the workers may not see the file
        like = Sketch().merge(like)
    options.pop("directions", None)
    empty = Sketch(like=like, **options)
    return empty.merge(*(_on_spark if on_spark else _on_dask)(frame, empty))


def _with_vectors_as_lists(frame: Any) -> Any:
    """Spark ML's vectors, dense or sparse, would otherwise arrive as the struct in which they are stored."""
    for field in frame.schema:
        if type(field.dataType).__name__ == "VectorUDT":
            from pyspark.ml.functions import vector_to_array
            from pyspark.sql.functions import when

            vectors = frame["`" + field.name.replace("`", "``") + "`"]
            frame = frame.withColumn(field.name, when(vectors.isNotNull(), vector_to_array(vectors)))
    return frame


def _first_rows(frame: Any, on_spark: bool) -> Any:
    if on_spark:
        head = frame.limit(_SAMPLE_ROWS)
        return head.toArrow() if hasattr(type(head), "toArrow") else head.toPandas()

    def parts(wanted: int) -> Iterator[Any]:
        for part in _dask_parts(frame):
            rows = (part[:wanted] if is_a(frame, "dask.array", "Array") else part.head(wanted)).compute()
            yield rows
            wanted -= len(rows)
            if wanted == 0:
                return

    return parts(_SAMPLE_ROWS)


def _dask_parts(frame: Any) -> list[Any]:
    if is_a(frame, "dask.array", "Array"):
        rows = frame[:, None] if frame.ndim == 1 else frame
        return list(rows.rechunk(dict.fromkeys(range(1, rows.ndim), -1)).to_delayed().ravel())
    return list(frame.to_delayed())


def _sketch(empty: Sketch, rows: Data) -> Sketch:
    return empty.copy().add(rows)


def _merge(*sketches: Sketch) -> Sketch:
    return Sketch().merge(*sketches)


def _on_dask(frame: Any, empty: Sketch) -> list[Sketch]:
    from dask.delayed import delayed

    level = [delayed(partial(_sketch, empty), name="sketch")(part) for part in _dask_parts(frame)]
    while len(level) > 1:
        level = [delayed(_merge)(*level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
    return [level[0].compute()]


def _as_batch(sketch: Sketch) -> Iterator[Any]:
    import pyarrow

    if content := sketch.to_bytes():
        yield pyarrow.record_batch([[content]], ["sketch"])


def _sketch_batches(empty: Sketch, names: list[str], batches: Iterable[Any]) -> Iterator[Any]:
    import pyarrow

    return _as_batch(_sketch(empty, (pyarrow.record_batch(batch.columns, names) for batch in batches)))


def _merge_batches(batches: Iterable[Any]) -> Iterator[Any]:
    total = Sketch()
    for batch in batches:
        total.merge(*map(Sketch.from_bytes, batch.column(0).to_pylist()))
    return _as_batch(total)


def _on_spark(frame: Any, empty: Sketch) -> list[Sketch]:
    numbered = frame.toDF(*map(str, range(len(frame.columns))))  # mapInArrow fails on a name with a dot
    sketches = numbered.mapInArrow(partial(_sketch_batches, empty, frame.columns), "sketch binary")
    merged = sketches.repartition(_FAN_IN).mapInArrow(_merge_batches, "sketch binary")
    return [Sketch.from_bytes(row.sketch) for row in merged.collect()]
