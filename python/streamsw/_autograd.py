"""Distances of tensors, with gradients: from the library on the processor, and otherwise from `_device`."""

import math
import threading
from typing import Any

import numpy as np
import torch
from torch.autograd.forward_ad import unpack_dual

from . import _device, _exact, _replay
from ._call import Handle, call
from ._errors import InputError
from ._exact import Array, Side

GLOBAL_GENERATOR = object()  # a seed that stands for torch's own generator on the points' device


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
            raise RuntimeError("`backward` gives first derivatives only; torch.func gives higher ones")
        return None, *[upstream[0] * gradient for gradient in ctx.gradients]


_with_gradients: Any = _Known.apply  # whether torch types it depends on its version


def _attach(value: Any, like: Any, *pairs: tuple[Any, Array | None]) -> Any:
    """Return `value` as a tensor that has the given gradients. Those of a vector have a column for each entry."""
    result = _tensor(np.asarray(value), like)
    known = [(tensor, gradient) for tensor, gradient in pairs if gradient is not None]
    if not known:
        return result
    return _with_gradients((result, [_tensor(gradient, tensor) for tensor, gradient in known]), *(t for t, _ in known))


def _learns(tensor: Any) -> bool:
    return tensor is not None and tensor.requires_grad and torch.is_grad_enabled()


def _side(points: Any, weights: Any, dtype: "np.dtype[Any]") -> Side:
    return Side(array(points), None if weights is None else array(weights), dtype, _learns(points), _learns(weights))


def _is_transformed(*tensors: Any) -> bool:
    """Whether torch has to see every operation, to compile, trace, batch or differentiate it forwards."""
    if _device.is_rewritten() or _device.is_traced():
        return True
    return any(tensor is not None and unpack_dual(tensor).tangent is not None for tensor in tensors)


def _in_library(*tensors: Any) -> bool:
    """Whether the library can read the tensors where they are. It is then many times faster than torch."""
    for tensor in tensors:
        if tensor is not None and (not tensor.is_cpu or tensor.ndim > 2):
            return False
    return not _is_transformed(*tensors)


def _is_paired_step(p: float, clouds: tuple[Any, ...], *fixed: Any) -> bool:
    """Whether this is the usual step of training, whose gradients take fewer operations than autograd would make."""
    return (
        p == 2
        and any(map(_learns, clouds))
        and all(cloud.ndim == 2 and cloud.shape == clouds[0].shape for cloud in clouds)
        and not any(map(_learns, fixed))
        and not _is_transformed(*clouds, *fixed)
    )


def _paired_step(clouds: tuple[Any, ...], directions: Any, *target: Any) -> Any:
    learning, count = tuple(map(_learns, clouds)), len(clouds[0]) * len(directions)
    with torch.no_grad():
        distance, *gradients = _replay.run(_device.paired_step, learning, count, clouds[0], directions, *target)
    return _with_gradients((distance, gradients), *filter(_learns, clouds))


def _is_finite(*clouds: Any) -> bool:
    return all(cloud.isfinite().all() for cloud in clouds)


def _widened(dtype: torch.dtype, like: Any, *tensors: Any) -> list[Any]:
    """Return tensors on the device of `like`, with at least 32 bits, so that no gradient underflows before scaling."""
    dtype, device = torch.promote_types(dtype, torch.float32), like.device
    return [None if t is None else t.to(device, dtype, non_blocking=not like.is_cpu) for t in tensors]


def _narrowed(result: Any, dtype: torch.dtype) -> Any:
    """Return a result in the type of its inputs. Under autocast it stays wide, as torch's own losses do."""
    return result if result is None or result.dtype is dtype or _device.is_autocast(result) else result.to(dtype)


def check_cloud(points: Any, weights: Any, columns: int | None = None) -> None:
    """Refuse shapes that are not clouds with a weight for each point."""
    if points.ndim < 2 or 0 in points.shape[-2:]:
        raise InputError(f"the points need a row each, and cannot be empty, but have the shape {tuple(points.shape)}")
    if columns is not None and points.shape[-1] != columns:
        raise InputError(f"the points have {points.shape[-1]} columns, and the target has {columns}")
    if weights is not None and weights.shape not in (points.shape[:-1], points.shape[-2:-1]):
        raise InputError(f"points of the shape {tuple(points.shape)} have weights of shape {tuple(weights.shape)}")


def _to_sketch_in_library(points: Any, weights: Any, sketch: Handle, p: float) -> Any:
    arrays = [None if tensor is None else array(tensor).astype(np.float64, copy=False) for tensor in (points, weights)]
    distance, data = call("gradient", object=sketch, arrays=arrays, width=points.shape[1], options={"order": p})
    gradient = np.frombuffer(data).reshape(points.shape).copy() if _learns(points) else None
    return _attach(distance, points, (points, gradient))


