"""Simulated streams for the benchmarks of watch, and the measures taken on them."""

import json
from collections.abc import Callable, Sequence

import common  # before NumPy

# isort: split
import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.float64]
Source = Callable[[int], Rows]
RANDOM = np.random.default_rng(1)


def gaussian(n: int, columns: int = 20) -> Rows:
    return RANDOM.normal(size=(n, columns))


def autoregressive(n: int, phi: float, columns: int = 5) -> Rows:
    rows = gaussian(n, columns)
    for i in range(1, n):
        rows[i] = phi * rows[i - 1] + (1 - phi**2) ** 0.5 * rows[i]
    return rows


CHANGES: dict[str, Source] = {
    "every mean +0.3": lambda n: gaussian(n) + 0.3,
    "one mean +1": lambda n: gaussian(n) + np.eye(20)[0],
    "30% of rows twice as wide": lambda n: gaussian(n) * np.where(RANDOM.random((n, 1)) < 0.3, 2, 1),
    "spread ×0.7": lambda n: 0.7 * gaussian(n),
    "correlation 0.5": lambda n: (gaussian(n) + gaussian(n, 1)) / 2**0.5,
}


def alarms(reference: Rows, stream: Rows, *flags: object) -> list[int]:
    """The rows, from 1, at which watch raises an alarm."""
    paths = common.save("reference", reference), common.save("stream", stream)
    printed = common.streamsw("watch", "--ref", *paths, "--json", *flags)
    return [json.loads(line)["row"] for line in printed.splitlines()]


def episodes(changes: Sequence[Source], repeats: int, quiet: int, lasting: int) -> Rows:
    """Each change so many times over, always after Gaussian rows."""
    return np.concatenate([part for c in changes for _ in range(repeats) for part in (gaussian(quiet), c(lasting))])


def delays(rows: Sequence[int], changes: int, repeats: int, quiet: int, lasting: int) -> Rows:
    """For a stream of episodes, the changed rows up to each first alarm: one line a change, `lasting` for a miss."""
    starts = np.arange(changes * repeats) * (quiet + lasting) + quiet
    later = np.append(np.array(rows, dtype=float), np.inf)[np.searchsorted(rows, starts, side="right")]
    waits: Rows = np.minimum(later - starts, lasting).reshape(changes, repeats)
    return waits


def mean_with_error(values: Rows) -> str:
    return f"{values.mean():.1f} ± {values.std(ddof=1) / len(values) ** 0.5:.1f}"
