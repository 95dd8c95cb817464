"""Times the command across sizes and formats, in processor time on one thread: sizes.py [rows] [wide] [formats].

`rows` also draws docs/images/sizes.svg.
"""

import sys
from collections.abc import Callable
from functools import partial

from common import ROOT, SCRATCH, least_times, print_table, save, streamsw

# isort: split
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from exact import DIRECTIONS, Array, numpy_distance

RANDOM = np.random.default_rng(1)
ROWS = 1000, 10_000, 30_000, 100_000, 300_000, 1_000_000
METHODS = {"default": "f4", "kll": "f4", "exact": "f8"}


def command(*args: object) -> Callable[[], object]:
    return partial(streamsw, *args, "--threads", 1)


def pair(rows: int, columns: int, dtype: str) -> tuple[Array, Array, Array]:
    x, y = RANDOM.standard_normal((2, rows, columns), dtype="f4").astype(dtype)
    return x, y, RANDOM.normal(size=(DIRECTIONS, columns)).astype(dtype)


def against_numpy(rows: int, method: str) -> tuple[float, float]:
    """NumPy's time over the command's, with and without the time that the command takes to start."""
    x, y, theta = pair(rows, 16, METHODS[method])
    ours = command("dist", save("x", x), save("y", y), *(() if method == "default" else ("--method", method)))
    works = partial(numpy_distance, x, y, theta, False, 1), ours, partial(streamsw, "--version")
    peer, whole, start = least_times(works, max(2, min(30, 1_000_000 // rows)))
    return peer / whole, peer / (whole - start)


def rows() -> None:
    ratios = {method: [against_numpy(count, method) for count in ROWS] for method in METHODS}
    lines = (
        [f"{count:,}", *(f"{column[i][1]:.2g}× ({column[i][0]:.2g}×)" for column in ratios.values())]
        for i, count in enumerate(ROWS)
    )
    print_table(["Rows a side", *METHODS], lines)

    figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    for method, column in ratios.items():
        axes.loglog(ROWS, [net for _, net in column], marker="o", label=method)
    axes.axhline(1, color="grey", linestyle="--", label="NumPy")
    axes.set(xlabel="rows a side, in 16 columns", ylabel="times as fast as NumPy")
    axes.set_xticks(ROWS, [f"{count:,}" for count in ROWS])
    axes.set_yticks(ticks := [0.1, 0.2, 0.5, 1, 2, 5, 10], map(str, ticks))
    axes.minorticks_off()
    axes.legend(frameon=False)
    with plt.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(ROOT / "docs/images/sizes.svg", metadata={"Date": None, "Creator": None})


def compare(title: str, works: dict[str, Callable[[], object]]) -> None:
    times = least_times(list(works.values()), 9)
    lines = ([name, f"{taken:.2f}", f"{taken / times[0]:.2f}"] for name, taken in zip(works, times, strict=True))
    print_table([title, "Seconds", "Times the first"], lines)


def wide() -> None:
    x, y, theta = pair(100_000, 768, "f4")
    files = save("x", x), save("y", y)
    works: dict[str, Callable[[], object]] = {
        "OpenBLAS, the product alone": lambda: (x @ theta.T, y @ theta.T),
        "`dist`": command("dist", *files),
        "`dist --scheme hadamard`": command("dist", *files, "--scheme", "hadamard"),
        "`drift --scale none`": command("drift", *files, "--scale", "none"),
    }
    compare("100,000 × 768 a side", works)


def formats() -> None:
    frame = pd.DataFrame(RANDOM.normal(size=(10**6, 16)).round(5)).add_prefix("x")
    frame.to_parquet(parquet := SCRATCH / "table.parquet")
    frame.assign(w=RANDOM.random(len(frame))).to_parquet(weighted := SCRATCH / "weighted.parquet")
    frame.to_csv(text := SCRATCH / "table.csv", index=False)
    times = pd.date_range("2026-01-01", periods=len(frame), freq="s")
    frame.assign(time=times).to_parquet(timed := SCRATCH / "timed.parquet")
    sketch, array = partial(command, "sketch", "-o", SCRATCH / "out.sws"), save("x", frame.to_numpy())
    folders = (SCRATCH / f"windows{i}" for i in range(100))
    works = {
        "`sketch` of `.npy`": sketch(array),
        "`sketch` of Parquet": sketch(parquet),
        "`sketch` of CSV": sketch(text),
        "`sketch --weights` of Parquet": sketch(weighted, "--weights", "w"),
        "`sketch` of Parquet with times": sketch(timed),
        "The same with `--window`, into 12 windows": lambda: command(
            "sketch", timed, "--window", "1d", "--time-column", "time", "-o", next(folders)
        )(),
        "`dist` of two `.npy`": command("dist", array, other := save("y", RANDOM.normal(size=frame.shape))),
        "`drift` of two `.npy`": command("drift", array, other),
    }
    compare("1,000,000 × 16", works)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (rows, wide, formats)}
    streamsw("--version")  # builds the command before anything is timed
    for name in sys.argv[1:] or tables:
        tables[name]()
