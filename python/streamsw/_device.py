"""The sliced distance in torch's own operations, for tensors that the library cannot or should not read.

Nothing here looks at a tensor's values, so it never waits for a device, and torch can batch, trace and compile it.
Axes before the last two are batches, and broadcast.
"""

import contextlib
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from ._call import Handle, call
from ._exact import Array

_KEPT_TABLES = 4  # for each sketch, such as those of a full batch and of an epoch's last


class _Steps(NamedTuple):
    """A quantile function in each row: sorted values, and the ranks at which they end unless those are even."""

    values: Tensor
    ranks: Tensor | None = None

    def ends(self) -> Tensor:
        if self.ranks is not None:
            return self.ranks
        count = self.values.shape[-1]
        return torch.arange(1, count + 1, dtype=self.values.dtype, device=self.values.device) / count


def _take(values: Tensor, places: Tensor) -> Tensor:
    rows = torch.broadcast_shapes(values.shape[:-1], places.shape[:-1])
    return values.expand(*rows, -1).gather(-1, places.expand(*rows, -1))


def is_rewritten() -> bool:
    """Whether this runs under `torch.compile` or a transform of `torch.func`."""
    return torch.compiler.is_compiling() or torch._C._are_functorch_transforms_active()


def is_traced() -> bool:
    """Whether this runs under `torch.jit.trace`."""
    jit: Any = torch.jit  # whether torch types `is_tracing` depends on its version
    return bool(jit.is_tracing())


def is_autocast(like: Tensor) -> bool:
    """Whether torch narrows products on the tensor's device."""
    return not like.is_meta and torch.is_autocast_enabled(like.device.type)


def _unnarrowed(like: Tensor) -> Any:
    """Switch autocast off, since in 16 bits most projections would tie."""
    return torch.autocast(like.device.type, enabled=False) if is_autocast(like) else contextlib.nullcontext()


def _project(points: Tensor, weights: Tensor | None, directions: Tensor | None) -> _Steps:
    with _unnarrowed(points):
        values, order = (points.mT if directions is None else directions @ points.mT).sort()
    return _Steps(values, None if weights is None else _take(weights.unsqueeze(-2), order).cumsum(-1))


def _power(u: Tensor, v: Tensor, p: float) -> Tensor:
    return (u - v).square() if p == 2 else (u - v).abs() ** p


def _are_paired(a: _Steps, b: _Steps) -> bool:
    return a.ranks is None and b.ranks is None and a.values.shape[-1] == b.values.shape[-1]


