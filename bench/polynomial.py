"""Counts how often linear and cubic slices tell two samples apart, by the number of directions."""

import json
from collections.abc import Callable

import common  # before NumPy

# isort: split
import numpy as np
from streams import RANDOM, Rows

ROWS, TRIALS, DIRECTIONS = 2000, 60, (1, 4, 16)
Source = Callable[[], Rows]


def cube(columns: int) -> Rows:
    return RANDOM.uniform(-1, 1, (ROWS, columns))


def positive_product(columns: int) -> Rows:
    """Any two columns are distributed as in the cube."""
    rows = cube(columns)
    rows[:, 0] *= np.sign(rows[:, :3].prod(axis=1))
    return rows


def distances(first: Source, second: Source, *flags: object) -> list[float]:
    def trial(seed: int) -> float:
        a, b = common.save("a", first()), common.save("b", second())
        return float(json.loads(common.streamsw("dist", a, b, "--json", "--seed", seed, *flags))["distance"])

    return [trial(seed) for seed in range(TRIALS)]


def separated(columns: int, changed: Callable[[int], Rows], *flags: object) -> str:
    """The share of changed pairs that lie further apart than 95% of unchanged ones."""
    chance = np.quantile(distances(lambda: cube(columns), lambda: cube(columns), *flags), 0.95)
    return f"{np.mean(distances(lambda: cube(columns), lambda: changed(columns), *flags) > chance):.0%}"


if __name__ == "__main__":
    changes: dict[str, tuple[int, Callable[[int], Rows]]] = {
        "xyz > 0, among 3 columns": (3, positive_product),
        "xyz > 0, among 6 columns": (6, positive_product),
        "x + 0.1, among 6 columns": (6, lambda columns: cube(columns) + 0.1 * np.eye(columns)[0]),
    }
    lines = (
        [name, slicing, *(separated(*change, "--slicing", slicing, "-L", count) for count in DIRECTIONS)]
        for name, change in changes.items()
        for slicing in ("linear", "polynomial")
    )
    common.print_table(["Change", "Slicing", *(f"L = {count}" for count in DIRECTIONS)], lines)
