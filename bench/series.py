"""Measures segment and watch on series: series.py unchanged | changes | adjacent | size | tssb FILE | skab FILE.

FILE is an .npz with, for each series NAME, its rows, NAME.changes (first changed rows, from 0) and, for SKAB,
NAME.seconds.
"""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import common  # before NumPy

# isort: split
import numpy as np
from streams import RANDOM, Rows, Source, alarms, autoregressive, gaussian

TRIALS = 40
Table = Iterator[list[str]]


def segments(rows: Rows, *flags: object) -> list[dict[str, Any]]:
    path = common.save("series", rows)
    return [json.loads(line) for line in common.streamsw("segment", path, "--json", *flags).splitlines()]


def cuts(rows: Rows, *flags: object) -> list[int]:
    return [part["first_row"] - 1 for part in segments(rows, *flags)[1:]]


def wave(n: int, period: float) -> Rows:
    return np.sin(2 * np.pi * (np.arange(n) / period + RANDOM.random()))[:, None]


def walk(n: int, columns: int = 3) -> Rows:
    return gaussian(n, columns).cumsum(axis=0)


STEADY: dict[str, Source] = {
    "Gaussian": lambda n: gaussian(n, 3),
    "Log-normal": lambda n: np.exp(gaussian(n, 3)),
    "Counts": lambda n: RANDOM.poisson(0.5, (n, 3)).astype(float),
    "AR(1) 0.9": lambda n: autoregressive(n, 0.9, 3),
    "A cycle of 24 rows": lambda n: 3 * wave(n, 24) + gaussian(n, 3),
}
WANDERING: dict[str, Source] = {
    "A random walk": walk,
    "A random walk under noise": lambda n: walk(n) / 10 + gaussian(n, 3),
    "A trend": lambda n: np.linspace(0, 6, n)[:, None] + gaussian(n, 3),
    "Three slow swings": lambda n: 2 * wave(n, n / 3) + gaussian(n, 3),
}


def unchanged() -> None:
    def cell(source: Source, n: int) -> str:
        found = [segments(source(n)) for _ in range(TRIALS)]
        cut = np.array([len(parts) > 1 for parts in found])
        warned = np.array([any(column["wanders"] for column in parts[0]["by_column"]) for parts in found])
        return f"{cut.sum()} ({(cut & ~warned).sum()}), {warned.sum()}"

    sizes = 300, 2000, 20_000
    print(f"Of {TRIALS} series: those cut (and without a warning), and those with the warning.\n")
    lines = ([name, *(cell(source, n) for n in sizes)] for name, source in (STEADY | WANDERING).items())
    common.print_table(["Series", *(f"{n:,} rows" for n in sizes)], lines)


