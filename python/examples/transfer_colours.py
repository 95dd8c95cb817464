"""Gives a generated landscape at noon the colours of another at dusk, of which only a sketch is kept."""

import struct
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import streamsw

Picture = NDArray[np.float64]  # rows of pixels, each red, green and blue from 0 to 1

# The top and the bottom of the sky, the sun, and the furthest and the nearest hill.
NOON = [0.25, 0.5, 0.9], [0.75, 0.88, 0.98], [1, 1, 0.92], [0.5, 0.68, 0.6], [0.12, 0.36, 0.12]
DUSK = [0.3, 0.2, 0.5], [1, 0.6, 0.3], [1, 0.9, 0.55], [0.5, 0.25, 0.35], [0.08, 0.05, 0.15]


def landscape(palette: tuple[list[float], ...], seed: int) -> Picture:
    """Return a picture of hills under a sun."""
    rng, (zenith, horizon, sun, far, near) = np.random.default_rng(seed), np.array(palette)
    y, x = np.mgrid[0:1:160j, 0:1.5:240j][..., None]
    picture: Picture = zenith + (horizon - zenith) * (y / 0.55).clip(0, 1)
    picture += (sun - picture) * (1.3 * np.exp(-(np.hypot(x - rng.uniform(0.3, 1.2), y - 0.3) ** 2) / 0.015)).clip(0, 1)
    for depth in np.linspace(0, 1, 4):
        waves = (0.06 / k * np.sin(k * x * np.pi / 0.75 + rng.uniform(0, 7)) for k in (1, 2, 3, 5))
        ridge = 0.5 + 0.36 * depth + sum(waves)
        picture = np.where(y > ridge, (far + (near - far) * depth) * (1 - 1.2 * (y - ridge)), picture)
    return picture + rng.normal(0, 0.008, picture.shape)  # grain, as a camera gives


def write_png(picture: Picture, path: Path) -> None:
    """Write a picture without a library for it."""

    def chunk(content: bytes) -> bytes:
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    lines = b"".join(b"\0" + row.tobytes() for row in (picture.clip(0, 1) * 255).round().astype(np.uint8))
    header = struct.pack(">IIBBBBB", picture.shape[1], len(picture), 8, 2, 0, 0, 0)
    parts = b"IHDR" + header, b"IDAT" + zlib.compress(lines, 9), b"IEND"
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts)))


def main(picture: Path = Path("colours.png")) -> tuple[float, float]:
    """Write noon, dusk and the result side by side, and return the distance to dusk's colours before and after."""
    noon, dusk = landscape(NOON, seed=1), landscape(DUSK, seed=2)

    colours = streamsw.Sketch(dusk.reshape(-1, 3))
    transport = streamsw.Transport(noon.reshape(-1, 3), colours)
    result = transport.apply(noon.reshape(-1, 3)).reshape(noon.shape)

    write_png(np.hstack([noon, dusk, result]), picture)
    before, after = (streamsw.distance(each.reshape(-1, 3), colours).distance for each in (noon, result))
    print(f"distance to the colours of dusk: {before:.3f} before, {after:.3f} after; wrote {picture}")
    return before, after


if __name__ == "__main__":
    main()
