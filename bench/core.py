"""Times sketching and distances against DataSketches, POT and NumPy: core.py [TABLE...]."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import starmap

import common  # before NumPy

# isort: split
import numpy as np
import ot
from datasketches import kll_floats_sketch
from numpy.typing import NDArray

Rows = NDArray[np.floating]
Table = Iterator[list[str]]
RANDOM = np.random.default_rng(1)
MILLION = 10**6
SUMMARIES = ("centroid", "kll")


def command_time(*args: object) -> float:
    common.build()
    return common.best_time(lambda: common.streamsw(*args))


def library_time(*args: object) -> float:
    return float(subprocess.check_output([str(common.build("bench/ingest")), *map(str, args)]))


def low_dimension() -> None:
    """The whole `dist` command against peers that hold the rows in memory and are timed on a few directions."""
    count, few = 1000, 8
    x, y = RANDOM.normal(size=(2, MILLION, 2)).astype(np.float32)
    angles = np.linspace(0.1, 3, few)
    theta = np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(np.float32)

    def datasketches() -> None:
        for projection in (*(theta @ x.T), *(theta @ y.T)):
            kll_floats_sketch(200).update(projection)

    peers: dict[str, Callable[[], object]] = {
        "DataSketches": datasketches,
        "POT": lambda: ot.sliced_wasserstein_distance(x, y, projections=theta.T),
        "NumPy": lambda: np.mean((np.sort(theta @ x.T) - np.sort(theta @ y.T)) ** 2),
    }
    files = common.save("x", x), common.save("y", y)
    runs: dict[str, tuple[Callable[[], object], int]] = {name: (work, few) for name, work in peers.items()}

    def add(name: str, method: str, kernel: str = "", threads: int = 1, directions: int = count) -> None:
        args = "dist", *files, "--method", method, "-L", directions, "--threads", threads
        runs[name] = partial(common.streamsw, *args, kernel=kernel), directions

    version = common.streamsw("--version")
    for method in SUMMARIES:
        add(method, method)
        add(f"{method}, two threads", method, threads=2)
        if "avx512" in version:
            add(f"{method}, AVX2", method, "avx2")
        add(f"{method}, pure Go", method, "go", directions=128)
    add("exact", "exact", directions=32)
    times = common.best_times([work for work, _ in runs.values()])
    seconds = {name: taken * count / runs[name][1] for name, taken in zip(runs, times, strict=True)}

    def row(name: str, taken: float) -> list[str]:
        if name.endswith("two threads"):
            return [name, f"{taken:.2f} ({seconds[name.split(',')[0]] / taken:.2f}× one)", "", "", ""]
        return [name, f"{taken:.2f}", *("" if name in peers else f"{seconds[peer] / taken:.1f}×" for peer in peers)]

    print(version, f"NumPy {np.__version__} without [{os.environ['NPY_DISABLE_CPU_FEATURES']}], POT {ot.__version__}\n")
    common.print_table(["", "Seconds", *(f"Against {name}" for name in peers)], starmap(row, seconds.items()))


def single_rows() -> None:
    def share(method: str, dim: int) -> str:
        args = "-dim", dim, "-rows", 500_000 if dim < 100 else 20_000, "-method", method
        return f"{library_time(*args, '-batch', 1000) / library_time(*args, '-batch', 1):.2f}"

    dims = 2, 16, 768
    common.print_table(["", *(f"d = {dim}" for dim in dims)], ([m, *(share(m, d) for d in dims)] for m in SUMMARIES))


def awkward() -> None:
    """Time on input that suits the centroid summary's bins badly, as a multiple of the time on normal rows."""
    normal = RANDOM.normal(size=(MILLION, 2))
    progress = np.linspace(0, 1, MILLION)[:, None]
    inputs: dict[str, Rows] = {
        "Sorted by one column": normal[np.argsort(normal[:, 0])],
        "Drifting by 1,000 deviations": normal + 1000 * progress,
        "Scale growing 10¹² times": normal * 10 ** (12 * progress),
        "Cauchy": RANDOM.standard_cauchy(size=normal.shape),
        "Log-normal, σ = 5": np.exp(5 * normal),
        "25 distinct rows": RANDOM.integers(5, size=normal.shape) * 1.0,
        "9 clusters, 5,000 deviations apart": normal + 5000 * RANDOM.integers(3, size=normal.shape),
    }

    def seconds(rows: Rows, *flags: object) -> float:
        return command_time(
            "sketch", common.save("awkward", rows), "-o", common.SCRATCH / "out.sws", "--threads", 1, *flags
        )

    def rows() -> Table:
        usual = seconds(normal)
        for name, values in inputs.items():
            yield [name, f"{seconds(values) / usual:.1f}"]
        weighted = np.column_stack([normal, RANDOM.uniform(0.5, 2, MILLION)])
        yield ["Normal, with fractional weights", f"{seconds(weighted, '--weights', 3) / usual:.1f}"]

    common.print_table(["Input", "Times the usual"], rows())


def piped(rows: int, dim: int, directions: int) -> list[str]:
    """Sketches rows that arrive on a pipe, and returns the time and the peak memory."""
    chunk = RANDOM.standard_normal(size=(MILLION // 4, dim), dtype=np.float32)
    args = [str(common.build()), "sketch", "-", "-o", str(common.SCRATCH / "out.sws"), "-L", str(directions)]
    start = time.perf_counter()
    with subprocess.Popen(args, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
        assert child.stdin is not None
        np.lib.format.write_array_header_1_0(
            child.stdin, {"descr": "<f4", "fortran_order": False, "shape": (rows, dim)}
        )
        for _ in range(rows // len(chunk)):
            child.stdin.write(chunk.data)
        child.stdin.close()
        peak = common.peak_megabytes(child)
    if child.returncode:
        raise RuntimeError(f"streamsw sketch exited {child.returncode}")
    return [f"{rows:,}", str(dim), f"{directions:,}", f"{time.perf_counter() - start:.1f}", f"{peak:.0f}"]


def scaling() -> None:
    sizes = (10 * MILLION, 10, 256), (100 * MILLION, 10, 256), (10 * MILLION, 100, 256), (10 * MILLION, 10, 2560)
    print(f"{os.cpu_count()} threads\n")
    common.print_table(["Rows", "Columns", "Directions", "Seconds", "Peak MB"], (piped(*size) for size in sizes))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (low_dimension, single_rows, awkward, scaling)}
    if unknown := set(sys.argv[1:]) - set(tables):
        sys.exit(f"no table {', '.join(sorted(unknown))}; there are {', '.join(tables)}")
    for chosen in sys.argv[1:] or tables:
        print(f"## {chosen}\n")
        tables[chosen]()
