"""Times `streamsw sketch` of a CSV, at the defaults, against pandas.read_csv only loading it.

streamsw is timed as a whole process, from start to saved sketch; pandas is already imported.
"""

import argparse
from collections.abc import Iterator
from functools import partial

from common import SCRATCH, best_times, build, print_table, streamsw

# isort: split
import numpy as np
import pandas as pd

COLUMNS = 16
ROUNDS = 15
SPELLINGS = {"5 decimals": "%.5f", "17 digits": "%.17g"}


def measure(rows: int) -> Iterator[list[str]]:
    data = np.random.default_rng(1).normal(size=(rows, COLUMNS))
    header = ",".join(f"x{j}" for j in range(COLUMNS))
    table, sketch = SCRATCH / "table.csv", SCRATCH / "table.sws"
    for name, spelling in SPELLINGS.items():
        np.savetxt(table, data, fmt=spelling, delimiter=",", header=header, comments="")
        peer, ours = best_times([partial(pd.read_csv, table), partial(streamsw, "sketch", table, "-o", sketch)], ROUNDS)
        size = table.stat().st_size / 1e6
        yield [name, f"{size:.0f}", f"{ours:.2f}", f"{peer:.2f}", f"{peer / ours:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    build()
    print(f"{rows:,} rows of {COLUMNS} columns, pandas {pd.__version__}, best of {ROUNDS}\n")
    print_table(["Numbers", "MB", "streamsw sketch, s", "pandas.read_csv, s", "pandas / streamsw"], measure(rows))


if __name__ == "__main__":
    main()
