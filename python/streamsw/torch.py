"""A sliced Wasserstein loss for PyTorch, against a batch or against a `Sketch` of a whole data set.

Tensors stay on their device. The loss works under autocast, `torch.func`, `torch.compile` and `torch.jit.trace`.
"""

from typing import Any

try:
    import torch
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("streamsw.torch needs PyTorch: pip install torch", name="torch") from error

from . import _autograd, pot
from ._errors import OptionError
from ._sketch import Sketch

__all__ = ["SlicedWassersteinLoss", "sliced_wasserstein_loss"]


def sliced_wasserstein_loss(
    points: torch.Tensor,
    target: torch.Tensor | Sketch,
    *,
    p: float = 2,
    projections: int | torch.Tensor | None = None,
    generator: torch.Generator | None = None,
    weights: torch.Tensor | None = None,
    target_weights: torch.Tensor | None = None,
) -> torch.Tensor:
    """Return the sliced Wasserstein distance of order `p` from the rows of `points` to `target`, with gradients.

    Against a batch, `projections` is a number of directions to draw anew from `generator` or from torch's own
    (256 unless given), or a tensor with one in each column. A sketch brings its own directions, scale and order of
    columns. Weights have one entry a row, and any positive sum. Axes before the last two are batches of clouds, and
    give a loss for each.
    """
    convert = _autograd.Torch.convert
    points = convert(points, "points")
    shares = _shares(weights, "weights", points)
    if isinstance(target, Sketch):
        if not (projections is None and generator is None and target_weights is None):
            raise OptionError("a sketch has its own directions and weights; give those options when making it")
        return _autograd.to_sketch(points, shares, target._handle, p)  # type: ignore[no-any-return]
    others = convert(target, "target", points)
    _autograd.check_cloud(points, shares)
    if projections is None or isinstance(projections, int):
        count, seed = 256 if projections is None else projections, generator or _autograd.GLOBAL_GENERATOR
        directions = pot.get_random_projections(points.shape[-1], count, seed, type_as=points)
    else:
        directions = convert(projections, "projections", points)
    target_shares = _shares(target_weights, "target_weights", points)
    distance: torch.Tensor = _autograd.Torch.compare(
        points, others, shares, target_shares, directions, p, False, False
    )[0]
    return distance


def _shares(weights: Any, name: str, points: torch.Tensor) -> Any:
    if weights is None:
        return None
    weights = _autograd.Torch.convert(weights, name, points)
    weights = weights.to(torch.promote_types(weights.dtype, torch.promote_types(points.dtype, torch.float32)))
    return weights / weights.sum(-1, keepdim=True)


class SlicedWassersteinLoss(torch.nn.Module):
    """`sliced_wasserstein_loss` as a module: `loss(points, target)`, or `loss(points)` if `target` is given here."""

    target: torch.Tensor | Sketch | None

    def __init__(self, target: torch.Tensor | Sketch | None = None, **options: Any) -> None:
        super().__init__()
        self._option_names = list(options)
        for name, value in {"target": target, **options}.items():
            if isinstance(value, torch.Tensor) and not isinstance(value, torch.nn.Parameter):
                self.register_buffer(name, value, persistent=False)  # so that `to` moves it
            else:
                setattr(self, name, value)

    def forward(
        self, points: torch.Tensor, target: torch.Tensor | Sketch | None = None, **options: Any
    ) -> torch.Tensor:
        target = self.target if target is None else target
        if target is None:
            raise OptionError("the loss needs a `target`, here or when it is made")
        own = {name: getattr(self, name) for name in self._option_names}
        return sliced_wasserstein_loss(points, target, **own | options)
