"""The map from one distribution to another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._call import Handle, call
from ._exact import Array
from ._options import Options, encode
from ._results import Result
from ._sources import Data, source
from ._stored import Stored

if TYPE_CHECKING:
    from typing_extensions import Unpack

_ABOUT_FITTING = "directions", "weights", "columns", "exclude"
_input = source  # which a parameter of that name hides


class Fit(Result):
    """The distance from a map's source to its target, before and after."""

    _headline = "start_distance", "distance", "held_out"
    start_distance: float
    distance: float
    held_out: bool
    new_rows: bool


class Transport(Stored):
    """A map that carries rows like those of `source` to the distribution of `target`, which may be a `Sketch`.

    Each is read once. `fit` says how near the map comes; it is None for a map that was loaded or unpickled.
    """

    _kind = "transport"
    fit: Fit | None = None

    def __init__(self, source: Data, target: Data, **options: Unpack[Options]) -> None:
        given = encode(options)
        self._options = {name: value for name, value in given.items() if name not in _ABOUT_FITTING}
        self._handle = Handle(self._kind)
        inputs = [_input(source, "source"), _input(target, "target")]
        self.fit = Fit(self._handle.make("new_transport", inputs=inputs, options=given))

    def apply(self, rows: Data, **options: Unpack[Options]) -> Array:
        """Return the image of each row, with the target's columns. A row with a missing cell has NaN in all."""
        given = self._options | encode(options)
        columns, data = call("carry", object=self._handle, inputs=[_input(rows, "rows")], options=given)
        return np.frombuffer(data).reshape(-1, len(columns)).copy()

    def __repr__(self) -> str:
        return f"<streamsw.Transport: {self.fit}>" if self.fit else "<streamsw.Transport>"
