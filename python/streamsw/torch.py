"""A sliced Wasserstein loss for PyTorch, against a batch or against a `Sketch` of a whole data set.

The work is done on the processor. Tensors on another device are copied to it, and the results are copied back.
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
    columns. Weights have one entry a row, and any positive sum.
    """
    convert = _autograd.Torch.convert
    points = convert(points, "points")
    weights = None if weights is None else convert(weights, "weights", points)
    if isinstance(target, Sketch):
        if not (projections is None and generator is None and target_weights is None):
            raise OptionError("a sketch has its own directions and weights; give those options when making it")
        return _autograd.to_sketch(points, weights, target._handle, p)  # type: ignore[no-any-return]
    target_weights = None if target_weights is None else convert(target_weights, "target_weights", points)
    a, b = (None if given is None else given / given.sum() for given in (weights, target_weights))
    if projections is None or isinstance(projections, int):
        count, seed = 256 if projections is None else projections, generator or torch.default_generator
        distance: torch.Tensor = pot.sliced_wasserstein_distance(points, target, a, b, count, p, seed=seed)
    else:
        distance = pot.sliced_wasserstein_distance(points, target, a, b, p=p, projections=projections)
    return distance


class SlicedWassersteinLoss(torch.nn.Module):
    """`sliced_wasserstein_loss` as a module: `loss(points, target)`, or `loss(points)` if `target` is given here."""

    def __init__(self, target: torch.Tensor | Sketch | None = None, **options: Any) -> None:
        super().__init__()
        self.target, self.options = target, options

    def forward(
        self, points: torch.Tensor, target: torch.Tensor | Sketch | None = None, **options: Any
    ) -> torch.Tensor:
        target = self.target if target is None else target
        if target is None:
            raise OptionError("the loss needs a `target`, here or when it is made")
        return sliced_wasserstein_loss(points, target, **self.options | options)
