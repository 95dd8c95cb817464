"""The Python package beside POT and NumPy, for docs/python.md. It needs the package and PyTorch installed.

Times are processor time on one thread, the least of several turns.
"""

import itertools
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from common import print_table

# isort: split
import numpy as np
import ot
import peers
import torch

import streamsw

SIZES = (100, 3, 50), (1000, 3, 50), (2048, 3, 256), (10_000, 3, 50), (10_000, 128, 256)
rng = np.random.default_rng(0)


def seconds(*works: Callable[[], object], turns: int = 3) -> list[float]:
    def turn(work: Callable[[], object]) -> float:
        start, calls = time.process_time(), 0
        while (spent := time.process_time() - start) < 0.03:
            work()
            calls += 1
        return spent / calls

    return [min(times) for times in zip(*([turn(work) for work in works] for _ in range(turns)), strict=True)]


def with_gradient(module: Any, x: Any, y: Any, projections: Any) -> None:
    x.grad = None
    module.sliced_wasserstein_distance(x, y, projections=projections).backward()


def against_peers() -> Iterator[list[str]]:
    for rows, columns, count in SIZES:
        x, y = rng.standard_normal((2, rows, columns), dtype="f4")
        projections = streamsw.pot.get_random_projections(columns, count, seed=0).astype("f4")
        distances = (partial(m.sliced_wasserstein_distance, x, y, projections=projections) for m in (streamsw.pot, ot))
        ours, pot, numpy = seconds(*distances, partial(peers.distance, x, y, projections.T.copy()))
        tensors = torch.tensor(x, requires_grad=True), torch.tensor(y), torch.tensor(projections)
        our_step, pot_step = seconds(*(partial(with_gradient, module, *tensors) for module in (streamsw.pot, ot)))
        yield [
            f"{rows:,} × {columns}, {count}",
            *(f"{ours * 1e3:.3g}", f"{pot / ours:.0f}×", f"{numpy / ours:.1f}×"),
            *(f"{our_step * 1e3:.3g}", f"{pot_step / our_step:.0f}×"),
        ]


def feed(call: Callable[[Any], object], singly: bool) -> None:
    rows = rng.normal(size=(1000, 8))
    for batch in rows if singly else [rows]:
        call(batch)


def small_calls() -> Iterator[list[str]]:
    rows = rng.normal(size=(2000, 8))
    with warnings.catch_warnings(action="ignore"):  # of the short reference; an alarm would cost a new calibration
        sketch, detector = streamsw.Sketch(rows), streamsw.Detector(rows, arl=1e9)
    calls: dict[str, Callable[[Any], object]] = {"Sketch.add": sketch.add, "Detector.observe": detector.observe}
    for name, call in calls.items():
        singly, together = seconds(partial(feed, call, singly=True), partial(feed, call, singly=False))
        yield [name, f"{singly * 1e3:.1f}", f"{together * 1e3:.1f}"]


def interrupts() -> Iterator[list[str]]:
    rows = rng.normal(size=(2_000_000, 8))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    works: dict[str, Callable[[], object]] = {
        "distance": lambda: streamsw.distance(rows, rows, projections=2000),
        "Sketch.add": lambda: streamsw.Sketch(itertools.repeat(rows[:10_000])),
        "pot": lambda: streamsw.pot.sliced_wasserstein_distance(rows, rows, n_projections=1000),
    }
    for name, work in works.items():
        due = time.perf_counter() + 0.3
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            work()
        except KeyboardInterrupt:
            yield [name, f"{(time.perf_counter() - due) * 1e3:.0f}"]


if __name__ == "__main__":
    os.environ["GOMAXPROCS"] = "1"  # read when the first call loads the library
    torch.set_num_threads(1)
    header = "Rows × columns, directions", "Distance, ms", "Against POT", "Against NumPy"
    tables = {
        "peers": ([*header, "With gradient in torch, ms", "Against POT"], against_peers),
        "small_calls": (["8 columns", "µs for one row", "µs a row in batches of 1,000"], small_calls),
        "interrupts": (["Call", "ms from Ctrl-C to the exception"], interrupts),
    }
    for chosen in sys.argv[1:] or tables:
        print_table(tables[chosen][0], tables[chosen][1]())
