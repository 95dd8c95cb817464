"""The loss, against a batch and against a sketch."""

import runpy
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
import torch
from conftest import ROOT, Array
from torch.autograd import forward_ad
from torch.testing import assert_close
from torch.utils.checkpoint import checkpoint

import streamsw
from streamsw import _autograd, _device, pot
from streamsw.torch import SlicedWassersteinLoss, sliced_wasserstein_loss


@pytest.mark.parametrize("p", [1.5, 2])
def test_the_gradient_is_the_loss_s(x: Array, y: Array, p: float) -> None:
    points, weights = torch.tensor(x[:12], requires_grad=True), torch.arange(1.0, 13, dtype=torch.float64)
    sketch = streamsw.Sketch(y, projections=8, scale="standard")
    batch = SlicedWassersteinLoss(torch.tensor(y), p=p, projections=torch.tensor(x[:3]))
    for loss in batch, SlicedWassersteinLoss(sketch, p=p):
        learnt = weights.sqrt().requires_grad_()
        assert torch.autograd.gradcheck(lambda given, loss=loss: loss(points, weights=given), learnt)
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
    with pytest.raises(ValueError, match="weights"):
        sliced_wasserstein_loss(points, sketch, weights=torch.ones(3))
    with pytest.raises(ValueError, match="slicing|linear"):
        sliced_wasserstein_loss(points, streamsw.Sketch(y, slicing="polynomial"))
    with pytest.raises(RuntimeError, match="first derivatives"):
        torch.autograd.grad(sliced_wasserstein_loss(points, sketch), points, create_graph=True)


@pytest.mark.parametrize(
    "options", [{"projections": 2}, {"projections": 2, "method": "exact"}, {"directions": [[1, 1, 0]] * 4}]
)
@pytest.mark.parametrize("device", ["cpu", "meta"])
def test_directions_must_span_the_columns(y: Array, options: Any, device: str) -> None:
    with pytest.raises(streamsw.OptionError, match="span only . of its 3 columns"):
        sliced_wasserstein_loss(torch.ones(5, 3, device=device), streamsw.Sketch(y, **options))


Loss = Callable[..., torch.Tensor]


@pytest.fixture(params=["batch", "smaller batch", "sketch", "sketch, p = 1", "pot", "pot max"])
def loss(request: pytest.FixtureRequest, x: Array, y: Array) -> Loss:
    """Each kind of loss, as a function of 40 points."""
    target, directions = torch.tensor(y[: 40 if request.param == "batch" else 25]), torch.tensor(x[-3:])
    if request.param.startswith("sketch"):
        sketch = streamsw.Sketch(y * [1, 2, 5], projections=8, scale="standard")
        return SlicedWassersteinLoss(sketch, p=2 if request.param == "sketch" else 1)
    if request.param.startswith("pot"):
        distance = pot.sliced_wasserstein_distance if request.param == "pot" else pot.max_sliced_wasserstein_distance
        return lambda points: distance(points, target.to(points), projections=directions.to(points))
    return SlicedWassersteinLoss(target, projections=directions)


def with_gradient(loss: Loss, points: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    points = points.detach().requires_grad_()
    value = loss(points)
    return value.detach(), torch.autograd.grad(value.sum(), points)[0]


@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore::DeprecationWarning")
def test_transforms_give_what_the_library_does(x: Array, loss: Loss) -> None:
    clouds = torch.tensor(x[:120]).reshape(3, 40, 3)
    values, gradients = map(torch.stack, zip(*(with_gradient(loss, cloud) for cloud in clouds), strict=True))
    assert_close(with_gradient(torch.jit.trace(loss, clouds[0]), clouds[1]), (values[1], gradients[1]))
    assert_close(torch.vmap(torch.func.grad_and_value(loss))(clouds), (gradients, values))
    with forward_ad.dual_level():
        tangent = forward_ad.unpack_dual(loss(forward_ad.make_dual(clouds[0], clouds[1]))).tangent
    assert_close(tangent, (gradients[0] * clouds[1]).sum())
    torch.compiler.reset()
    compiled = torch.compile(loss, fullgraph=True, backend="aot_eager")
    assert_close(with_gradient(compiled, clouds[2]), (values[2], gradients[2]))
    assert_close(with_gradient(compiled, clouds[2, :30]), with_gradient(loss, clouds[2, :30]))
    if isinstance(loss, SlicedWassersteinLoss):
        assert_close(with_gradient(loss, clouds), (values, gradients))


@pytest.mark.parametrize("learning", [(True, False), (False, True), (True, True)])
def test_a_step_on_a_device_gives_what_the_library_does(
    x: Array, y: Array, learning: tuple[bool, bool], monkeypatch: pytest.MonkeyPatch
) -> None:
    points, target = (torch.tensor(rows[:40], requires_grad=on) for rows, on in zip((x, y), learning, strict=True))
    sketch, learnt = streamsw.Sketch(y, projections=8), [cloud for cloud in (points, target) if cloud.requires_grad]

    def results() -> Any:
        losses = [sliced_wasserstein_loss(learnt[0], sketch)]
        losses += [sliced_wasserstein_loss(one, target, projections=torch.tensor(x[-3:])) for one in (points, target)]
        return losses, torch.autograd.grad(losses[0] + 3 * losses[1] + losses[2], learnt)

    want = results()
    monkeypatch.setattr(_autograd, "_in_library", lambda *tensors: False)
    assert_close(results(), want)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="only a GPU replays steps")
