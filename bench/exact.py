"""Times the exact distance against NumPy, and spherical slices against POT.

    python bench/exact.py [library] [sphere]

Times are processor time on one thread.
"""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from common import build, least_times, print_table, save, streamsw

# isort: split
import numpy as np
import ot
from numpy.typing import NDArray

Array = NDArray[Any]
DIRECTIONS = 256
VALUES = 16_000_000  # projected in each timing


def numpy_distance(x: Array, y: Array, theta: Array, gradient: bool, calls: int) -> None:
    """Takes sixteen directions at a time, so that they stay in cache."""
    for _ in range(calls):
        total, slopes = 0.0, np.zeros_like(x)
        for block in theta.reshape(-1, 16, x.shape[1]):
            a, b = block @ x.T, block @ y.T
            b.sort()
            if gradient:
                matched = np.empty_like(a)
                np.put_along_axis(matched, a.argsort(), b, axis=1)
                a -= matched
                slopes += a.T @ block
            else:
                a.sort()
                a -= b
            total += float(np.vdot(a, a))


def library(rng: np.random.Generator) -> Iterator[list[str]]:
    for rows, dim in ((100, 3), (1000, 3), (10_000, 3), (100, 128), (1000, 128), (10_000, 128)):
        cells, calls = [f"{rows:,} × {dim}"], max(1, VALUES // (2 * rows * DIRECTIONS))
        for gradient in (False, True):
            for dtype in ("f4", "f8"):
                x, y = rng.normal(size=(2, rows, dim)).astype(dtype)
                theta = rng.normal(size=(DIRECTIONS, dim)).astype(dtype)
                flags = f"-rows={rows} -others={rows} -dim={dim} -float32={dtype == 'f4'} -gradient={gradient}".split()
                ours = [
                    partial(subprocess.check_call, [build("bench/exact"), *flags, f"-calls={n}"])
                    for n in (1, 1 + calls)
                ]
                peer, start, whole = least_times([partial(numpy_distance, x, y, theta, gradient, calls), *ours], 7)
                cells.append(f"{1000 * (whole - start) / calls:.3g} ms, {peer / (whole - start):.1f}×")
        yield cells


def sphere(rng: np.random.Generator) -> Iterator[list[str]]:
    x, y = rng.normal(size=(2, 100_000, 3)) + np.array([[[1, 0, 0]], [[1, 0.1, 0]]])
    x, y = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (x, y))
    (peer,) = least_times([partial(ot.sliced_wasserstein_sphere, x, y, n_projections=50, seed=1)], 1)
    command = partial(streamsw, "dist", save("x", x), save("y", y), "--slicing", "spherical", "-L", 50, "--threads", 1)
    for method in ("centroid", "kll", "exact"):
        (ours,) = least_times([partial(command, "--method", method)])
        yield [method, f"{peer:.0f} s", f"{ours:.3f} s", f"{peer / ours:.0f}×"]


def main() -> None:
    tables = {
        "library": (["Rows", "float32", "float64", "float32, gradient", "float64, gradient"], library),
        "sphere": (["Method", "POT", "`dist`", "Ratio"], sphere),
    }
    streamsw("--version")  # builds the command before anything is timed
    for name in sys.argv[1:] or tables:
        header, measure = tables[name]
        print_table(header, measure(np.random.default_rng(1)))


if __name__ == "__main__":
    main()
