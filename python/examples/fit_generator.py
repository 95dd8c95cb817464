"""Fits a small generator to a stream that is seen once.

The stream is gone when training starts. Every step compares a generated batch with the sketch of all of it.
"""

from collections.abc import Iterator

import numpy as np
import torch
from numpy.typing import NDArray

import streamsw
from streamsw.torch import SlicedWassersteinLoss


def stream(batches: int, seed: int) -> Iterator[NDArray[np.float64]]:
    """Yield points around a ring of radius 2, ten thousand at a time."""
    rng = np.random.default_rng(seed)
    for _ in range(batches):
        angle, radius = rng.uniform(0, 2 * np.pi, 10_000), rng.normal(2, 0.1, 10_000)
        yield np.column_stack([radius * np.cos(angle) + 3, radius * np.sin(angle)])


def main() -> tuple[float, float]:
    """Train, and return the generator's distance to new data before and after."""
    sketch = streamsw.Sketch(stream(batches=100, seed=0), projections=32)
    print(f"{sketch.rows:,} rows in {len(sketch.to_bytes()):,} bytes")

    torch.manual_seed(0)
    linear, relu = torch.nn.Linear, torch.nn.ReLU
    generator = torch.nn.Sequential(linear(2, 64), relu(), linear(64, 64), relu(), linear(64, 2))

    def distance_to_new_data() -> float:
        return streamsw.distance(generator(torch.randn(10_000, 2)), stream(batches=1, seed=1)).distance

    before, steps = distance_to_new_data(), 600
    loss = SlicedWassersteinLoss(sketch)
    optimizer = torch.optim.Adam(generator.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, max_lr=0.01, total_steps=steps)
    for _ in range(steps):
        optimizer.zero_grad()
        loss(generator(torch.randn(1024, 2))).backward()
        optimizer.step()
        schedule.step()
    after = distance_to_new_data()
    print(f"distance to new data: {before:.3f} before training, {after:.3f} after")
    return before, after


if __name__ == "__main__":
    main()
