"""The exact distance between two arrays, by the shortest way: a training loop makes this call at every step."""

import math
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._call import call
from ._errors import InputError, OptionError, warn

Array = NDArray[Any]

_pack = struct.Struct("4Pq 4Pq 2P 4q d").pack  # streamsw_comparison in shim/shim.h
_DIRECT_WORK = 1 << 20  # projected values; more could keep Ctrl-C waiting, and go to a task
FLOAT32, FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)


def real(values: Any, name: str) -> Array:
    """Return an array of float32 or float64."""
    if type(values) is not np.ndarray:
        if np.ma.is_masked(values):
            raise InputError(f"`{name}` has masked values")
        values = np.asarray(values)
    array: Array = values
    if array.dtype is FLOAT32 or array.dtype is FLOAT64:
        return array
    if array.dtype.kind not in "biufO":
        raise InputError(f"`{name}` must hold real numbers, not {array.dtype}")
    try:
        return array.astype(FLOAT32 if array.dtype.kind == "f" and array.itemsize <= 4 else FLOAT64)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must hold real numbers: {error}") from None


def _dense(array: Array, dtype: "np.dtype[Any]") -> Array:
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.aligned else array.copy()


def _address(array: Array | None) -> int:
    return 0 if array is None else array.ctypes.data


class Side:
    """One cloud, and the gradients that a comparison is to fill in."""

    __slots__ = "points", "weights", "gradient", "weight_gradient"

    def __init__(
        self,
        points: Array,
        weights: Array | None,
        dtype: "np.dtype[Any]",
        learns: bool = False,
        weights_learn: bool = False,
    ) -> None:
        if weights is not None and weights.shape != points.shape[:1]:
            raise InputError(f"{len(points)} points have weights of shape {weights.shape}")
        self.points = _dense(points, dtype)
        self.weights = None if weights is None else _dense(weights, FLOAT64)
        self.gradient = np.empty(points.shape, dtype) if learns else None
        self.weight_gradient = np.empty(len(points)) if weights_learn else None

    def fields(self) -> tuple[int, ...]:
        addresses = (
            _address(self.points),
            _address(self.gradient),
            _address(self.weights),
            _address(self.weight_gradient),
        )
        return *addresses, len(self.points)


def check_order(p: float) -> None:
    """Refuse an order that gives no distance."""
    if not 1 <= p < math.inf:
        raise OptionError(f"`p` must be a number from 1, not {p}")


def check_clouds(a: Any, b: Any) -> None:
    """Refuse arrays or tensors that are not rows of one width."""
    if a.ndim != 2 or b.ndim != 2 or a.shape[1] != b.shape[1]:
        raise InputError(
            f"both sides need a row for each point and the same columns, but have the shapes {tuple(a.shape)} "
            f"and {tuple(b.shape)}"
        )


def check_projections(projections: Any, dim: int, circular: bool) -> None:
    """Refuse directions that do not have POT's shape."""
    shape = tuple(projections.shape)
    if not (shape[1:] == (dim, 2) if circular else shape[:-1] == (dim,)):
        wanted = f"(n_projections, {dim}, 2)" if circular else f"({dim}, n_projections)"
        raise InputError(f"`projections` must have the shape {wanted}, not {shape}")


def compare(
    a: Side, b: Side, projections: Array | None, p: float, circular: bool, each: bool
) -> tuple[float, Array | None]:
    """Return the sliced distance and, if `each`, every direction's cost; and fill in the distance's gradients.

    Without `projections` the columns are compared pair by pair, and a column's gradient is that of its own cost.
    """
    check_order(p)
    check_clouds(a.points, b.points)
    dim = count = a.points.shape[1]
    directions = None
    if projections is not None:
        check_projections(projections, dim, circular)
        directions = _dense(projections.swapaxes(-1, -2), FLOAT64)
        count = len(directions)
    costs = np.empty(count) if each else None
    settings = _address(directions), _address(costs), dim, count, a.points.itemsize, circular, p
    packed = _pack(*a.fields(), *b.fields(), *settings)
    distance = math.nan
    if (len(a.points) + len(b.points)) * count * (1 + dim // 64 + 3 * circular) <= _DIRECT_WORK:
        distance = _library.current().exact(packed)
    if distance != distance:  # the direct call says only that it failed; a task says why
        (distance,) = struct.unpack("d", call("exact", data=packed, keep=(a, b, directions, costs))[1])
    if a.weights is not None or b.weights is not None:
        mass_a, mass_b = (1.0 if side.weights is None else side.weights.sum() for side in (a, b))
        if abs(mass_a - mass_b) > 1e-4 * mass_a:
            warn("the two sides' weights have different sums, so the result is no distance; scale each to sum to 1")
    return distance, costs
