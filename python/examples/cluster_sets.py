"""Sorts sixty data sets into kinds that no column's mean or deviation tells apart, and draws them by kind.

It needs SciPy.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

import streamsw

KINDS = "ring", "band", "corners", "blob"
COLOURS = "#1b6ca8", "#c2571a", "#2a7f3f", "#7a4aa0"


def data_set(kind: str, rng: np.random.Generator) -> NDArray[np.float64]:
    """Return some hundreds of points of a kind, with mean 0 and deviation 1 in each column."""
    noise = rng.normal(size=(rng.integers(800, 1500), 2))
    shapes = {
        "ring": noise / np.linalg.norm(noise, axis=1, keepdims=True),
        "band": noise[:, [0, 0]] + 0.3 * noise,
        "corners": np.sign(noise),
        "blob": noise,
    }
    points: NDArray[np.float64] = shapes[kind] + rng.normal(0, rng.uniform(0.05, 0.15), noise.shape)
    points -= points.mean(0)
    points /= points.std(0)
    return points


def draw(sets: list[NDArray[np.float64]], clusters: NDArray[np.int32], path: Path) -> None:
    """Write a picture with a row of small scatter plots for each cluster."""
    side, dots, filled = 60, [], [0] * len(COLOURS)
    for points, cluster in zip(sets, clusters - 1, strict=True):
        corner = np.array([filled[cluster], cluster]) * side
        filled[cluster] += 1
        places = corner + side / 2 + points[:150].clip(-2.8, 2.8) * [side / 6, -side / 6]
        dots.append(f'<path stroke="{COLOURS[cluster]}" d="{"".join(f"M{x:.0f} {y:.0f}h0" for x, y in places)}"/>')
    frame = f'viewBox="0 0 {max(filled) * side} {len(filled) * side}" stroke-width="2" stroke-linecap="round"'
    path.write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{"".join(dots)}</svg>\n')


def main(picture: Path = Path("sets.svg")) -> float:
    """Cluster the sets, and return the share of pairs that are rightly put together or apart."""
    rng = np.random.default_rng(0)
    kinds = rng.permutation(np.repeat(KINDS, 15))
    sets = [data_set(kind, rng) for kind in kinds]

    distances = streamsw.pairwise(sets)
    clusters = fcluster(linkage(squareform(distances), "average"), len(KINDS), "maxclust")

    draw(sets, clusters, picture)
    agreement = float(np.mean((kinds[:, None] == kinds) == (clusters[:, None] == clusters)))
    print(f"{agreement:.0%} of pairs are rightly put together or apart; wrote {picture}")
    return agreement


if __name__ == "__main__":
    main()
