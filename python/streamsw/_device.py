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

_FEWEST_BANDS = 1024  # where a sketch's quantile functions have to be taken as steps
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


def is_autocast(like: Tensor) -> bool:
    """Whether torch narrows products on the tensor's device."""
    return not like.is_meta and torch.is_autocast_enabled(like.device.type)


def _project(points: Tensor, weights: Tensor | None, directions: Tensor | None) -> _Steps:
    # In 16 bits most projections would tie.
    with torch.autocast(points.device.type, enabled=False) if is_autocast(points) else contextlib.nullcontext():
        values, order = (points.mT if directions is None else directions @ points.mT).sort()
    return _Steps(values, None if weights is None else _take(weights.unsqueeze(-2), order).cumsum(-1))


def _power(u: Tensor, v: Tensor, p: float) -> Tensor:
    if p == 2:
        return torch.nn.functional.mse_loss(*torch.broadcast_tensors(u, v), reduction="none")  # one kernel each way
    return (u - v).abs() if p == 1 else (u - v).abs() ** p


def _costs(a: _Steps, b: _Steps, p: float) -> Tensor:
    if a.ranks is None and b.ranks is None and a.values.shape[-1] == b.values.shape[-1]:
        return _power(a.values, b.values, p).mean(-1)
    ends = a.ends(), b.ends()
    rows = torch.broadcast_shapes(ends[0].shape[:-1], ends[1].shape[:-1])
    ends_a, ends_b = (side.expand(*rows, -1).contiguous() for side in ends)
    merged = torch.cat([ends_a, ends_b], -1).sort().values
    u, v = (
        _take(values, torch.searchsorted(ranks.detach(), merged.detach()).clamp(max=values.shape[-1] - 1))
        for values, ranks in ((a.values, ends_a), (b.values, ends_b))
    )
    widths = merged - torch.nn.functional.pad(merged[..., :-1], (1, 0))
    return (widths * _power(u, v, p)).sum(-1)


def costs(x: Tensor, y: Tensor, a: Tensor | None, b: Tensor | None, projections: Tensor | None, p: float) -> Tensor:
    """Return the distance to the power `p` along each column of `projections`, or else between each pair of columns."""
    directions = None if projections is None else projections.mT
    return _costs(_project(x, a, directions), _project(y, b, directions), p)


def root(cost: Tensor, p: float) -> Tensor:
    """Return the `p`-th root. At 0 its gradient is 0, and if the cost is not finite, neither is any gradient."""
    positive = cost + (cost == 0)
    distance: Tensor = positive ** (1 / p) * (cost.detach() / positive.detach())
    return distance


def _new_table(sketch: int, bands: int, dtype: torch.dtype, device: torch.device) -> list[Tensor]:
    """Return a sketch's scaled directions, its means over equal bands of rank, and the variance within those."""
    layout, data = call("bands", object=Handle.numbered(sketch), width=bands)
    rows = np.frombuffer(data).reshape(layout["directions"], -1)
    parts = rows[:, :-bands].copy(), rows[:, -bands:].copy(), layout["variance"]
    with torch.inference_mode(False):  # training may follow an evaluation
        return [torch.tensor(part, dtype=dtype, device=device) for part in parts]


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
    shapes = (count, len(data) // 8 // count), (count, bands), ()
    return [torch.empty(shape, dtype=dtype, device=device) for shape in shapes]


def sketch_table(points: Tensor, weights: Tensor | None, sketch: Handle, p: float) -> Any:
    """Return what `to_sketch` needs. For p = 2 and equal weights, a band for each point gives the exact distance."""
    rows = int(points.shape[-2]) if torch.jit.is_tracing() else points.shape[-2]
    bands = rows if p == 2 and weights is None else rows * ((_FEWEST_BANDS + rows - 1) // rows)
    if torch.jit.is_tracing():  # a trace outlives the sketch, and is checked against a second run
        return _new_table(sketch.id, bands, points.dtype, points.device)
    fetch = _table_operator if is_rewritten() else _kept_table
    return fetch(sketch.id, bands, points.dtype, points.device)


def to_sketch(points: Tensor, weights: Tensor | None, table: list[Tensor], p: float) -> Tensor:
    """Return the distance from points, whose weights sum to 1, to a sketch."""
    directions, means, variance = table
    cost = _costs(_project(points, weights, directions), _Steps(means), p).mean(-1)
    return root(cost + variance if p == 2 else cost, p)
