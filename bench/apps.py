"""Times point-cloud classification against POT, and a flow step against NumPy, on one thread each.

    python bench/apps.py [DATA]

DATA is the folder that docs/paper.md describes. Without it, made-up clouds of the same sizes are used.
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from common import SCRATCH, best_time, best_times, print_table, save, streamsw

# isort: split
import numpy as np
import ot
import peers
from numpy.typing import NDArray

Array = NDArray[np.float64]
DIRECTIONS = 100
SAMPLED_PAIRS = 60
STEPS = 200
STEP_SIZE = 0.001


def load(name: str, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    if len(sys.argv) > 1:
        return np.asarray(np.load(Path(sys.argv[1]) / f"{name}.npy"), dtype=np.float64)
    return rng.uniform(-1, 1, shape) * rng.uniform(0.2, 1, (*shape[:-2], 1, 3))


def classification(theta: Array, rng: np.random.Generator) -> Iterator[list[str]]:
    train, test = load("modelnet10/train", (500, 500, 3), rng), load("modelnet10/test", (300, 500, 3), rng)
    pairs = [(test[rng.integers(len(test))], train[rng.integers(len(train))]) for _ in range(SAMPLED_PAIRS)]
    sample = best_time(lambda: [ot.sliced_wasserstein_distance(a, b, projections=theta.T) for a, b in pairs])
    peer = sample / SAMPLED_PAIRS * len(train) * len(test)
    clouds, queries, directions = save("train", train), save("test", test), save("theta", theta)
    index = SCRATCH / "clouds.swi"

    def classify(flags: str) -> None:
        streamsw("index", clouds, "-o", index, "--directions", directions, "--threads", 1, *flags.split())
        streamsw("knn", index, queries, "-K", 5, "--json", "--threads", 1)

    for flags in ("", "--method kll -k 10", "--method centroid -k 5"):
        ours = best_time(partial(classify, flags), repeats=2)
        yield [f"`{flags}`" if flags else "defaults", f"{peer:.0f} s", f"{ours:.2f} s", f"{peer / ours:,.0f}×"]


def flow(theta: Array, rng: np.random.Generator) -> Iterator[list[str]]:
    source, target = load("shapenet/source", (2048, 3), rng), load("shapenet/target", (2048, 3), rng)
    in_numpy = partial(peers.flow, source, theta, np.sort(theta @ target.T), STEPS, STEP_SIZE)
    moved = SCRATCH / "moved.npy"
    flags = "-o", moved, "--threads", 1, "--directions", save("theta", theta), "--step-size", STEP_SIZE
    command = partial(streamsw, "flow", save("source", source), save("target", target), *flags)
    for method in ("centroid", "kll", "exact"):
        runs = [partial(command, "--method", method, "--steps", steps) for steps in (1, STEPS)]
        # Taking the time of one step away leaves out reading and sketching, as on NumPy's side.
        in_all, start, whole = best_times([in_numpy, *runs], 15)
        peer, ours = in_all / STEPS, (whole - start) / (STEPS - 1)
        yield [f"`--method {method}`", f"{1000 * peer:.2f} ms", f"{1000 * ours:.2f} ms", f"{peer / ours:.1f}×"]
    if not np.allclose(np.load(moved), in_numpy(), rtol=0, atol=1e-6):
        raise RuntimeError("the exact flow and NumPy's end in different places")


def main() -> None:
    rng = np.random.default_rng(1)
    theta = rng.normal(size=(DIRECTIONS, 3))
    theta /= np.linalg.norm(theta, axis=1, keepdims=True)
    streamsw("--version")  # builds the command before anything is timed
    print(f"Classifying 300 clouds among 500 ({DIRECTIONS} directions; POT's time is from {SAMPLED_PAIRS} pairs).\n")
    print_table(["Settings", "POT, pair by pair", "`index` and `knn`", "Ratio"], classification(theta, rng))
    print(f"One Euler step of a flow of 2,048 points ({DIRECTIONS} directions).\n")
    print_table(["Settings", "NumPy", "`flow`", "Ratio"], flow(theta, rng))


if __name__ == "__main__":
    main()
