"""How many directions a sketch needs to train a generator as well as minibatches do, for docs/pytorch.md.

Usage: python count_directions.py IMAGES.npy... [DIRECTIONS...], with a row of pixels from 0 to 255 for each image.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import torch

import streamsw
from streamsw.torch import SlicedWassersteinLoss, sliced_wasserstein_loss

STEPS, BATCH, NOISE, HELD_OUT = 600, 128, 16, 2000
Loss = Callable[[torch.Tensor], torch.Tensor]


def generated(loss: Loss, columns: int) -> Any:
    """Train a small network, and return new images from it."""
    torch.manual_seed(0)
    nn = torch.nn
    network = nn.Sequential(nn.Linear(NOISE, 256), nn.ReLU(), nn.Linear(256, columns), nn.Sigmoid())
    optimizer = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, max_lr=0.01, total_steps=STEPS)
    for _ in range(STEPS):
        optimizer.zero_grad()
        loss(network(torch.randn(BATCH, NOISE))).backward()
        optimizer.step()
        schedule.step()
    return network(torch.randn(HELD_OUT, NOISE)).detach()


def with_moments(sketch: streamsw.Sketch) -> Loss:
    """Add the gaps in each column's mean and deviation to the loss."""
    columns = sketch.info().by_column
    mean, deviation = torch.tensor([(column.mean, column.stddev) for column in columns]).T

    def loss(points: torch.Tensor) -> Any:
        gaps = (points.mean(0) - mean) ** 2 + (points.std(0) - deviation) ** 2
        return sliced_wasserstein_loss(points, sketch) + gaps.mean().sqrt()

    return loss


def main(paths: list[str], counts: list[int]) -> None:
    images = np.concatenate([np.load(path) for path in paths]).astype("f4") / 255
    np.random.default_rng(0).shuffle(images)
    held_out, train = torch.tensor(images[:HELD_OUT]), torch.tensor(images[HELD_OUT:])

    def show(name: str, rows: torch.Tensor) -> None:
        print(f"{name}: {streamsw.pot.sliced_wasserstein_distance(rows, held_out, n_projections=512, seed=1):.4f}")

    def minibatches(points: torch.Tensor) -> torch.Tensor:
        return sliced_wasserstein_loss(points, train[torch.randint(len(train), (BATCH,))])

    width = train.shape[1]
    show("The mean image", train.mean(0, keepdim=True))
    show("Other real images", train[:HELD_OUT])
    show("Minibatches", generated(minibatches, width))
    for count in counts:
        sketch = streamsw.Sketch(train, projections=count)
        show(f"{count} directions and moments", generated(with_moments(sketch), width))
        show(f"{count} directions", generated(SlicedWassersteinLoss(sketch), width))


if __name__ == "__main__":
    torch.set_num_threads(1)
    given = sys.argv[1:]
    main([path for path in given if not path.isdigit()], [int(count) for count in given if count.isdigit()])
