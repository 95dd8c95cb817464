"""The error of the distance against the true one, and that of matrices and maps. It needs the Python package.

Times are processor time on one thread.
"""

import time
from collections.abc import Callable, Iterator

from common import best_time, print_table

# isort: split
import numpy as np
import ot
import peers
from numpy.typing import NDArray

import streamsw

Array = NDArray[np.float64]
SEEDS, ROWS = 20, 2000
rng = np.random.default_rng(0)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Returns the least time that a call takes."""
    return best_time(work, repeats, time.process_time)


def changes() -> Iterator[tuple[str, Array, Array]]:
    """Yields pairs of normal samples."""
    x, y = rng.normal(size=(2, ROWS, 12))
    yield "12 columns, two correlated", x, np.c_[y[:, :1] * 0.8 + y[:, 1:2] * 0.6, y[:, 1:]]
    for dim, shift, factor in (50, 1, 3), (768, 3, 10):
        x, y = rng.normal(size=(2, ROWS, dim))
        first, turn = np.eye(dim)[0], np.linalg.qr(rng.normal(size=(dim, dim)))[0]
        wider = y * (1 + (factor - 1) * first)
        yield f"{dim} columns, a shift", x, y + shift * first
        yield f"{dim} columns, one wider", x, wider
        yield f"{dim} columns, wider along a slant", x @ turn, wider @ turn


def true_distance(name: str, x: Array, y: Array) -> list[str]:
    """Returns a row of errors, and the time that random directions need for the same error at p = 2."""
    x32, y32, cells = x.astype(np.float32), y.astype(np.float32), [name]
    errors = {}
    for p in 2, 1:
        true = streamsw.distance(x32, y32, p, projections=16384, seed=SEEDS).distance
        found = [streamsw.distance(x32, y32, p, seed=seed) for seed in range(SEEDS)]
        plain = [
            streamsw.distance(x32, y32, p, directions=streamsw.Sketch(x[:1], seed=seed).directions).distance
            for seed in range(SEEDS)
        ]
        values = np.array([result.distance for result in found])
        before, errors[p] = (np.sqrt(np.mean((np.array(each) / true - 1) ** 2)) for each in (plain, values))
        cells += [f"{before:.2%}", f"{errors[p]:.2%}"]
        if p == 2:
            stated = np.mean([result.projection_stderr for result in found]) / values.std(ddof=1)

    theta = peers.directions(1024, x32, rng)

    def costs() -> Array:
        return np.asarray(((np.sort(theta @ x32.T) - np.sort(theta @ y32.T)) ** 2).mean(1))

    needed = (costs().std() / costs().mean() / (2 * errors[2])) ** 2
    ours = seconds(lambda: streamsw.distance(x32, y32, threads=1), 7)
    others = seconds(costs), seconds(lambda: ot.sliced_wasserstein_distance(x32, y32, projections=theta.T), 1)
    cells += [f"{stated:.1f}", f"{1000 * ours:.1f} ms", f"{float(f'{needed:.2g}'):,.0f}"]
    return cells + [f"{float(f'{peer * needed / len(theta):.2g}'):g} s" for peer in others]


def pairwise() -> None:
    """Prints the error for 300 sets of 500 rows in 16 columns."""
    sets = [rng.normal(rng.normal(size=16) / 2, rng.uniform(0.5, 2), (500, 16)).astype(np.float32) for _ in range(300)]
    theta, apart = peers.directions(256, sets[0], rng), ~np.eye(len(sets), dtype=bool)
    ratios = streamsw.pairwise(sets, directions=theta)[apart] / peers.pairwise(sets, theta)[apart]
    print(f"pairwise: the worst distance is {np.abs(ratios - 1).max():.1%} off")


def transport() -> None:
    """Prints the distance left for 200,000 normal rows carried to a twisted ring."""
    angle = rng.uniform(0, 2 * np.pi, 200_000)
    source, fresh, noise = rng.normal(size=(3, len(angle), 3))
    target = 2 * np.c_[np.cos(angle), np.sin(angle), np.cos(2 * angle)] + 1 + 0.2 * noise
    images = [streamsw.Transport(source, each).apply(fresh) for each in (target, streamsw.Sketch(target))]
    moved = fresh, *images, peers.transport(source, target, rng)
    left = (f"{streamsw.distance(rows, target, seed=1).distance:.3f}" for rows in moved)
    print("Transport: the distance of new rows, then fitted on rows, on a sketch, and NumPy's own rows:", *left)


if __name__ == "__main__":
    header = "Data", "Plain", "Corrected", "Plain, p = 1", "Corrected", "Stated", "Time", "Directions", "NumPy", "POT"
    print_table(header, (true_distance(*change) for change in changes()))
    pairwise()
    transport()
