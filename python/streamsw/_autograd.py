"""The library's gradients as functions of torch's autograd. The work is done on the processor."""

import math
import threading
from typing import Any

import numpy as np
import torch

from . import _exact
from ._call import Handle, call
from ._errors import InputError
from ._exact import Array, Side


def array(tensor: Any) -> Array:
    """Return a tensor's values as float32 or float64, without a copy if they are those already."""
    if tensor.dtype is not torch.float32 and tensor.dtype is not torch.float64:
        tensor = tensor.float()
    values: Array = tensor.numpy(force=True)
    return values


def _tensor(values: Array | None, like: Any) -> Any:
    if values is None:
        return None
    tensor = torch.from_numpy(values)
    return tensor if tensor.dtype is like.dtype and like.is_cpu else tensor.to(like)


class _Known(torch.autograd.Function):
    """Attaches gradients, computed along with a value, to the inputs that they belong to."""

    @staticmethod
    def forward(ctx: Any, known: tuple[Any, list[Any]], *inputs: Any) -> Any:
        value, ctx.gradients = known
        return value

    @staticmethod
    def backward(ctx: Any, *upstream: Any) -> Any:
        if torch.is_grad_enabled():
            raise RuntimeError("streamsw gives first derivatives only, so `create_graph` cannot be used")
        return None, *[upstream[0] * gradient for gradient in ctx.gradients]


def _attach(value: Any, like: Any, *pairs: tuple[Any, Array | None]) -> Any:
    """Return `value` as a tensor that has the given gradients. Those of a vector have a column for each entry."""
    result = _tensor(np.asarray(value), like)
    known = [(tensor, gradient) for tensor, gradient in pairs if gradient is not None]
    if not known:
        return result
    gradients = [_tensor(gradient, tensor) for tensor, gradient in known]
    known_gradients: Any = _Known  # whether torch types `apply` depends on its version
    return known_gradients.apply((result, gradients), *[tensor for tensor, _ in known])


def _learns(tensor: Any) -> bool:
    return tensor is not None and tensor.requires_grad and torch.is_grad_enabled()


def _side(points: Any, weights: Any, dtype: "np.dtype[Any]") -> Side:
    return Side(array(points), None if weights is None else array(weights), dtype, _learns(points), _learns(weights))


def to_sketch(points: Any, weights: Any, sketch: Handle, p: float) -> Any:
    """Return the distance from points to a sketch."""
    if points.ndim != 2:
        raise InputError(f"the points need a row each, but have the shape {tuple(points.shape)}")
    if _learns(weights):
        raise InputError("against a sketch there is no gradient for the weights; detach them")
    arrays = [None if tensor is None else array(tensor).astype(np.float64, copy=False) for tensor in (points, weights)]
    distance, data = call("gradient", object=sketch, arrays=arrays, width=points.shape[1], options={"order": p})
    gradient = np.frombuffer(data).reshape(points.shape).copy() if _learns(points) else None
    return _attach(distance, points, (points, gradient))


class Torch:
    """The counterpart of `pot._NumPy`."""

    _generators = threading.local()
    array = staticmethod(array)
    concatenate = staticmethod(torch.cat)

    @staticmethod
    def convert(values: Any, name: str, like: Any = None) -> Any:
        if not isinstance(values, torch.Tensor):
            values = torch.tensor(np.ascontiguousarray(_exact.real(values, name)))
            return values.to(like) if isinstance(like, torch.Tensor) and like.is_floating_point() else values
        if values.is_complex():
            raise InputError(f"`{name}` must hold real numbers, not {values.dtype}")
        return values if values.is_floating_point() else values.to(torch.get_default_dtype())

    @classmethod
    def normal(cls, shape: tuple[int, ...], seed: Any, like: Any) -> Any:
        device, dtype = ("cpu", None) if like is None else (like.device.type, like.dtype)
        generators = vars(cls._generators)
        if isinstance(seed, torch.Generator):
            generator = seed
        else:
            if device not in generators:
                generators[device] = torch.Generator(device)
                generators[device].seed()
            generator = generators[device]
            if isinstance(seed, int | np.integer):
                generator.manual_seed(int(seed))
            elif seed is not None:
                raise InputError(f"with tensors, `seed` is an int or a torch.Generator, not a {type(seed).__name__}")
        normal = torch.randn(shape, generator=generator, dtype=dtype, device=generator.device)
        return normal if like is None else normal.to(like.device)

    @staticmethod
    def unit(columns: Any) -> Any:
        return columns.div_(torch.linalg.vector_norm(columns, dim=0))

    @staticmethod
    def orthonormal(frames: Any) -> Any:
        return torch.linalg.qr(frames)[0]

    @classmethod
    def compare(cls, x: Any, y: Any, a: Any, b: Any, projections: Any, p: float, circular: bool, each: bool) -> Any:
        if circular and (_learns(a) or _learns(b)):
            raise InputError("on the circle and the sphere there is no gradient for the weights; detach them")
        if projections is not None and (_learns(projections) or (each or circular) and any(map(_learns, (x, y, a, b)))):
            return cls._compare_in_steps(x, y, a, b, projections, p, circular)
        if projections is None and x.shape[1] > 1 and (_learns(a) or _learns(b)):  # each cost has its own gradient
            pairs = zip(x.split(1, 1), y.split(1, 1), strict=True)
            return None, torch.cat([cls.compare(u, v, a, b, None, p, circular, True)[1] for u, v in pairs])
        like = y if y.dtype is torch.float64 else x
        dtype = _exact.FLOAT64 if like.dtype is torch.float64 else _exact.FLOAT32
        first, second = _side(x, a, dtype), _side(y, b, dtype)
        directions = None if projections is None else array(projections)
        distance, costs = _exact.compare(first, second, directions, p, circular, each)
        known = (x, first.gradient), (y, second.gradient), (a, first.weight_gradient), (b, second.weight_gradient)
        if projections is None:
            return None, _attach(costs, like, *known)
        return _attach(dtype.type(distance), like, *known), _tensor(costs, like)

    @classmethod
    def _compare_in_steps(cls, x: Any, y: Any, a: Any, b: Any, projections: Any, p: float, circular: bool) -> Any:
        """Let torch project, so that the directions and each one's cost are in its graph."""
        _exact.check_projections(projections, x.shape[1], circular)

        def project(points: Any) -> Any:
            frames = projections.to(points)
            if circular:
                return torch.atan2(points @ frames[..., 1].T, points @ frames[..., 0].T) / math.tau
            return points @ frames

        costs = cls.compare(project(x), project(y), a, b, None, p, circular, True)[1]
        mean = costs.mean()
        return mean ** (1 / p) if mean > 0 else mean * 0, costs  # the root has no derivative at 0

    @staticmethod
    def plan(plan: Any, shape: tuple[int, int] | None, like: Any) -> Any:
        rows, cols = (torch.from_numpy(indices).to(like.device) for indices in (plan.rows, plan.cols))
        plan = plan._make((_tensor(plan.data, like), rows, cols))
        if shape is None:
            return plan
        return torch.sparse_coo_tensor(torch.stack((rows, cols)), plan.data, shape, check_invariants=False)
