"""Calls on many data sets at once."""

from __future__ import annotations

import ctypes
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _library
from ._call import call
from ._exact import Array
from ._index import cloud_inputs
from ._options import Options, encode
from ._sources import Data

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _matrix(operation: str, sets: Data, options: dict[str, Any]) -> Array:
    reply = call(operation, inputs=cloud_inputs(sets, "set", 0), options=options)[0]
    rows, columns = reply["shape"]
    memory = (ctypes.c_double * (rows * columns)).from_address(reply["address"])
    weakref.finalize(memory, _library.free, reply["address"]).atexit = False
    return np.frombuffer(memory).reshape(rows, columns)


def pairwise(sets: Data, *, bands: int | None = None, **options: Unpack[Options]) -> Array:
    """Return the square array of sliced Wasserstein distances of order 2 among data sets.

    `sets` is a list of arrays, tables or sketches; an array of shape (sets, rows, columns); or paths, where each file
    is one set. The distances are those between the rows of `embed`.
    """
    return _matrix("pairwise", sets, encode(options, bands=bands))


def embed(sets: Data, *, bands: int | None = None, **options: Unpack[Options]) -> Array:
    """Return a row for each data set, such that Euclidean distances between rows are sliced distances of order 2.

    A row holds the mean and deviation of so many `bands` of rank along each direction.
    `sets` is as for `pairwise`.
    """
    return _matrix("embed", sets, encode(options, bands=bands))


def barycenter(sets: Data, points: int = 2000, weights: Sequence[float] | None = None, **options: Any) -> Array:
    """Return so many `points` whose squared distances to the data sets have the least weighted sum.

    `weights` has an entry for each set. `sets` and the options are as for `pairwise`.
    """
    given = encode(options, points=points, shares=weights)
    rows, data = call("barycenter", inputs=cloud_inputs(sets, "set", 0), options=given)
    return np.frombuffer(data).reshape(rows, -1).copy()
