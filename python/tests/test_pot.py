"""streamsw.pot against POT, on arrays and on tensors."""

import inspect
from typing import Any

import numpy as np
import ot
import pytest
import torch
from conftest import Array
from numpy.testing import assert_allclose

import streamsw
from streamsw import _autograd, pot

SLICED = "sliced_wasserstein_distance", "max_sliced_wasserstein_distance", "sliced_wasserstein_sphere"


def theirs(name: str) -> Any:
    return getattr(ot, name, None) or getattr(ot.sliced, name)


def clouds(weighted: bool) -> list[Any]:
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(60, 4)), rng.normal(size=(45, 4)) + 1
    weights = [rng.dirichlet(np.ones(len(side))) if weighted else None for side in (x, y)]
    return [*(side / np.linalg.norm(side, axis=1, keepdims=True) for side in (x, y)), *weights]


def tolerance(name: str) -> float:
    return 1e-4 if "sphere" in name or "circle" in name else 1e-10  # POT's search for the rotation stops early


@pytest.mark.parametrize("name", pot.__all__)
def test_signatures(name: str) -> None:
    def parameters(function: Any) -> list[tuple[str, Any]]:
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    assert parameters(getattr(pot, name)) == parameters(theirs(name))


@pytest.mark.parametrize("convert", [np.asarray, torch.from_numpy], ids=["numpy", "torch"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("p", [1, 2, 3.5])
@pytest.mark.parametrize("name", SLICED)
def test_values_seeds_and_logs(name: str, p: float, weighted: bool, convert: Any) -> None:
    given = [None if array is None else convert(array) for array in clouds(weighted)]
    (got, log), (want, their_log) = (f(*given, 12, p, seed=7, log=True) for f in (getattr(pot, name), theirs(name)))
    assert type(got) is type(want) and got.shape == () and log.keys() == their_log.keys()
    assert_allclose(got, want, tolerance(name))
    assert_allclose(log["projections"], their_log["projections"], 1e-13)
    assert_allclose(log["projected_emds"], their_log["projected_emds"], tolerance(name))
    assert_allclose(getattr(pot, name)(*given, p=p, projections=log["projections"]), got, 1e-12)


def test_a_random_state_is_advanced_and_a_seed_is_gone_on_from() -> None:
    def draws(draw: Any) -> list[Any]:
        state = np.random.RandomState(3)
        return [draw(3, 4, state), draw(3, 4, state), draw(3, 4, 5)]

    assert_allclose(draws(pot.get_random_projections), draws(theirs("get_random_projections")), 1e-14)
    x, y, *_ = clouds(False)
    assert pot.sliced_wasserstein_distance(x, y) != pot.sliced_wasserstein_distance(x, y)


def test_given_directions_weights_and_scalers_are_used_as_they_are(rng: np.random.Generator) -> None:
    x, y, a, b = clouds(True)
    options: Any
    for options in (
        {"projections": rng.normal(size=(4, 9))},
        {"a": 3 * a, "b": 3 * b, "seed": 0},
        {"scaler": lambda rows: rows * [1, 2, 3, 4], "seed": 0},
        {"scaler": ot.utils.DataScaler("standard").fit([x, y]), "seed": 0},
    ):
        assert_allclose(
            pot.sliced_wasserstein_distance(x, y, **options), ot.sliced_wasserstein_distance(x, y, **options)
        )
    with pytest.warns(streamsw.StreamswWarning, match="different sums"):
        got = pot.sliced_wasserstein_distance(x, y, 2 * a, b, seed=0)
    assert_allclose(got, ot.sliced_wasserstein_distance(x, y, 2 * a, b, seed=0))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("name", SLICED)
def test_types(name: str, dtype: str) -> None:
    x, y = (side.astype(dtype) for side in clouds(False)[:2])
    directions = theirs(name)(x, y, seed=0, log=True)[1]["projections"].astype(dtype)
    for convert in np.asarray, torch.from_numpy:
        for options in {"seed": 0}, {"projections": convert(directions)}:
            got, want = (f(convert(x), convert(y), **options) for f in (getattr(pot, name), theirs(name)))
            assert got.dtype == want.dtype
            assert_allclose(got, want, 1e-4)


@pytest.mark.parametrize("p", [1, 2, 2.5])
@pytest.mark.parametrize("name", ["wasserstein_1d", "wasserstein_circle"])
def test_columns(rng: np.random.Generator, name: str, p: float) -> None:
    u, v = rng.random((50, 3)), rng.random((30, 3)).round(1) - 0.5
    a, b = rng.dirichlet(np.ones(50), 3).T, rng.dirichlet(np.ones(30), 3).T
    for given in (u, v), (u, v, a, b), (u, v, a[:, 0], None), (u[:, 0], v[:, 0]), (u[:, 0], v[:, 0], a[:, 0], b[:, 0]):
        got, want = getattr(pot, name)(*given, p=p), theirs(name)(*given, p=p)
        assert type(got) is type(want) and got.shape == want.shape
        assert_allclose(got, want, tolerance(name))


def test_plans(rng: np.random.Generator) -> None:
    given = rng.normal(size=(9, 2)), rng.normal(size=(6, 2)), rng.dirichlet(np.ones(9))
    got, want = (f(*given, return_plans=True)[1] for f in (pot.wasserstein_1d, ot.wasserstein_1d))
    assert_allclose([plan.toarray() for plan in got], [plan.toarray() for plan in want], atol=1e-14)
    cost, plans = pot.wasserstein_1d(*given, return_plans="coo_tuple")
    assert_allclose(plans[1].data @ abs(given[0][plans[1].rows, 1] - given[1][plans[1].cols, 1]), cost[1])


@pytest.fixture(params=["library", "torch"])
def either_path(request: pytest.FixtureRequest, monkeypatch: pytest.MonkeyPatch) -> None:
    """Runs a test again on the path that tensors on another device take."""
    if request.param == "torch":
        monkeypatch.setattr(_autograd, "_in_library", lambda *_: False)


def gradients(function: Any, arrays: list[Any], learn: list[int], **options: Any) -> list[Array]:
    tensors = [None if a is None else torch.tensor(a, requires_grad=i in learn) for i, a in enumerate(arrays)]
    if len(tensors) > 4:
        options["projections"] = tensors[4]
    result = function(*tensors[:4], **options)
    if options.get("log"):
        result = result[0] + result[1]["projected_emds"][1]
    (result * (2 + torch.arange(result.numel())).reshape(result.shape)).sum().backward()
    found: list[Any] = [tensors[i].grad.numpy() for i in learn]  # type: ignore[union-attr]
    # Weights keep their sum, so their gradient is defined up to a constant.
    return [g - g.mean(axis=0) if i in (2, 3) else g for i, g in zip(learn, found, strict=True)]


@pytest.mark.parametrize("p", [1, 2, 3])
@pytest.mark.parametrize(
    ("name", "weighted", "learn", "options"),
    [
        *[(name, False, [0], {}) for name in SLICED],
        *[(name, True, [0, 1, 2, 3], {}) for name in SLICED[:2]],
        *[(name, True, [0, 1, 4], {"log": True}) for name in SLICED],
        ("wasserstein_1d", False, [0, 1], {}),
        ("wasserstein_1d", True, [0, 1, 2, 3], {}),
        ("wasserstein_circle", True, [0, 1], {}),
    ],
)
@pytest.mark.usefixtures("either_path")
def test_gradients(name: str, weighted: bool, learn: list[int], options: Any, p: float) -> None:
    arrays = clouds(weighted)
    if name in SLICED:
        arrays.append(theirs(name)(*arrays, 5, seed=0, log=True)[1]["projections"])
        options = options | {"n_projections": 5}
    got, want = (gradients(f, arrays, learn, p=p, **options) for f in (getattr(pot, name), theirs(name)))
    for ours, reference in zip(got, want, strict=True):
        assert_allclose(ours, reference, atol=10 * tolerance(name) * abs(reference).max())


@pytest.mark.usefixtures("either_path")
def test_equal_clouds_have_a_zero_gradient() -> None:
    x = torch.tensor(clouds(False)[0], requires_grad=True)
    for name in SLICED:
        (gradient,) = torch.autograd.grad(getattr(pot, name)(x, x.detach()), x)
        assert not gradient.any()


def test_a_large_problem_runs_as_a_task(rng: np.random.Generator) -> None:
    x, y = rng.normal(size=(2, 20_000, 2))
    got, log = pot.sliced_wasserstein_distance(x, y, n_projections=60, seed=0, log=True)
    gaps = np.sort(x @ log["projections"], axis=0) - np.sort(y @ log["projections"], axis=0)
    assert_allclose(got, np.mean(gaps**2) ** 0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X_t": np.ones((5, 3))}, "same columns"),
        ({"X_t": np.ones(4)}, "a row for each point"),
        ({"X_t": np.ones((0, 4))}, "no |empty"),
        ({"X_t": np.full((5, 4), np.nan)}, "NaN|finite"),
        ({"X_t": np.full((5, 4), "a")}, "real numbers"),
        ({"a": np.ones(3)}, "weights"),
        ({"a": -np.ones(60)}, "weight"),
        ({"p": 0.5}, "`p`"),
        ({"n_projections": 0}, "n_projections"),
        ({"projections": np.ones((3, 5))}, "shape"),
        ({"projections": np.ones((4, 0))}, "direction"),
        ({"projections": np.full((4, 2), np.nan)}, "direction"),
        ({"scaler": 42}, "scaler must be"),
    ],
)
def test_bad_arguments(change: dict[str, Any], message: str) -> None:
    x, y, *_ = clouds(False)
    with pytest.raises(ValueError, match=message):
        pot.sliced_wasserstein_distance(**{"X_s": x, "X_t": y} | change)


def test_points_off_the_sphere(x: Array) -> None:
    with pytest.raises(ValueError, match="X_s is not on the sphere"):
        pot.sliced_wasserstein_sphere(x, x)