def to_sketch(points: Any, weights: Any, sketch: Handle, p: float) -> Any:
    """Return the distance from points to a sketch."""
    _exact.check_order(p)
    check_cloud(points, weights)
    dtype = points.dtype
    points, weights = _widened(dtype, points, points, weights)
    if _in_library(points, weights) and not _learns(weights):
        try:
            return _narrowed(_to_sketch_in_library(points, weights, sketch, p), dtype)
        except InputError:
            if _is_finite(points):
                raise
    table = _device.sketch_table(points, weights, sketch, p)
    check_cloud(points, weights, table[0].shape[1])
    if weights is None and _is_paired_step(p, (points,)):
        return _narrowed(_paired_step((points,), *table), dtype)
    return _narrowed(_device.to_sketch(points, weights, table, p), dtype)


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
        device, dtype = (torch.device("cpu"), None) if like is None else (like.device, like.dtype)
        if seed is GLOBAL_GENERATOR or seed is None and torch.compiler.is_compiling():
            return torch.randn(shape, dtype=dtype, device=device)
        generator = seed if isinstance(seed, torch.Generator) else cls._seeded(seed, device)
        normal = torch.randn(shape, generator=generator, dtype=dtype, device=generator.device)
        return normal if like is None else normal.to(device, non_blocking=not like.is_cpu)

    @classmethod
    def _seeded(cls, seed: Any, device: torch.device) -> Any:
        generators = vars(cls._generators).setdefault("by_device", {})
        if device not in generators:
            generators[device] = torch.Generator(device)
            generators[device].seed()
        if isinstance(seed, int | np.integer):
            generators[device].manual_seed(int(seed))
        elif seed is not None:
            raise InputError(f"with tensors, `seed` is an int or a torch.Generator, not a {type(seed).__name__}")
        return generators[device]

    @staticmethod
    def unit(columns: Any) -> Any:
        return columns.div_(torch.linalg.vector_norm(columns, dim=0))

    @staticmethod
    def orthonormal(frames: Any) -> Any:
        return torch.linalg.qr(frames)[0]

    @classmethod
    def compare(cls, x: Any, y: Any, a: Any, b: Any, projections: Any, p: float, circular: bool, each: bool) -> Any:
        dtype = torch.promote_types(x.dtype, y.dtype)
        if dtype.itemsize < 4:
            x, y, a, b, projections = _widened(dtype, x, x, y, a, b, projections)
        distance, costs = cls._compare(x, y, a, b, projections, p, circular, each)
        return _narrowed(distance, dtype), _narrowed(costs, dtype)

    @classmethod
    def _compare(cls, x: Any, y: Any, a: Any, b: Any, projections: Any, p: float, circular: bool, each: bool) -> Any:
        if circular and _is_transformed(x, y, a, b, projections):
            raise InputError("on the circle and the sphere there is only `backward`: no tracing, vmap or forward mode")
        if circular or _in_library(x, y, a, b, projections):
            try:
                return cls._compare_in_library(x, y, a, b, projections, p, circular, each)
            except InputError:
                if circular or _is_finite(x, y):
                    raise
        _exact.check_order(p)
        check_cloud(y, b)
        check_cloud(x, a, y.shape[-1])
        if projections is not None:
            _exact.check_projections(projections, x.shape[-1], False)
        x, y, a, b, projections = _widened(torch.promote_types(x.dtype, y.dtype), x, x, y, a, b, projections)
        if a is None and b is None and projections is not None and not each and _is_paired_step(p, (x, y), projections):
            return _paired_step((x, y), projections.mT, y), None
        return _device.compare(x, y, a, b, projections, p, each)

    @classmethod
    def furthest(cls, x: Any, y: Any, a: Any, b: Any, projections: Any, p: float) -> Any:
        """Return the one direction along which the clouds differ most, since only that has a gradient."""
        with torch.no_grad():
            costs = cls.compare(x, y, a, b, projections, p, False, True)[1]
        return projections.index_select(1, costs.argmax(0, keepdim=True).to(projections.device))

    @classmethod
    def _compare_in_library(
        cls, x: Any, y: Any, a: Any, b: Any, projections: Any, p: float, circular: bool, each: bool
    ) -> Any:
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
        return _device.root(costs.mean(), p), costs

    @staticmethod
    def plan(plan: Any, shape: tuple[int, int] | None, like: Any) -> Any:
        rows, cols = (torch.from_numpy(indices).to(like.device) for indices in (plan.rows, plan.cols))
        plan = plan._make((_tensor(plan.data, like), rows, cols))
        if shape is None:
            return plan
        return torch.sparse_coo_tensor(torch.stack((rows, cols)), plan.data, shape, check_invariants=False)
