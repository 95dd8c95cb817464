"""POT's sliced and one-dimensional distances, with its arguments, seeds, logs and values.

Every function takes NumPy arrays, or torch tensors, which stay on their device and get gradients.
"""

import sys
import threading
from typing import Any, NamedTuple

import numpy as np

from . import _exact
from ._call import call
from ._errors import InputError, OptionError
from ._exact import Side, real

__all__ = [
    "emd2_1d",
    "emd_1d",
    "get_projections_sphere",
    "get_random_projections",
    "max_sliced_wasserstein_distance",
    "sliced_wasserstein_distance",
    "sliced_wasserstein_sphere",
    "wasserstein_1d",
    "wasserstein_circle",
]


class _NumPy:
    """What differs between arrays and tensors. `_autograd.Torch` is the other half."""

    # As in POT, a seed sets a generator that later calls go on with. Making one takes longer than a small distance.
    _generators = threading.local()

    @staticmethod
    def convert(values: Any, name: str, like: Any = None) -> Any:
        return real(values, name)

    @classmethod
    def normal(cls, shape: tuple[int, ...], seed: Any, like: Any) -> Any:
        if isinstance(seed, np.random.RandomState):
            return seed.randn(*shape)
        if not hasattr(cls._generators, "current"):
            cls._generators.current = np.random.RandomState()
        if seed is not None:
            cls._generators.current.seed(seed)
        return cls._generators.current.randn(*shape)

    @staticmethod
    def unit(columns: Any) -> Any:
        return columns / np.sqrt((columns * columns).sum(0))

    @staticmethod
    def orthonormal(frames: Any) -> Any:
        return np.linalg.qr(frames)[0]

    @staticmethod
    def compare(x: Any, y: Any, a: Any, b: Any, projections: Any, p: float, circular: bool, each: bool) -> Any:
        """Return the sliced distance, and each direction's cost if `each`. Without `projections`, each column's."""
        dtype = np.promote_types(x.dtype, y.dtype)
        if projections is not None:
            dtype = np.promote_types(dtype, projections.dtype)
        distance, costs = _exact.compare(Side(x, a, dtype), Side(y, b, dtype), projections, p, circular, each)
        for weights in a, b:
            if weights is not None:
                dtype = np.promote_types(dtype, weights.dtype)
        return dtype.type(distance), None if costs is None else costs.astype(dtype, copy=False)

    concatenate = staticmethod(np.concatenate)

    @staticmethod
    def array(values: Any) -> Any:
        return values

    @staticmethod
    def plan(plan: "PlanTuple", shape: tuple[int, int] | None, like: Any) -> Any:
        plan = plan._replace(data=plan.data.astype(like.dtype))
        if shape is None:
            return plan
        from scipy.sparse import coo_array  # POT's type, for which only this argument needs SciPy

        return coo_array((plan.data, (plan.rows, plan.cols)), shape=shape)


def _backend(*arrays: Any) -> Any:
    torch = sys.modules.get("torch")
    if torch is not None:
        for array in arrays:
            if isinstance(array, torch.Tensor):
                return _torch_backend()
    return _NumPy


def _torch_backend() -> Any:
    from . import _autograd

    return _autograd.Torch


def _draw(shape: tuple[int, ...], seed: Any, backend: Any, type_as: Any) -> tuple[Any, Any]:
    if min(shape) < 1:
        raise OptionError("`n_projections` and the number of columns must be at least 1")
    ours = _torch_backend() if str(backend) == "torch" else _backend(type_as)
    return ours.normal(shape, seed, type_as), ours


def get_random_projections(
    d: int, n_projections: int, seed: Any = None, backend: Any = None, type_as: Any = None
) -> Any:
    """Return uniform unit vectors as the columns of a (d, n_projections) array, or tensor if `type_as` is one."""
    normal, ours = _draw((d, n_projections), seed, backend, type_as)
    return ours.unit(normal)


