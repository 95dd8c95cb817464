"""The sketch: a small, mergeable stand-in for a data set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._call import Handle, call
from ._errors import InputError, OptionError, warn
from ._exact import Array, real
from ._options import Options, encode
from ._results import Result
from ._rows import TakesRows
from ._sources import Data, Path, are_paths, frame, in_parts, is_vector, one_row, source

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


_SETTLED = "like", "directions"  # the sketch holds what it needs of them once it has columns


def _weighted(data: Data, weights: Any) -> dict[str, Any]:
    rows = None if are_paths(data) else frame(data)
    if rows is None:
        raise OptionError("an array of `weights` needs rows in memory; name a column, or add batch by batch")
    rows["weights"] = real(weights, "weights").astype(np.float64, copy=False)
    if rows["weights"].ndim != 1:
        raise InputError("`weights` needs one entry for each row")
    return {"name": "data", "frame": rows}


class Description(Result):
    """What `streamsw info` says of a sketch."""

    _headline = "rows", "columns", "method", "k", "projections", "scale"


class Sketch(TakesRows):
    """A summary of any number of rows in about a megabyte, which serves wherever data does.

    The first rows that are added settle the columns, and with `scale="standard"` the scale. `like`, another sketch or
    its file, settles them beforehand, so that the two can be compared and merged.
    """

    _kind = "sketch"
    _vector_length = 0  # of the last that was added; a loop over an array's rows repeats it

    def __init__(
        self, data: Data = None, *, like: Data = None, column_summaries: bool | None = None, **options: Unpack[Options]
    ) -> None:
        self._options = encode(options, like=like, column_summaries=column_summaries)
        self._handle = Handle(self._kind)
        self._handle.make("new_sketch", options=self._options)
        if data is not None:
            self.add(data)

    def add(self, data: Data, weights: Any = None) -> Sketch:
        """Add rows, and return the sketch. `weights` is a column's name, or an array with an entry for each row.

        A vector is one column, unless the sketch has several. After an error or Ctrl-C the sketch is sound, and may
        hold some of the rows.
        """
        if weights is None and self._offer(data):
            return self
        data = self._as_rows(data) if is_vector(data) else data
        options = self._options | {"weights": weights} if isinstance(weights, str) else self._options
        rows = source(data, "data") if isinstance(weights, str | None) else _weighted(data, weights)
        # A new sketch takes a whole stream, since that may have to be measured for the scale first.
        for part in in_parts(rows) if "stream" in rows and self.rows + self.skipped else [rows]:
            self._change("add", inputs=[part], options=options)
        return self

    def _as_rows(self, vector: Any) -> Data:
        if len(self._known_columns()) > 1:
            return one_row(vector)
        if np.ndim(vector) == 0:
            return [[vector]]
        if len(vector) == self._vector_length > 1 and not hasattr(vector, "name"):
            warn(
                "each vector is added as many rows of one column; give x[None] for one row, or x[:, None] for a column"
            )
        self._vector_length = len(vector)
        return vector

    def merge(self, *others: Sketch | Path) -> Sketch:
        """Add all that the other sketches, or their files, have seen, and return this one. They are not changed."""
        self._change("merge", inputs=[source(other, "the other sketch") for other in others])
        self._names = None  # the others may have brought some
        return self

    def _change(self, operation: str, **arguments: Any) -> None:
        if self._handle.change(operation, **arguments):
            self._options = {name: value for name, value in self._options.items() if name not in _SETTLED}

    def __add__(self, other: Sketch) -> Sketch:
        if not isinstance(other, Sketch):
            return NotImplemented
        return self._from(b"", self._options).merge(self, other)

    def _counts(self) -> Any:
        return call("count", object=self._handle)[0]

    def _columns(self) -> list[str]:
        return self.columns

    @property
    def rows(self) -> int:
        """The number of complete rows, on which distances rest."""
        return int(self._counts()["rows"])

    @property
    def skipped(self) -> int:
        """The number of rows left out of distances for a missing cell."""
        return int(self._counts()["skipped"])

    @property
    def columns(self) -> list[str]:
        """The names of the columns that are projected, in their order."""
        return list(self._counts()["columns"])

    @property
    def directions(self) -> Array:
        """The unit vectors that rows are projected on, one a row."""
        count, data = call("along", object=self._handle)
        return np.frombuffer(data).reshape(count, -1).copy()

    def projected_quantiles(self, q: ArrayLike) -> Array:
        """Return the quantiles of the scaled rows at the ranks `q`, with a row for each of the `directions`."""
        ranks = real(q, "q").astype(np.float64)
        if not ((ranks >= 0) & (ranks <= 1)).all():
            raise OptionError("`q` takes ranks from 0 to 1")
        count, data = call("along", object=self._handle, data=ranks.ravel())
        return np.frombuffer(data).reshape(count, *ranks.shape).copy()

    def info(self) -> Description:
        """Return the settings, and each column's mean, deviation and extremes."""
        return Description(call("describe", inputs=[source(self, "the sketch")])[0])

    def __repr__(self) -> str:
        counts = self._counts()
        return f"<streamsw.Sketch rows={counts['rows']} skipped={counts['skipped']} columns={len(counts['columns'])}>"
