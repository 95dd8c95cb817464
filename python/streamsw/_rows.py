"""One row of plain numbers on its way to a sketch or a detector, without the cost of a task and a reader."""

import array
from typing import Any

import numpy as np

from ._exact import FLOAT64
from ._options import COLUMN_OPTIONS
from ._stored import Stored

_NUMBERS = {float, int, np.float64, np.float32, np.int64, np.int32}
_READING = frozenset({*COLUMN_OPTIONS, "na"})  # options under which a row is not just its numbers
_WIDEST = 1 << 14  # a longer vector is likely a column, and not worth copying to find that out


class TakesRows(Stored):
    """An object that is often given rows one at a time."""

    _names: list[str] | None = None

    def _columns(self) -> list[str]:
        raise NotImplementedError

    def _known_columns(self) -> list[str]:
        self._names = self._names or self._columns()
        return self._names

    def _offer(self, row: Any) -> Any:
        """Return the library's reply if it took the row. If not, nothing has changed, and a reader must see the row."""
        values = self._values(row) if _READING.isdisjoint(self._options) else None
        return None if values is None else self._handle.offer(values)

    def _values(self, row: Any) -> bytes | None:
        kind = type(row)
        if kind is np.ndarray:
            is_row = row.ndim < 2 or row.ndim == 2 and len(row) == 1
            if is_row and row.size <= _WIDEST and row.dtype.kind in "fiu":
                values: bytes = row.astype(FLOAT64, copy=False).tobytes()
                return values
            return None
        if kind is dict:
            if list(row) != self._known_columns():
                return None
            row = list(row.values())
        elif kind is not list and kind is not tuple:
            row = [row]
        if len(row) > _WIDEST or not _NUMBERS.issuperset(map(type, row)):
            return None
        try:
            return array.array("d", row).tobytes()
        except OverflowError:
            return None