def get_projections_sphere(
    d: int, n_projections: int, seed: Any = None, backend: Any = None, type_as: Any = None
) -> Any:
    """Return uniform great circles, each as two orthonormal vectors, in the shape (n_projections, d, 2)."""
    normal, ours = _draw((n_projections, d, 2), seed, backend, type_as)
    return ours.orthonormal(normal)


def _clouds(X_s: Any, X_t: Any, a: Any, b: Any, projections: Any, scaler: Any = None) -> tuple[Any, ...]:
    backend = _backend(X_s, X_t, a, b, projections)
    x, y = backend.convert(X_s, "X_s", X_t), backend.convert(X_t, "X_t", X_s)
    if scaler is not None:
        transform = getattr(scaler, "transform", scaler)
        if not callable(transform):
            raise OptionError(
                f"scaler must be callable or have a method `transform`; a {type(scaler).__name__} has not"
            )
        x, y = backend.convert(transform(x), "X_s", x), backend.convert(transform(y), "X_t", y)
    _exact.check_clouds(x, y)
    return (
        backend,
        x,
        y,
        None if a is None else backend.convert(a, "a", x),
        None if b is None else backend.convert(b, "b", x),
        None if projections is None else backend.convert(projections, "projections", x),
    )


def sliced_wasserstein_distance(
    X_s: Any,
    X_t: Any,
    a: Any = None,
    b: Any = None,
    n_projections: int = 50,
    p: float = 2,
    projections: Any = None,
    seed: Any = None,
    log: bool = False,
    scaler: Any = None,
) -> Any:
    """Return the sliced Wasserstein distance of order `p` between the rows of `X_s` and of `X_t`.

    `a` and `b` are their weights, and `projections` has a direction in each column; neither is scaled. With `log`,
    a dict follows that holds `projections` and `projected_emds`, each direction's distance to the power `p`.
    """
    backend, x, y, a, b, projections = _clouds(X_s, X_t, a, b, projections, scaler)
    if projections is None:
        projections = get_random_projections(x.shape[1], n_projections, seed, type_as=x)
    distance, costs = backend.compare(x, y, a, b, projections, p, False, log)
    return (distance, {"projections": projections, "projected_emds": costs}) if log else distance


def max_sliced_wasserstein_distance(
    X_s: Any,
    X_t: Any,
    a: Any = None,
    b: Any = None,
    n_projections: int = 50,
    p: float = 2,
    projections: Any = None,
    seed: Any = None,
    log: bool = False,
    scaler: Any = None,
) -> Any:
    """Return the greatest distance along one direction. The arguments are `sliced_wasserstein_distance`'s."""
    backend, x, y, a, b, projections = _clouds(X_s, X_t, a, b, projections, scaler)
    if projections is None:
        projections = get_random_projections(x.shape[1], n_projections, seed, type_as=x)
    if log or backend is _NumPy:
        costs = backend.compare(x, y, a, b, projections, p, False, True)[1]
        distance = costs.max() ** (1 / p)
        return (distance, {"projections": projections, "projected_emds": costs}) if log else distance
    return backend.compare(x, y, a, b, backend.furthest(x, y, a, b, projections, p), p, False, False)[0]


def sliced_wasserstein_sphere(
    X_s: Any,
    X_t: Any,
    a: Any = None,
    b: Any = None,
    n_projections: int = 50,
    p: float = 2,
    projections: Any = None,
    seed: Any = None,
    log: bool = False,
) -> Any:
    """Return the spherical sliced Wasserstein distance between rows of length 1, in turns of a great circle.

    `projections` has the shape that `get_projections_sphere` gives. The rest is as in `sliced_wasserstein_distance`.
    """
    backend, x, y, a, b, projections = _clouds(X_s, X_t, a, b, projections)
    for name, points in (("X_s", backend.array(x)), ("X_t", backend.array(y))):
        if (abs(np.einsum("ij,ij->i", points, points) - 1) > 1e-4).any():
            raise InputError(f"{name} is not on the sphere: divide each row by its length")
    if projections is None:
        projections = get_projections_sphere(x.shape[1], n_projections, seed, type_as=x)
    distance, costs = backend.compare(x, y, a, b, projections, p, True, log)
    return (distance, {"projections": projections, "projected_emds": costs}) if log else distance


