"""Measures watch: watch_accuracy.py false-alarms | short | delays | after-alarm | healthy DIR | msrc DIR."""

import sys
from collections.abc import Callable
from pathlib import Path

import common  # before NumPy

# isort: split
import numpy as np
from streams import CHANGES, Rows, Source, alarms, autoregressive, delays, episodes, gaussian, mean_with_error

RESET = "--on-alarm", "reset"


SOURCES: dict[str, Source] = {
    "Gaussian, 20 columns": gaussian,
    "Log-normal, 5 columns": lambda n: np.exp(gaussian(n, 5)),
    "Binary, 5 columns": lambda n: np.where(gaussian(n, 5) > 1, 1.0, 0.0),
    "AR(1) 0.5, 5 columns": lambda n: autoregressive(n, 0.5),
    "AR(1) 0.95, 5 columns": lambda n: autoregressive(n, 0.95),
}


def false_alarms() -> None:
    cases = [  # reference, --arl, stream, --on-alarm
        (10_000, 1000, 40_000, "reset"),
        (10_000, 10_000, 120_000, "reset"),
        (10_000, 10_000, 120_000, "rebase"),
        (300, 1000, 20_000, "reset"),
    ]

    def cell(source: Source, rows: int, arl: int, length: int, then: str) -> str:
        flags = "--arl", arl, "--on-alarm", then
        counts = np.array([len(alarms(source(rows), source(length), *flags)) for _ in range(6)])
        runs = length / np.maximum(counts, 1)
        return f"{length / counts.mean():,.0f} ({runs.min():,.0f} to {runs.max():,.0f})"

    header = ["Rows", *(f"`--arl {arl}`, {then}, reference of {rows:,}" for rows, arl, _, then in cases)]
    common.print_table(header, ([name, *(cell(s, *case) for case in cases)] for name, s in SOURCES.items()))


def short() -> None:
    references, quiet, lasting = 30, 10_000, 300
    sources: dict[str, Source] = {
        "AR(1) 0.5, 5 columns": lambda n: autoregressive(n, 0.5),
        "AR(1) 0.9, 3 columns": lambda n: autoregressive(n, 0.9, 3),
        "AR(1) 0.95, 1 column": lambda n: autoregressive(n, 0.95, 1),
        "AR(1) 0.99, 3 columns": lambda n: autoregressive(n, 0.99, 3),
        "AR(1) 0.95 beside 4 independent columns": lambda n: np.hstack([autoregressive(n, 0.95, 1), gaussian(n, 4)]),
        "Log-normal AR(1) 0.9, 3 columns": lambda n: np.exp(autoregressive(n, 0.9, 3) / 2) / 0.6,
    }

    def cell(source: Source, length: int) -> str:
        false, waits = 0, []
        for _ in range(references):
            reference, stream = np.split(source(length + quiet), [length])
            false += len(alarms(reference, stream))
            waits.append(min(alarms(reference, stream[:lasting] + 5), default=np.inf))
        return f"{false / references:.1f}; {np.median(waits):.0f}; {np.isinf(waits).sum()}"

    lengths = 200, 500, 2000
    header = ["Rows", *(f"Reference of {length:,}" for length in lengths)]
    common.print_table(header, ([name, *(cell(s, length) for length in lengths)] for name, s in sources.items()))


def delay_table() -> None:
    def measure(changes: list[Source], arl: int, **plan: int) -> list[str]:
        found = alarms(gaussian(10_000), episodes(changes, **plan), "--arl", arl, *RESET)
        return [mean_with_error(waits) for waits in delays(found, len(changes), **plan)]

    changes: dict[str, Source] = {"every mean +3": lambda n: gaussian(n) + 3, **CHANGES}
    columns = [measure(list(changes.values()), arl, repeats=100, quiet=500, lasting=150) for arl in (1000, 10_000)]
    common.print_table(["Change", "`--arl 1000`", "`--arl 10000`"], zip(changes, *columns, strict=True))
    [small] = measure([lambda n: gaussian(n) + 0.05], 100_000, repeats=15, quiet=50_000, lasting=5000)
    print(f"every mean +0.05 after 50,000 quiet rows, --arl 100000: {small}")


def after_alarm() -> None:
    trials = 20
    # Each change's first row from 0, its end, its column and its size.
    cases: dict[str, list[tuple[int, int, int, float]]] = {
        "A step of 5": [(0, 1000, 0, 5)],
        "A step of 0.5": [(0, 1000, 0, 0.5)],
        "A pulse of 5, for 100 rows": [(0, 100, 0, 5)],
        "A blip of 8 for 3 rows, and 100 rows later a step of 3": [(0, 3, 0, 8), (100, 1000, 0, 3)],
        "A step of 5, and 100 rows later one of 3 in another column": [(0, 1000, 0, 5), (100, 1000, 1, 3)],
    }

    def line(name: str) -> list[str]:
        changes, count, found = cases[name], 0, 0
        for _ in range(trials):
            stream = gaussian(1000, 4)
            for first, end, column, size in changes:
                stream[first:end, column] += size
            rows = alarms(gaussian(3000, 4), stream)
            count += len(rows)
            found += any(row > changes[-1][0] for row in rows)
        return [name, f"{count / trials:.1f}", f"{found} of {trials}"]

    common.print_table(["Changes", "Alarms in 1,000 rows", "Last change found"], map(line, cases))


def healthy(folder: str) -> None:
    """DIR is the data folder of SKAB. The first 2,000 rows of its recording without a fault are the reference."""
    rows = np.genfromtxt(Path(folder) / "anomaly-free/anomaly-free.csv", delimiter=";", skip_header=1)[:, 1:]
    for rule in ("calibrated", "adjacent"):
        print(f"{rule}: {len(alarms(rows[:2000], rows[2000:], '--rule', rule))} alarms in {len(rows) - 2000:,} rows")


def msrc(folder: str) -> None:
    """DIR holds the paper's four recordings, subject1.npy and so on. The movement changes after row 500."""
    recordings = [np.load(path) for path in sorted(Path(folder).glob("subject*.npy"))]

    def first(rows: Rows, *flags: object) -> str:
        found = alarms(rows[:300], rows[300:], "--on-alarm", "stop", *flags)
        return str(found[0] - 200) if found else "missed"

    settings = ("--scale", "none"), ("--scale", "standard"), ("--scale", "none", "--rule", "cumulative")
    header = ["Flags", *(f"Subject {i + 1}" for i in range(len(recordings)))]
    common.print_table(header, ([f"`{' '.join(f)}`", *(first(rows, *f) for rows in recordings)] for f in settings))


if __name__ == "__main__":
    tables: dict[str, Callable[..., None]] = {
        "false-alarms": false_alarms,
        "short": short,
        "delays": delay_table,
        "after-alarm": after_alarm,
        "healthy": healthy,
        "msrc": msrc,
    }
    if len(sys.argv) < 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]](*sys.argv[2:])