@pytest.mark.parametrize("against", ["batch", "sketch"])
def test_replayed_steps_follow_their_inputs_and_never_wait(x: Array, y: Array, against: str) -> None:
    clouds, directions = torch.tensor(x).reshape(14, 50, 3), torch.tensor(y[:3])
    sketch = streamsw.Sketch(y, projections=8)

    def results(device: str, waits: str) -> Any:
        points, along = clouds.to(device, copy=True).requires_grad_(), directions.to(device)
        loss = SlicedWassersteinLoss(sketch) if against == "sketch" else SlicedWassersteinLoss(projections=along)
        steps = [(points[i],) if against == "sketch" else (points[i], 2 * points[i - 1]) for i in range(len(points))]
        loss(*steps[0])  # copies a sketch's table
        torch.cuda.set_sync_debug_mode(waits)
        losses = torch.stack([checkpoint(loss, *step, use_reentrant=False) for step in steps])
        (gradient,) = torch.autograd.grad(losses.sum(), points)
        torch.cuda.set_sync_debug_mode("default")
        return losses.cpu(), gradient.cpu()

    for _ in range(2):
        assert_close(results("cuda", "error"), results("cpu", "default"))
        sketch.add(y + 1)


def test_torch_func_gives_second_derivatives(x: Array, loss: Loss) -> None:
    points, step = torch.tensor(x[:40]), torch.tensor(x[40:80])
    above, below = (with_gradient(loss, points + size * step)[1] for size in (1e-7, -1e-7))
    assert_close(
        torch.func.jvp(torch.func.grad(loss), (points,), (step,))[1], (above - below) / 2e-7, atol=1e-6, rtol=0
    )


def test_a_compiled_loss_draws_anew_and_follows_its_sketch(x: Array, y: Array) -> None:
    points, target, sketch = torch.tensor(x), torch.tensor(y), streamsw.Sketch(y, projections=8)
    torch.compiler.reset()
    compiled = torch.compile(sliced_wasserstein_loss, fullgraph=True, backend="aot_eager")
    for function in compiled, torch.compile(pot.sliced_wasserstein_distance, fullgraph=True, backend="aot_eager"):
        assert function(points, target) != function(points, target)
    for other in sketch, streamsw.Sketch(x + 1, projections=5), sketch:
        assert_close(compiled(points, other), sliced_wasserstein_loss(points, other))
        sketch.add([50, 0, 0])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("p", [1, 2, 3.5])
def test_orders_and_weights_on_a_device(
    x: Array, y: Array, p: float, weighted: bool, monkeypatch: pytest.MonkeyPatch
) -> None:
    weights, target_weights = (torch.tensor(abs(side[:, 0])) if weighted else None for side in (x, y))
    batch = SlicedWassersteinLoss(torch.tensor(y), projections=torch.tensor(x[:3]), target_weights=target_weights)
    sketch = SlicedWassersteinLoss(streamsw.Sketch(np.exp(y), projections=8, k=32))  # with wide ramps and a long tail

    def results(loss: Loss) -> Any:
        return with_gradient(lambda points: loss(points, p=p, weights=weights), torch.tensor(x))

    wanted = results(batch), results(sketch)
    monkeypatch.setattr(_autograd, "_in_library", lambda *_: False)
    assert_close((results(batch), results(sketch)), wanted)