def changes() -> None:
    first, n = np.eye(3)[0], 1000
    pairs: dict[str, Callable[[], list[Rows]]] = {
        "One mean +1": lambda: [gaussian(n, 3), gaussian(n, 3) + first],
        "One mean +0.4": lambda: [gaussian(n, 3), gaussian(n, 3) + 0.4 * first],
        "One deviation ×1.5": lambda: [gaussian(n, 3), gaussian(n, 3) * (1 + first / 2)],
        "Correlations of 0.5": lambda: [gaussian(n, 3), (gaussian(n, 3) + gaussian(n, 1)) / 2**0.5],
        "AR(1) from 0 to 0.6": lambda: [gaussian(n, 3), autoregressive(n, 0.6, 3)],
        "A period from 20 to 30 rows": lambda: [wave(n, period) + gaussian(n, 3) / 3 for period in (20, 30)],
        "A fall turns into a rise, 0.01 a row": lambda: [
            gaussian(n, 3) + np.outer(np.arange(n) / 100, first)[::way] for way in (-1, 1)
        ],
        "One mean +1, under a cycle of 4 rows": lambda: [
            gaussian(n, 3) + np.outer(np.tile([8, 18, 23, 13], n // 4) + step, first) for step in (0, 1)
        ],
        "A random walk jumps by 15 steps": lambda: np.split(walk(2 * n) + 15 * np.repeat([0 * first, first], n, 0), 2),
    }

    def line(name: str) -> list[str]:
        found = [cuts(np.concatenate(pairs[name]())) for _ in range(TRIALS)]
        errors = [error for rows in found if (error := min((abs(row - n) for row in rows), default=n)) <= n / 10]
        off = f"{np.median(errors):.0f}" if errors else ""
        return [name, str(len(errors)), off, str(sum(map(len, found)) - len(errors))]

    common.print_table(["Change", f"Found, of {TRIALS}", "Median rows off", "Other cuts"], map(line, pairs))


def adjacent() -> None:
    def cell(source: Source, reference: int, arl: int) -> str:
        length, counts = 20 * arl, []
        for _ in range(6):
            rows = source(reference + length)
            counts.append(len(alarms(rows[:reference], rows[reference:], "--rule", "adjacent", "--arl", arl)))
        return f"{6 * length / sum(counts):,.0f}" if sum(counts) else f"over {6 * length:,}"

    cases = (5000, 1000), (5000, 10_000), (400, 1000), (400, 10_000)
    sources = STEADY | {name: WANDERING[name] for name in ("A random walk", "A random walk under noise")}
    header = ["Rows", *(f"`--arl {arl}`, reference of {reference:,}" for reference, arl in cases)]
    common.print_table(header, ([name, *(cell(source, *case) for case in cases)] for name, source in sources.items()))


def size() -> None:
    rows = gaussian(10**6, 10)
    rows[400_000:, 2] += 0.2
    seconds, megabytes = common.time_and_peak("segment", common.save("long", rows))
    print(f"A million rows in 10 columns: {seconds:.1f} s, {megabytes:.0f} MB")


def recordings(file: str) -> Iterator[tuple[Rows, list[int], Any]]:
    data = np.load(file)
    for name in data:
        if f"{name}.changes" in data:
            yield data[name], data[f"{name}.changes"].tolist(), data.get(f"{name}.seconds")


def covering(truth: Sequence[int], found: Sequence[int], n: int) -> float:
    """Each true segment's best overlap with a found one, as intersection over union, averaged by length."""

    def spans(rows: Sequence[int]) -> list[tuple[int, int]]:
        return list(zip([0, *rows], [*rows, n], strict=True))

    def overlap(a: int, b: int) -> float:
        return max((min(b, d) - max(a, c)) / (max(b, d) - min(a, c)) for c, d in spans(found))

    return sum((b - a) * overlap(a, b) for a, b in spans(truth)) / n


def tssb(file: str) -> None:
    series = list(recordings(file))
    ways: dict[str, Callable[[Rows, list[int]], list[int]]] = {
        "`segment`": lambda rows, _: cuts(rows),
        "`segment --changes N`, with the true number": lambda rows, truth: cuts(rows, "--changes", len(truth)),
        "No cut": lambda *_: [],
    }

    def line(name: str) -> list[str]:
        scores = np.array([covering(truth, ways[name](rows, truth), len(rows)) for rows, truth, _ in series])
        return [name, f"{scores.mean():.3f} ± {scores.std(ddof=1) / len(scores) ** 0.5:.3f}"]

    common.print_table([f"{len(series)} series", "Covering"], map(line, ways))


def nab(series: Sequence[tuple[Rows, list[int], Any]], raised: Sequence[Sequence[int]]) -> list[str]:
    """SKAB's standard NAB score of alarms after a reference of 400 rows, and the changes found and false alarms."""
    rewards, false, total = [], 0, 0
    for (_, truth, seconds), rows in zip(series, raised, strict=True):
        left, end = [seconds[399 + row] for row in rows], -np.inf
        for change in (seconds[row] for row in truth if row >= 400):
            start, end, total = max(change, end), change + 60, total + 1
            if inside := [time for time in left if start <= time <= end]:
                lateness = np.tanh(np.pi * ((inside[0] - start) / (end - start) - 0.5)) / np.tanh(np.pi / 2)
                rewards.append(-0.11 + 1.11 * (1 - lateness) / 2)
            left = [time for time in left if time not in inside]
        false += len(left)
    score = 50 * (sum(rewards) + len(rewards) - 0.11 * false) / total
    return [f"{score:.1f}", f"{len(rewards)} of {total}", str(false)]


def skab(file: str) -> None:
    series = list(recordings(file))
    lengths = [len(rows) - 400 for rows, _, _ in series]

    def watch(*flags: object) -> list[list[int]]:
        return [alarms(rows[:400], rows[400:], *flags) for rows, _, _ in series]

    def blind(every: float) -> list[list[int]]:
        return [[int(row) for row in np.arange(every / 2, length, every)] for length in lengths]

    ours = watch("--rule", "adjacent")
    raised = {
        "`watch --rule adjacent`": ours,
        "`watch`": watch(),
        "Blind, as many as the adjacent rule's": blind(sum(lengths) / sum(map(len, ours))),
        "Blind, every 30 rows": blind(30),
    }
    lines = ([name, *nab(series, rows)] for name, rows in raised.items())
    common.print_table(["Alarms", "NAB", "Changes found", "False alarms"], lines)


if __name__ == "__main__":
    tables: dict[str, Callable[..., None]] = {f.__name__: f for f in (unchanged, changes, adjacent, size, tssb, skab)}
    if len(sys.argv) < 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]](*sys.argv[2:])
