"""Matrices, maps, barycentres and the scores of rows."""

import pickle
import runpy
from pathlib import Path
from typing import Any

import numpy as np
import ot
import pandas as pd
import pytest
from conftest import ROOT

import streamsw


def test_pairwise_and_embed_agree_with_distance() -> None:
    rng = np.random.default_rng(0)
    sets = [rng.normal(shift, 1 + shift, (400, 6)) for shift in (0, 0.5, 1)]
    matrix, vectors = streamsw.pairwise([*sets, streamsw.Sketch(sets[0])]), streamsw.embed(np.stack(sets))
    assert matrix[0, 3] == 0 and (matrix == matrix.T).all()
    assert matrix[0, 1:3] == pytest.approx([streamsw.distance(sets[0], other).distance for other in sets[1:]], rel=0.01)
    assert np.linalg.norm(vectors - vectors[0], axis=1) == pytest.approx(matrix[0, :3])
    with pytest.raises(streamsw.InputError, match="set 1"):
        streamsw.pairwise([sets[0], sets[1][:, :3]])


def test_a_transport_saves_pickles_and_matches_columns(tmp_path: Path) -> None:
    rng = np.random.default_rng(1)
    source = pd.DataFrame(rng.normal(size=(3000, 2)), columns=["x", "y"])
    target = pd.DataFrame(rng.normal(size=(3000, 2)) @ [[1, 0.9], [0, 0.3]] + 5, columns=["x", "y"])
    fitted = streamsw.Transport(source, streamsw.Sketch(target))
    images = fitted.apply(source)
    assert np.cov(images.T) == pytest.approx(target.cov().to_numpy(), abs=0.02)
    assert fitted.fit and fitted.fit.held_out and fitted.fit.distance < 0.02 * fitted.fit.start_distance
    fitted.save(tmp_path / "map.swt")
    for copy in streamsw.load(tmp_path / "map.swt"), pickle.loads(pickle.dumps(fitted)):
        assert np.array_equal(copy.apply(source[["y", "x"]]), images)
    with pytest.warns(streamsw.StreamswWarning, match="left blank"):
        gaps = fitted.apply(np.array([[0, np.nan], [0, 0], [np.nan, 0]]))
    assert np.isnan(gaps).all(1).tolist() == [True, False, True]


def test_a_barycenter_follows_its_weights() -> None:
    rows = np.random.default_rng(2).normal(size=(2000, 2))
    points = streamsw.barycenter([rows, streamsw.Sketch(3 * rows + 4)], points=500, weights=[3, 1])
    assert points.shape == (500, 2)
    assert [points.mean(), points.std()] == pytest.approx([1, 1.5], abs=0.05)


def test_scores_point_to_new_rows() -> None:
    reference, current = np.random.default_rng(3).normal(size=(2, 2000, 5))
    current[:50] += 4
    result = streamsw.distance(streamsw.Sketch(reference), iter(np.split(current, 4)), examples=5, scores=True)
    assert result.scores is not None and set(np.argsort(-result.scores)[:45]) <= set(range(50))
    assert list(result.examples) == (np.argsort(-result.scores)[:5] + 1).tolist()


def test_a_sketch_shows_its_directions_and_their_quantiles() -> None:
    rows = np.random.default_rng(4).normal(size=(101, 3))
    sketch = streamsw.Sketch(rows, projections=7)
    want = np.quantile(rows @ sketch.directions.T, [0, 0.5], axis=0).T
    assert sketch.projected_quantiles([0, 0.5]) == pytest.approx(want, abs=1e-5)
    with pytest.raises(streamsw.OptionError):
        sketch.projected_quantiles(2)


@pytest.mark.parametrize("metric", ["sqeuclidean", "minkowski", "cityblock", "euclidean"])
def test_emd_1d_is_pots(metric: str) -> None:
    rng = np.random.default_rng(5)
    x, y, a, b = rng.normal(size=(7, 1)), rng.normal(size=4), rng.dirichlet(np.ones(7)), rng.dirichlet(np.ones(4))
    cases: list[tuple[Any, Any]] = [(None, None), ([], []), (a, None), (2 * a, 2 * b)]
    for weights in cases:
        arguments = x, y, *weights, metric, 1.5
        assert streamsw.pot.emd_1d(*arguments) == pytest.approx(ot.emd_1d(*arguments))
        assert streamsw.pot.emd_1d(*arguments, dense=False).toarray() == pytest.approx(ot.emd_1d(*arguments))
        assert streamsw.pot.emd2_1d(*arguments) == pytest.approx(ot.emd2_1d(*arguments))
        assert streamsw.pot.emd2_1d(*arguments, log=True)[1]["G"] == pytest.approx(ot.emd_1d(*arguments))
    with pytest.raises(streamsw.InputError, match="same sum"):
        streamsw.pot.emd_1d(x, y, 2 * a, b)


def test_the_worked_examples(tmp_path: Path) -> None:
    agreement = runpy.run_path(str(ROOT / "python/examples/cluster_sets.py"))["main"](tmp_path / "sets.svg")
    before, after = runpy.run_path(str(ROOT / "python/examples/transfer_colours.py"))["main"](tmp_path / "colours.png")
    assert agreement == 1 and after < before / 20