def test_nothing_is_read_from_a_device(y: Array, monkeypatch: pytest.MonkeyPatch) -> None:
    """A tensor on `meta` has no values, so copying it back or waiting for it raises."""
    calls: list[str] = []
    call = _device.call  # type: ignore[attr-defined]
    monkeypatch.setattr(_device, "call", lambda name, **given: calls.append(name) or call(name, **given))  # type: ignore[func-returns-value]
    points, weights = torch.ones(2, 30, 3, device="meta"), torch.ones(30, device="meta")
    for target in streamsw.Sketch(y), torch.tensor(y):
        loss = SlicedWassersteinLoss(target).to("meta")
        for options in {}, {"weights": weights}, {"p": 1}, {}:
            value, gradient = with_gradient(lambda rows: loss(rows, **options), points)  # noqa: B023
            assert value.is_meta and value.shape == (2,) and gradient.shape == points.shape
    assert loss.target.is_meta and calls == ["bands"] * 2  # type: ignore[union-attr]
    assert pot.wasserstein_1d(points[0], points[1, :7], weights / 30).shape == (3,)
    assert pot.max_sliced_wasserstein_distance(points[0], points[1], projections=points[0].T).is_meta


def test_a_table_made_in_an_evaluation_or_a_transform_serves_training(x: Array, y: Array) -> None:
    clouds = torch.tensor(x[None])
    for first in torch.inference_mode(), lambda loss: torch.func.grad(lambda rows: loss(rows).sum()):
        loss = SlicedWassersteinLoss(streamsw.Sketch(y, projections=8))
        first(loss)(clouds)
        assert_close(with_gradient(loss, clouds)[1][0], with_gradient(loss, clouds[0])[1])


@pytest.mark.parametrize("shape", [(40, 3), (1, 40, 3)], ids=["library", "torch"])
def test_float16_keeps_small_gradients_for_the_loss_scale(x: Array, y: Array, shape: tuple[int, ...]) -> None:
    points, directions = torch.tensor(x[:40]).half().reshape(shape), torch.tensor(x[-3:]).half()
    weights = torch.cat([torch.ones(20), torch.full((20,), 1e-7)])
    for loss in (
        SlicedWassersteinLoss(torch.tensor(y).half(), projections=directions, weights=weights),
        SlicedWassersteinLoss(streamsw.Sketch(y, projections=8), weights=weights),
    ):
        wanted = with_gradient(loss, points.float())[1] * 2**16
        narrow = torch.autocast("cpu", torch.float16)(lambda rows, loss=loss: loss(rows) * 2**16)
        value, gradient = with_gradient(narrow, points)
        assert value.dtype is torch.float32
        assert_close(gradient.float(), wanted, rtol=0.01, atol=1e-6)


@pytest.mark.parametrize("bad", [np.inf, np.nan])
@pytest.mark.parametrize("p", [1, 2])
def test_a_scaler_skips_a_step_whose_points_are_not_finite(x: Array, y: Array, bad: float, p: float) -> None:
    x[3, 1] = bad
    for target in torch.tensor(y), streamsw.Sketch(y, projections=8):
        shift = torch.zeros(3, requires_grad=True)
        optimizer, scaler = torch.optim.SGD([shift], lr=1), torch.amp.GradScaler("cpu", init_scale=8)
        scaler.scale(sliced_wasserstein_loss(torch.tensor(x) + shift, target, p=p)).backward()
        scaler.step(optimizer)
        scaler.update()
        assert not shift.any() and scaler.get_scale() == 4


def test_equal_clouds_have_no_gradient_on_a_device(x: Array) -> None:
    clouds = torch.tensor(x[None])
    for p in 1, 2:
        value, gradient = with_gradient(SlicedWassersteinLoss(clouds, p=p), clouds)
        assert value == 0 and not gradient.any()
        value, gradient = with_gradient(SlicedWassersteinLoss(streamsw.Sketch(x * 0), p=p), clouds.float() * 0)
        assert value < 1e-30 and not gradient.any()


def test_the_circle_refuses_what_it_cannot_do(x: Array) -> None:
    turns = torch.tensor(x[:, 0])
    with forward_ad.dual_level(), pytest.raises(ValueError, match="only `backward`"):
        pot.wasserstein_circle(forward_ad.make_dual(turns, turns), turns)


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
