"""What people write in NumPy in place of streamsw, as fast as we could make it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def directions(count: int, like: Array, rng: np.random.Generator) -> Array:
    """Returns random unit vectors, one a row, for rows like those given."""
    vectors = rng.normal(size=(count, like.shape[-1])).astype(like.dtype)
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors


def distance(x: Array, y: Array, theta: Array) -> float:
    """A product and a sort, sixteen directions at a time so that they stay in cache."""
    total = 0.0
    for first in range(0, len(theta), 16):
        block = theta[first : first + 16]
        gaps, other = block @ x.T, block @ y.T
        gaps.sort()
        other.sort()
        gaps -= other
        total += float(np.vdot(gaps, gaps))
    return float((total / len(x) / len(theta)) ** 0.5)


def embed(sets: Sequence[Array] | Array, theta: Array) -> Array:
    """Returns each set's sorted projections. The sets have equally many rows."""
    return np.stack([np.sort(theta @ rows.T).ravel() for rows in sets])


def distances(a: Array, b: Array) -> Array:
    """Returns the distances between two lists of sets that `embed` gave."""
    squares = np.einsum("ij,ij->i", a, a)[:, None] + np.einsum("ij,ij->i", b, b) - 2 * (a @ b.T)
    return np.asarray(np.sqrt(squares.clip(0) / a.shape[1]))


def pairwise(sets: Sequence[Array] | Array, theta: Array) -> Array:
    flat = embed(sets, theta)
    return distances(flat, flat)


def flow(points: Array, theta: Array, sorted_target: Array, steps: int, step_size: float) -> Array:
    """The Euler scheme, with the target's projections sorted beforehand."""
    matched = np.empty_like(sorted_target)
    for _ in range(steps):
        gaps = theta @ points.T
        np.put_along_axis(matched, np.argsort(gaps, axis=1), sorted_target, axis=1)
        gaps -= matched
        length = np.sqrt(np.vdot(gaps, gaps) / gaps.size)
        points = points - step_size / (len(theta) * length) * (gaps.T @ theta)
    return points


def match_ranks(rows: Array, target: Array, frame: Array) -> Array:
    """Gives the rows the target's quantiles along each vector of an orthonormal frame."""
    along = frame @ rows.T
    np.put_along_axis(along, along.argsort(), np.sort(frame @ target.T), 1)
    return np.asarray(along.T @ frame)


def transport(rows: Array, target: Array, rng: np.random.Generator) -> Array:
    """Matches ranks along twenty random frames."""
    for _ in range(20):
        rows = match_ranks(rows, target, np.linalg.qr(rng.normal(size=(rows.shape[1], rows.shape[1])))[0])
    return rows
