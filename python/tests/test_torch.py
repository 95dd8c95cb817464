"""The loss, against a batch and against a sketch."""

import runpy
from typing import Any

import numpy as np
import pytest
import torch
from conftest import ROOT, Array

import streamsw
from streamsw.torch import SlicedWassersteinLoss, sliced_wasserstein_loss


@pytest.mark.parametrize("p", [1.5, 2])
def test_the_gradient_is_the_loss_s(x: Array, y: Array, p: float) -> None:
    points, weights = torch.tensor(x[:12], requires_grad=True), torch.arange(1.0, 13, dtype=torch.float64)
    sketch = streamsw.Sketch(y, projections=8, scale="standard")
    batch = SlicedWassersteinLoss(torch.tensor(y), p=p, projections=torch.tensor(x[:3]))
    for loss in batch, SlicedWassersteinLoss(sketch, p=p):
        assert torch.autograd.gradcheck(loss, points)
        assert torch.autograd.gradcheck(lambda rows, loss=loss: loss(rows, weights=weights), points)


def test_the_loss_against_a_sketch_is_the_distance_and_follows_it(x: Array, y: Array) -> None:
    sketch = streamsw.Sketch(y)
    for _ in range(2):
        want = streamsw.distance(x, sketch, exact="a").distance
        assert float(sliced_wasserstein_loss(torch.tensor(x), sketch)) == pytest.approx(want, rel=1e-3)
        sketch.add(torch.tensor(y + 5))


def test_directions_follow_torch_s_seed(x: Array, y: Array) -> None:
    def loss(seed: int) -> float:
        torch.manual_seed(seed)
        return float(sliced_wasserstein_loss(torch.tensor(x), torch.tensor(y), projections=4))

    assert loss(1) == loss(1) != loss(2)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32])
def test_narrow_types_and_views(x: Array, y: Array, dtype: Any) -> None:
    columns = torch.tensor(x.T.copy(), dtype=dtype, requires_grad=True)
    for target in streamsw.Sketch(y), torch.tensor(y, dtype=dtype):
        loss = sliced_wasserstein_loss(columns.T, target)
        (gradient,) = torch.autograd.grad(loss, columns)
        assert loss.dtype == gradient.dtype == dtype
        assert loss.item() == pytest.approx(streamsw.distance(x, y).distance, rel=0.1) and gradient[1].sum() < 0


def test_what_cannot_be_done_is_refused(x: Array, y: Array) -> None:
    points, sketch = torch.tensor(x, requires_grad=True), streamsw.Sketch(y)
    with pytest.raises(ValueError, match="2 columns, and the sketch has 3"):
        sliced_wasserstein_loss(points[:, :2], sketch)
    with pytest.raises(ValueError, match="own directions"):
        sliced_wasserstein_loss(points, sketch, projections=5)
    with pytest.raises(ValueError, match="NaN|finite"):
        sliced_wasserstein_loss(points * np.nan, sketch)
    with pytest.raises(ValueError, match="weights"):
        sliced_wasserstein_loss(points, sketch, weights=torch.ones(3))
    with pytest.raises(ValueError, match="slicing|linear"):
        sliced_wasserstein_loss(points, streamsw.Sketch(y, slicing="polynomial"))
    with pytest.raises(RuntimeError, match="first derivatives"):
        torch.autograd.grad(sliced_wasserstein_loss(points, sketch), points, create_graph=True)


def test_a_loader_s_workers_may_use_the_library(x: Array) -> None:
    sketch = streamsw.Sketch(x[:10])

    def collate(rows: list[Array]) -> torch.Tensor:
        assert streamsw.distance(sketch, rows).distance > 0
        return torch.tensor(np.array(rows))

    loader = torch.utils.data.DataLoader(list(x), 175, num_workers=2, collate_fn=collate, timeout=120)  # type: ignore[arg-type, var-annotated]
    assert streamsw.Sketch(loader).rows == 700


def test_the_example_fits_its_stream() -> None:
    before, after = runpy.run_path(str(ROOT / "python/examples/fit_generator.py"))["main"]()
    assert after < 0.1 * before