def _columns(backend: Any, values: Any, weights: Any, name: str, other: Any) -> tuple[Any, Any]:
    """Return values with a column for each problem, and weights of the same shape or in one vector."""
    values = backend.convert(values, f"{name}_values", other)
    if values.ndim == 0 or len(values) == 0:
        raise InputError(f"`{name}_values` needs at least one row")
    if weights is not None:
        weights = backend.convert(weights, f"{name}_weights", values)
        if tuple(weights.shape) not in (values.shape, values.shape[:1], (len(values), 1)):
            raise InputError(f"`{name}_values` has the shape {values.shape}, and `{name}_weights` {weights.shape}")
        weights = weights.reshape(len(values), -1)
        weights = weights[:, 0] if weights.shape[1] == 1 else weights
    return values.reshape(len(values), -1), weights


def _pairs(u_values: Any, v_values: Any, u_weights: Any, v_weights: Any) -> tuple[Any, ...]:
    backend = _backend(u_values, v_values, u_weights, v_weights)
    u, a = _columns(backend, u_values, u_weights, "u", v_values)
    v, b = _columns(backend, v_values, v_weights, "v", u_values)
    if u.shape[1] != v.shape[1]:
        raise InputError(f"`u_values` has {u.shape[1]} columns, and `v_values` has {v.shape[1]}")
    return backend, u, v, a, b


def _column(weights: Any, j: int) -> Any:
    return weights if weights is None or weights.ndim == 1 else weights[:, j]


def _pairwise(backend: Any, u: Any, v: Any, a: Any, b: Any, p: float, circular: bool) -> Any:
    if all(weights is None or weights.ndim == 1 for weights in (a, b)):
        return backend.compare(u, v, a, b, None, p, circular, True)[1]
    columns = ((u[:, j : j + 1], v[:, j : j + 1], _column(a, j), _column(b, j)) for j in range(u.shape[1]))
    return backend.concatenate([_pairwise(backend, *column, p, circular) for column in columns])


class PlanTuple(NamedTuple):
    """A transport plan: mass `data[k]` goes from point `rows[k]` to point `cols[k]`."""

    data: Any
    rows: Any
    cols: Any


def wasserstein_1d(
    u_values: Any,
    v_values: Any,
    u_weights: Any = None,
    v_weights: Any = None,
    p: float = 1,
    require_sort: bool = True,
    return_plans: bool | str = False,
) -> Any:
    """Return the Wasserstein distance on the line to the power `p`, for two vectors or for each pair of columns.

    With `return_plans`, a list follows with each column's plan: a sparse matrix, or for "coo_tuple" a `PlanTuple`.
    Values are always sorted, whatever `require_sort` says.
    """
    backend, u, v, a, b = _pairs(u_values, v_values, u_weights, v_weights)
    costs = _pairwise(backend, u, v, a, b, p, False).reshape(np.shape(u_values)[1:])[()]
    if not return_plans:
        return costs
    plans = []
    for j in range(u.shape[1]):
        vectors = u[:, j], _column(a, j), v[:, j], _column(b, j)
        data = call("plan", arrays=[None if x is None else backend.array(x).astype(np.float64) for x in vectors])[1]
        moves = np.frombuffer(data, [("data", "f8"), ("rows", "i8"), ("cols", "i8")])
        plan = PlanTuple(*(moves[field].copy() for field in PlanTuple._fields))
        plans.append(backend.plan(plan, None if return_plans == "coo_tuple" else (len(u), len(v)), costs))
    return costs, plans


