"""The Python package on many cores and on a GPU: machine.py [cores] [loss]. It needs the package and PyTorch.

Times are on the clock. Without a GPU, `cores` leaves out its last column and `loss` runs on the processor.
"""

import os
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from common import best_time, print_table

# isort: split
import numpy as np
import torch

import streamsw
from streamsw.torch import sliced_wasserstein_loss

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")
CORES = len(os.sched_getaffinity(0))
THREADS = sorted({1, min(4, CORES), CORES})


def exact_on_device(x: Any, y: Any) -> float:
    directions = torch.nn.functional.normalize(torch.randn(256, x.shape[1], device=DEVICE))
    a, b = ((directions @ torch.from_numpy(rows).to(DEVICE).T).sort().values for rows in (x, y))
    return float((a - b).square().mean().sqrt())


def share_of_the_machine(call: Callable[[], object]) -> float:
    """The time a call when every core makes one of its own, which is the least that threads could reach."""
    with ThreadPoolExecutor(CORES) as pool:
        return best_time(lambda: list(pool.map(lambda _: call(), range(CORES))), 1) / CORES


def cores() -> Iterator[list[str]]:
    for rows, columns in (1_000_000, 16), (4_000_000, 16), (200_000, 768):
        x, y = np.random.default_rng(0).standard_normal((2, rows, columns), dtype="f4")
        calls = [partial(streamsw.distance, x, y, threads=threads) for threads in THREADS]
        times = [best_time(call, 1 + threads) for call, threads in zip(calls, THREADS, strict=True)]
        times.append(share_of_the_machine(calls[0]))
        peer = f"{best_time(partial(exact_on_device, x, y), 4) * 1e3:.0f}" if DEVICE.type == "cuda" else ""
        yield [f"{rows:,} × {columns}", *(f"{taken * 1e3:.0f}" for taken in times), peer]


def plain_loss(x: Any, target: Any, projections: Any) -> Any:
    """The loss as people write it, against a batch or against a table of quantiles."""
    table = target if target.shape[1] == projections.shape[1] else (target @ projections).sort(0).values
    return ((x @ projections).sort(0).values - table).pow(2).mean().sqrt()


def step_seconds(loss: Callable[[], Any]) -> float:
    steps, start = 100 if DEVICE.type == "cuda" else 1, time.perf_counter()
    for _ in range(steps):
        loss().backward()
    if DEVICE.type == "cuda":
        torch.cuda.synchronize()
    return (time.perf_counter() - start) / steps


def loss() -> Iterator[list[str]]:
    for rows, columns, count in (2048, 3, 256), (8192, 128, 256), (4096, 768, 1024):
        x, y = torch.randn(2, rows, columns, device=DEVICE)
        sketch = streamsw.Sketch(y.cpu(), projections=count)
        projections = torch.tensor(sketch.directions.T, dtype=x.dtype, device=DEVICE).contiguous()
        x = x.clone().requires_grad_()
        losses = (
            partial(sliced_wasserstein_loss, x, y, projections=projections),
            partial(plain_loss, x, y, projections),
            partial(sliced_wasserstein_loss, x, sketch),
            partial(plain_loss, x, (y @ projections).sort(0).values, projections),
        )
        turns = [[step_seconds(loss) for loss in losses] for _ in range(7)]
        times = (statistics.median(each) for each in zip(*turns, strict=True))
        yield [f"{rows:,} × {columns}, {count:,}", *(f"{taken * 1e3:.2f}" for taken in times)]


if __name__ == "__main__":
    threads = [f"{count} thread{'s' * (count > 1)}" for count in THREADS]
    tables = {
        "cores": (["A side, ms", *threads, f"{CORES} calls at once, each", "Exact on the GPU"], cores),
        "loss": (["Rows × columns, directions", "Against a batch, ms", "Plain", "Against a sketch", "Plain"], loss),
    }
    for chosen in sys.argv[1:] or tables:
        print_table(tables[chosen][0], tables[chosen][1]())
