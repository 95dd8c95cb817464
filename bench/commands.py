"""Every command and its Python call beside the fastest peer, on small and large input: commands.py [COMMAND...].

It needs the Python package. Times are processor time on one thread. A command also starts, reads its files and writes
its result, while the Python call and the peer begin and end with the rows in memory.
"""

import os
import shutil
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import common  # before NumPy
from common import SCRATCH, save

# isort: split
import numpy as np
import pandas as pd
import peers
import ruptures
from datasketches import kll_floats_sketch
from peers import Array
from river.drift import ADWIN
from scipy.stats import ks_2samp

import streamsw

COLUMNS, DIRECTIONS, DAYS, STEPS = 16, 256, 50, 50
QUANTILES = [0.01, 0.5, 0.99]
rng = np.random.default_rng(1)


class Case(NamedTuple):
    size: str
    command: list[object]
    call: Callable[[], object] | None
    peer_name: str
    peer: Callable[[], object]
    peer_share: float = 1  # of the work, where all of it would take too long


def table(rows: int, columns: int = COLUMNS) -> Array:
    return rng.standard_normal((rows, columns), dtype="f4")


def shape(rows: Array) -> str:
    return " × ".join(f"{length:,}" for length in rows.shape)


def clouds(count: int, points: int = 500) -> Array:
    return (rng.normal(size=(count, points, 3)) * rng.uniform(0.5, 2, (count, 1, 3))).astype("f4")


def dist(rows: int) -> Case:
    x, y = table(rows), table(rows)
    peer = partial(peers.distance, x, y, peers.directions(DIRECTIONS, x, rng))
    return Case(shape(x), ["dist", save("x", x), save("y", y)], partial(streamsw.distance, x, y), "NumPy", peer)


def drift(rows: int) -> Case:
    x, y = table(rows), table(rows)
    peer = partial(ks_2samp, x, y, method="asymp")
    return Case(shape(x), ["drift", save("x", x), save("y", y)], partial(streamsw.drift, x, y), "SciPy", peer)


def timeline(rows: int) -> Case:
    x = table(rows)
    first, *later = np.split(x, DAYS)
    command = ["timeline", save("x", x), "--every", len(first)]
    call = partial(streamsw.timeline, x, every=len(first))
    return Case(shape(x), command, call, "SciPy", lambda: [ks_2samp(first, day, method="asymp") for day in later])


def check(rows: int) -> Case:
    past, today, history = table(DAYS * rows), table(rows), SCRATCH / "history"
    frame = pd.DataFrame(past).add_prefix("x").assign(time=pd.date_range("2026-01-01", periods=DAYS).repeat(rows))
    shutil.rmtree(history, ignore_errors=True)
    streamsw.check(frame, history, window="1d", time_column="time")
    day = pd.DataFrame(today).add_prefix("x").assign(time=pd.Timestamp("2026-02-20"))
    day.to_parquet(file := SCRATCH / "today.parquet")
    command = ["check", file, "--history", history, "--at", "2026-02-20"]
    call = partial(streamsw.check, day, history, at="2026-02-20")
    return Case(shape(today), command, call, "SciPy", partial(ks_2samp, past, today, method="asymp"))


def watch(rows: int) -> Case:
    reference, x = table(2000), table(rows)
    sample = x[:5000].T.tolist()

    def peer() -> None:
        for column in sample:
            update = ADWIN().update
            for value in column:
                update(value)

    def call() -> object:
        return streamsw.Detector(reference, arl=1e7).observe(x)

    command = ["watch", "--ref", save("reference", reference), save("x", x), "--arl", 10**7]
    return Case(shape(x), command, call, "River", peer, len(sample[0]) / rows)