def _overlay(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Cut the ranks wherever either side ends a piece. Return each part's end, width, and piece on each side."""
    rows = torch.broadcast_shapes(first.shape[:-1], second.shape[:-1])
    sides = [side.expand(*rows, -1).contiguous() for side in (first, second)]
    ends = torch.cat(sides, -1).sort().values
    i, j = (torch.searchsorted(side.detach(), ends.detach()).clamp(max=side.shape[-1] - 1) for side in sides)
    return ends, ends - torch.nn.functional.pad(ends[..., :-1], (1, 0)), i, j


def _costs(a: _Steps, b: _Steps, p: float) -> Tensor:
    if _are_paired(a, b):
        return _power(a.values, b.values, p).mean(-1)
    _, widths, i, j = _overlay(a.ends(), b.ends())
    return (widths * _power(_take(a.values, i), _take(b.values, j), p)).sum(-1)


def _costs_to_ramps(a: _Steps, ranks: Tensor, highs: Tensor, slopes: Tensor, p: float) -> Tensor:
    """Integrate in closed form against quantile functions whose pieces rise at `slopes` to `highs` at `ranks`."""
    ends, widths, i, j = _overlay(a.ends(), ranks)
    slope = _take(slopes, j)
    rise = slope * widths
    last = _take(a.values, i) - _take(highs, j) + slope * (_take(ranks, j) - ends)
    first, middle = last + rise, (last + rise / 2).abs()
    is_level = rise <= middle * torch.finfo(rise.dtype).eps ** (1 / 3)  # the difference below would lose its digits
    integral = (first * first.abs() ** p - last * last.abs() ** p) / (p + 1)
    return (widths * torch.where(is_level, middle**p, integral / torch.where(is_level, 1, rise))).sum(-1)


def _root_mean_square(gaps: Tensor) -> Tensor:
    """The usual case in the fewest operations, whose number sets the time on a GPU. At 0 the gradient is 0."""
    count = gaps.shape[-2] * gaps.shape[-1]
    if gaps.is_cpu:  # where one long sum would lose digits
        gaps = torch.linalg.vector_norm(gaps, dim=-1, keepdim=True)
    norm: Tensor = torch.linalg.vector_norm(gaps, dim=(-2, -1))
    return norm.mul(count**-0.5)


def compare(
    x: Tensor, y: Tensor, a: Tensor | None, b: Tensor | None, projections: Tensor | None, p: float, each: bool
) -> tuple[Tensor | None, Tensor | None]:
    """Return the sliced distance and, if `each`, every direction's cost. Without `projections`, every column's."""
    if projections is None:
        return None, _costs(_project(x, a, None), _project(y, b, None), p)
    first, second = _project(x, a, projections.mT), _project(y, b, projections.mT)
    if p == 2 and not each and _are_paired(first, second):
        return _root_mean_square(first.values - second.values), None
    costs = _costs(first, second, p)
    return root(costs.mean(-1), p), costs


def paired_step(
    learning: tuple[bool, ...], points: Tensor, directions: Tensor, target: Tensor, residual: Tensor | None = None
) -> list[Tensor]:
    """Return the distance of order 2 to as many points, or with `residual` to a sketch's table, and then the gradient
    of each cloud that is `learning`."""
    with _unnarrowed(points):
        sides = [(directions @ cloud.mT).sort() for cloud in (points, target)[: len(learning)]]
        gaps = sides[0].values - (sides[1].values if residual is None else target)
        distance = _root_mean_square(gaps) if residual is None else torch.hypot(_root_mean_square(gaps), residual)
        results, divisor = [distance], (distance + (distance == 0)) * gaps.numel()
        for side, sign, learns in zip(sides, (1, -1), learning, strict=False):
            if learns:
                by_point = torch.empty_like(gaps).scatter_(-1, side.indices, gaps)
                results.append((by_point.mT @ directions).div_(sign * divisor))
    return results


def root(cost: Tensor, p: float) -> Tensor:
    """Return the `p`-th root. At 0 its gradient is 0, and if the cost is not finite, neither is any gradient."""
    positive = cost + (cost == 0)
    distance: Tensor = positive ** (1 / p) * (cost.detach() / positive.detach())
    return distance


def _precise(device: torch.device) -> torch.dtype:
    """The type for a sketch's ranks, whose last pieces may be a single row in many millions."""
    return torch.float32 if device.type == "mps" else torch.float64


def _ramps(functions: list[Array]) -> Array:
    """Return the pieces' ranks, highs and slopes. Shorter functions repeat their last piece, which has no width."""
    ramps = np.empty((3, len(functions), max(map(len, functions)) // 3))
    for row, function in enumerate(functions):
        ranks, lows, highs = function.reshape(-1, 3).T
        pieces = ranks, highs, (highs - lows) / np.diff(ranks, prepend=0)
        ramps[:, row] = np.pad(pieces, ((0, 0), (0, ramps.shape[2] - len(ranks))), "edge")
    return ramps


def _new_table(sketch: int, bands: int, dtype: torch.dtype, device: torch.device) -> list[Tensor]:
    """Return a sketch's scaled directions, and its bands' means and the deviation within them, or else its ramps."""
    layout, data = call("bands", object=Handle.numbered(sketch), width=bands)
    rows = np.split(np.frombuffer(data), layout["ends"][:-1])
    directions, functions = zip(*(np.split(row, [layout["columns"]]) for row in rows), strict=True)
    with torch.inference_mode(False):  # training may follow an evaluation
        table = [torch.tensor(np.array(directions), dtype=dtype, device=device)]
        if bands == 0:
            return [*table, torch.tensor(_ramps(list(functions)), dtype=_precise(device), device=device)]
        residual = max(layout["variance"] ** 0.5, torch.finfo(dtype).tiny)  # hypot has no gradient at (0, 0)
        return table + [torch.tensor(np.array(part), dtype=dtype, device=device) for part in (functions, residual)]


def _kept_table(sketch: int, bands: int, dtype: torch.dtype, device: torch.device) -> list[Tensor]:
    kept, key = Handle.numbered(sketch).derived, (bands, dtype, device)
    table: list[Tensor] | None = kept.get(key)
    if table is None:
        for oldest in list(kept)[: 1 - _KEPT_TABLES]:
            kept.pop(oldest, None)
        table = kept[key] = _new_table(sketch, bands, dtype, device)
    return table


@torch.library.custom_op("streamsw::table", mutates_args=())
def _table_operator(sketch: int, bands: int, dtype: torch.dtype, device: torch.device) -> list[Tensor]:
    """Hide the kept table from torch's transforms. A compiled graph follows the sketch, and may reuse its inputs."""
    return [part.clone() for part in _kept_table(sketch, bands, dtype, device)]


@_table_operator.register_fake
def _table_shapes(sketch: int, bands: int, dtype: torch.dtype, device: torch.device) -> list[Tensor]:
    count, data = call("along", object=Handle.numbered(int(sketch)))
    directions = torch.empty(count, len(data) // 8 // count, dtype=dtype, device=device)
    if bands == 0:
        pieces = torch.library.get_ctx().new_dynamic_size(min=1)
        return [directions, directions.new_empty((3, count, pieces), dtype=_precise(device))]
    return [directions, directions.new_empty((count, bands)), directions.new_empty(())]


def sketch_table(points: Tensor, weights: Tensor | None, sketch: Handle, p: float) -> list[Tensor]:
    """Return what `to_sketch` needs. For p = 2 and equal weights, the mean of a band for each point is enough."""
    bands = points.shape[-2] if p == 2 and weights is None else 0
    if is_traced():  # a trace outlives the sketch, and is checked against a second run
        return _new_table(sketch.id, int(bands), points.dtype, points.device)
    fetch = _table_operator if is_rewritten() else _kept_table
    table: list[Tensor] = fetch(sketch.id, bands, points.dtype, points.device)
    return table


def to_sketch(points: Tensor, weights: Tensor | None, table: list[Tensor], p: float) -> Tensor:
    """Return the distance from points to a sketch."""
    if p == 2 and weights is None:
        directions, means, residual = table
        return torch.hypot(_root_mean_square(_project(points, None, directions).values - means), residual)
    directions, ramps = table
    if weights is not None:
        weights = weights.to(ramps.dtype)
        weights = weights / weights.sum(-1, keepdim=True)  # again, so that they reach the sketch's last piece
    values, ranks = _project(points, weights, directions)
    each = _costs_to_ramps(_Steps(values.to(ramps.dtype), ranks), ramps[0], ramps[1], ramps[2], p)
    return root(each.mean(-1), p).to(points.dtype)
