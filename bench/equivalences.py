"""Checks each equivalence in docs/migrating.md against POT, SciPy, NumPy and DataSketches. Fails if one is off."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from common import SCRATCH, print_table, save, streamsw

# isort: split
import numpy as np
import ot
from datasketches import kll_doubles_sketch
from numpy.typing import ArrayLike
from scipy import stats

# The peer's call, its result, and the command's.
Case = tuple[str, ArrayLike, ArrayLike]
TOLERANCE = 1e-9

rng = np.random.default_rng(0)
x, y = rng.normal(size=(700, 3)), rng.lognormal(size=(450, 3))
a, b = rng.random(len(x)), rng.random(len(y))
u, v = x[:, 0], y[:, 0]


def exact(*args: object) -> Any:
    return json.loads(streamsw(*args, "--method", "exact", "--json"))


def listed(values: list[float]) -> str:
    return ",".join(map(str, values))


def sliced() -> Iterator[Case]:
    sides = save("x", x), save("y", y)
    for p in (1, 2, 3.5):
        want, log = ot.sliced_wasserstein_distance(x, y, n_projections=40, p=p, seed=0, log=True)
        theta = log["projections"]
        flags = "-p", p, "--directions", save("theta", theta.T)
        got = exact("dist", *sides, *flags)
        yield f"ot.sliced_wasserstein_distance, p={p}", want, got["distance"]
        largest = ot.max_sliced_wasserstein_distance(x, y, p=p, projections=theta)
        yield f"ot.max_sliced_wasserstein_distance, p={p}", largest, got["max_distance"]
    weighted = save("xa", np.column_stack([x, a])), save("yb", np.column_stack([y, b]))
    want = ot.sliced_wasserstein_distance(x, y, a / a.sum(), b / b.sum(), p=p, projections=theta)
    yield "ot.sliced_wasserstein_distance, weighted", want, exact("dist", *weighted, *flags, "--weights", 4)["distance"]
    want = ot.sliced_wasserstein_distance(x / x.std(axis=0), y / x.std(axis=0), p=p, projections=theta)
    got = exact("dist", *sides, *flags, "--scale", "standard")
    yield "ot.sliced_wasserstein_distance, standardised", want, got["distance"]


def one_column() -> Iterator[Case]:
    sides = save("u", u), save("v", v)
    yield "ot.wasserstein_1d, p=3", ot.wasserstein_1d(u, v, p=3), exact("dist", *sides, "-p", 3)["distance"] ** 3
    yield "ot.emd2_1d", ot.emd2_1d(u, v), exact("dist", *sides)["distance"] ** 2
    yield "stats.wasserstein_distance", stats.wasserstein_distance(u, v), exact("dist", *sides, "-p", 1)["distance"]
    weighted = save("ua", np.column_stack([u, a])), save("vb", np.column_stack([v, b]))
    got = exact("dist", *weighted, "-p", 1, "--weights", 2)
    yield "stats.wasserstein_distance, weighted", stats.wasserstein_distance(u, v, a, b), got["distance"]

    equal = u[: len(v)]
    streamsw("map", save("equal", equal), sides[1], "--method", "exact", "-o", mapped := SCRATCH / "mapped.npy")
    yield "ot.emd_1d, equal sizes", len(v) * ot.emd_1d(equal, v) @ v, np.load(mapped)[:, 0]


def quantiles() -> Iterator[Case]:
    ranks, points = [0, 0.013, 0.25, 0.5, 0.99, 1], [-1, float(u[0]), 9]
    got = exact("quantile", save("x", x), "-q", listed(ranks))["values"]
    yield "np.quantile", np.quantile(x, ranks, axis=0, method="inverted_cdf").T, got
    shares = exact("quantile", save("u", u), "--cdf", listed(points))["values"][0]
    yield "stats.ecdf", stats.ecdf(u).cdf.evaluate(points), shares

    # With k above the number of rows neither KLL has compacted, so their coins play no part.
    peer = kll_doubles_sketch(1000)
    peer.update(np.ascontiguousarray(u))
    halves = [SCRATCH / f"half{i}.sws" for i in range(2)]
    for half, path in zip(np.array_split(u, 2), halves, strict=True):
        streamsw("sketch", save("half", half), "--method", "kll", "-k", 1000, "-o", path)
    streamsw("merge", *halves, "-o", whole := SCRATCH / "whole.sws")
    got = json.loads(streamsw("quantile", whole, "-q", listed(ranks), "--json"))["values"][0]
    yield "kll get_quantiles", peer.get_quantiles(ranks, inclusive=True), got
    got = json.loads(streamsw("quantile", whole, "--cdf", listed(points), "--json"))["values"][0]
    yield "kll get_rank", [peer.get_rank(point, inclusive=True) for point in points], got
    info = json.loads(streamsw("info", whole, "--json"))
    got = [info["rows"], info["by_column"][0]["min"], info["by_column"][0]["max"]]
    yield "kll n, get_min_value, get_max_value", [peer.n, peer.get_min_value(), peer.get_max_value()], got


def main() -> None:
    gaps = [
        (name, float(np.max(np.abs(np.subtract(got, want))) / np.max(np.abs(want))))
        for name, want, got in (*sliced(), *one_column(), *quantiles())
    ]
    print_table(["Call", "Relative difference"], ((name, f"{gap:.1e}") for name, gap in gaps))
    sys.exit(not all(gap < TOLERANCE for _, gap in gaps))


if __name__ == "__main__":
    main()