def _emd_arguments(
    x_a: Any, x_b: Any, a: Any, b: Any, metric: str, p: float, check_marginals: bool
) -> tuple[Any, Any, Any, Any, float]:
    """Return the arguments of `wasserstein_1d` that solve the same problem, with `b` scaled to the sum of `a`."""
    orders = {"sqeuclidean": 2, "minkowski": p, "cityblock": 1, "euclidean": 1}
    if metric not in orders:
        raise OptionError(f"`metric` must be one of {', '.join(orders)}, not {metric!r}")
    a, b = (None if w is None or np.ndim(w) == 0 or len(w) == 0 else w for w in (a, b))
    _, u, v, a, b = _pairs(x_a, x_b, a, b)
    if u.shape[1] != 1:
        raise InputError(f"`x_a` and `x_b` must have one column, not {u.shape[1]}")
    mass_a, mass_b = (1.0 if w is None else w.sum() for w in (a, b))
    if check_marginals and not abs(mass_a - mass_b) < 1.5e-6:
        raise InputError(f"`a` and `b` must have the same sum, not {mass_a:g} and {mass_b:g}")
    if b is None and a is not None:
        b = (v[:, 0] * 0 + 1) / len(v)
    return u[:, 0], v[:, 0], a, None if b is None else b * (mass_a / mass_b), orders[metric]


def emd_1d(
    x_a: Any,
    x_b: Any,
    a: Any = None,
    b: Any = None,
    metric: str = "sqeuclidean",
    p: float = 1.0,
    dense: bool = True,
    log: bool = False,
    check_marginals: bool = True,
) -> Any:
    """Return the optimal plan between two vectors: a matrix, which is sparse unless `dense`.

    `p` counts only for the `metric` "minkowski". With `log`, a dict follows that holds the `cost`.
    """
    cost, (plan,) = wasserstein_1d(
        *_emd_arguments(x_a, x_b, a, b, metric, p, check_marginals), return_plans="coo_tuple"
    )
    backend, shape = _backend(cost), (len(x_a), len(x_b))
    if dense:
        matrix = np.zeros(shape, cost.dtype) if backend is _NumPy else cost.new_zeros(shape)
        matrix[plan.rows, plan.cols] = plan.data
    else:
        arrays = plan if backend is _NumPy else plan._make(part.numpy(force=True) for part in plan)
        matrix = backend.plan(arrays, shape, cost)
    return (matrix, {"cost": cost, "perms_x_a": plan.rows, "perms_x_b": plan.cols}) if log else matrix


def emd2_1d(
    x_a: Any,
    x_b: Any,
    a: Any = None,
    b: Any = None,
    metric: str = "sqeuclidean",
    p: float = 1.0,
    dense: bool = True,
    log: bool = False,
) -> Any:
    """Return the cost of the plan that `emd_1d` gives. With `log`, a dict follows that holds that plan as `G`."""
    if not log:
        return wasserstein_1d(*_emd_arguments(x_a, x_b, a, b, metric, p, True))
    matrix, details = emd_1d(x_a, x_b, a, b, metric, p, dense, log)
    return details["cost"], {"G": matrix}


def wasserstein_circle(
    u_values: Any,
    v_values: Any,
    u_weights: Any = None,
    v_weights: Any = None,
    p: float = 1,
    Lm: int = 10,
    Lp: int = 10,
    tm: float = -1,
    tp: float = 1,
    eps: float = 1e-6,
    require_sort: bool = True,
) -> Any:
    """Return the Wasserstein distance on the circle to the power `p`, for each pair of columns. A full turn is 1.

    The arguments after `p` steer POT's search for the best rotation, and have no effect here.
    """
    backend, u, v, a, b = _pairs(u_values, v_values, u_weights, v_weights)
    return _pairwise(backend, u, v, a, b, p, True)