def segment(rows: int) -> Case:
    x = table(rows, 4) + np.repeat(table(rows // 250, 4), 250, axis=0)

    def peer() -> object:
        return ruptures.KernelCPD("linear", min_size=5).fit(x.astype("f8")).predict(pen=8 * np.log(rows))

    return Case(shape(x), ["segment", save("x", x)], partial(streamsw.segment, x), "ruptures", peer)


def kll_sketches(projections: Array) -> list[Any]:
    sketches = [kll_floats_sketch(200) for _ in projections]
    for each, values in zip(sketches, projections, strict=True):
        each.update(values)
    return sketches


def sketch(rows: int) -> Case:
    x = table(rows)
    theta = peers.directions(16, x, rng)

    def peer() -> object:
        return [each.serialize() for each in kll_sketches(theta @ x.T)]

    command = ["sketch", save("x", x), "-o", SCRATCH / "out.sws"]
    return Case(shape(x), command, lambda: streamsw.Sketch(x).to_bytes(), "DataSketches", peer, 16 / DIRECTIONS)


def merge(count: int) -> Case:
    x = table(10_000)
    ours = streamsw.Sketch(x).to_bytes()
    theirs = [each.serialize() for each in kll_sketches(peers.directions(DIRECTIONS, x, rng) @ x.T)]
    files = [SCRATCH / f"part{i}.sws" for i in range(count)]
    for file in files:
        file.write_bytes(ours)

    def peer() -> None:
        for stored in theirs:
            total = kll_floats_sketch(200)
            for _ in range(count):
                total.merge(kll_floats_sketch.deserialize(stored))
            total.serialize()

    def call() -> bytes:
        total = streamsw.Sketch.from_bytes(ours)
        for _ in range(count - 1):
            total.merge(streamsw.Sketch.from_bytes(ours))
        return total.to_bytes()

    return Case(f"{count} sketches", ["merge", *files, "-o", SCRATCH / "out.sws"], call, "DataSketches", peer)


def quantile(rows: int) -> Case:
    x = table(rows)
    command = ["quantile", save("x", x), "-q", ",".join(map(str, QUANTILES))]
    peer = partial(lambda: np.sort(x.T.copy())[:, (np.array(QUANTILES) * rows).astype(int)])
    return Case(shape(x), command, partial(streamsw.quantiles, x, QUANTILES), "NumPy", peer)


def map_columns(rows: int) -> Case:
    x, y = table(rows), table(rows) ** 2
    command = ["map", save("x", x), save("y", y), "-o", SCRATCH / "out.npy"]
    return Case(shape(x), command, None, "NumPy", partial(peers.match_ranks, x, y, np.eye(COLUMNS, dtype="f4")))


def map_rows(rows: int) -> Case:
    x, y = rng.normal(size=(rows, 3)), rng.normal(size=(rows, 3)) ** 2
    command = ["map", "--joint", save("x", x), save("y", y), "-o", SCRATCH / "out.npy"]
    return Case(
        shape(x), command, lambda: streamsw.Transport(x, y).apply(x), "NumPy", partial(peers.transport, x, y, rng)
    )


def of_sets(
    name: str, output: str, call: Callable[[Array], object], peer: Callable[[Array, Array], object], count: int
) -> Case:
    sets = clouds(count)
    command = [name, save("sets", sets), "-o", SCRATCH / output]
    theta = peers.directions(DIRECTIONS, sets, rng)
    return Case(shape(sets), command, partial(call, sets), "NumPy", partial(peer, sets, theta))


def barycenter(points: int) -> Case:
    sets = clouds(4, points).astype("f8")
    theta = peers.directions(DIRECTIONS, sets, rng)

    def peer() -> Array:
        return peers.flow(sets[0], theta, peers.embed(sets, theta).mean(0).reshape(DIRECTIONS, -1), 200, 0.1)

    command = ["barycenter", save("sets", sets), "--points", points, "-o", SCRATCH / "out.npy"]
    return Case(shape(sets), command, partial(streamsw.barycenter, sets, points), "NumPy", peer)


def knn(count: int) -> Case:
    sets, queries = clouds(count), clouds(20)
    ours, theta = streamsw.Index(sets), peers.directions(DIRECTIONS, sets, rng)
    ours.save(file := SCRATCH / "sets.swi")
    theirs = peers.embed(sets, theta)

    def peer() -> Array:
        return peers.distances(peers.embed(queries, theta), theirs).argsort()[:, :5]

    command = ["knn", file, save("queries", queries), "-K", 5]
    return Case(f"20 among {count:,}", command, partial(ours.search, queries, neighbors=5), "NumPy", peer)


def flow(points: int) -> Case:
    x, y = rng.normal(size=(points, 3)), rng.random((points, 3))
    theta = peers.directions(DIRECTIONS, x, rng)
    command = ["flow", save("x", x), save("y", y), "--steps", STEPS, "-o", SCRATCH / "out.npy"]
    call = partial(streamsw.flow, x, y, steps=STEPS)
    return Case(shape(x), command, call, "NumPy", lambda: peers.flow(x, theta, np.sort(theta @ y.T), STEPS, 0.1))


ROWS = 1000, 1_000_000
CASES: dict[str, tuple[Callable[[int], Case], tuple[int, int]]] = {
    "dist": (dist, ROWS),
    "drift": (drift, ROWS),
    "timeline": (timeline, (10_000, 1_000_000)),
    "check": (check, (200, 20_000)),
    "watch": (watch, (10_000, 1_000_000)),
    "segment": (segment, (1000, 100_000)),
    "sketch": (sketch, ROWS),
    "merge": (merge, (2, 100)),
    "quantile": (quantile, ROWS),
    "map": (map_columns, ROWS),
    "map --joint": (map_rows, (1000, 200_000)),
    "pairwise": (partial(of_sets, "pairwise", "out.npy", streamsw.pairwise, peers.pairwise), (10, 1000)),
    "embed": (partial(of_sets, "embed", "out.npy", streamsw.embed, peers.embed), (10, 1000)),
    "barycenter": (barycenter, (1000, 10_000)),
    "index": (partial(of_sets, "index", "out.swi", streamsw.Index, peers.embed), (10, 1000)),
    "knn": (knn, (10, 1000)),
    "flow": (flow, (1000, 10_000)),
}


def rows(names: list[str]) -> Iterator[list[str]]:
    for name in names:
        make, sizes = CASES[name]
        for size, rounds in zip(sizes, (5, 2), strict=True):
            case = make(size)
            command = partial(common.streamsw, *case.command, "--threads", 1)
            peer, *ours = common.least_times([case.peer, command, *([case.call] if case.call else [])], rounds)
            peer /= case.peer_share
            cells = [f"{milliseconds(taken)}, {peer / taken:.2g}×" for taken in ours]
            yield [f"`{name}`", case.size, f"{case.peer_name}, {milliseconds(peer)}", *cells, ""][:5]


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.{int(seconds < 0.01)}f}"


if __name__ == "__main__":
    os.environ["GOMAXPROCS"] = "1"  # read when the first call loads the library
    warnings.simplefilter("ignore")
    print(
        f"The command starts in {milliseconds(*common.least_times([partial(common.streamsw, '--version')], 9))} ms.\n"
    )
    common.print_table(["", "Input", "Peer, ms", "Command, ms", "Python, ms"], rows(sys.argv[1:] or list(CASES)))
