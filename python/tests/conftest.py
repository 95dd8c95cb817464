"""What the tests share. They need the package installed, with its command."""

import contextlib
import io
import json
import re
import subprocess
import sysconfig
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pytest
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Command: TypeAlias = Callable[..., Any]

ROOT = Path(__file__).parents[2]
COMMAND = Path(sysconfig.get_path("scripts"), "streamsw")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rng() -> np.random.Generator:
    return np.random.default_rng(1)


@pytest.fixture
def x(rng: np.random.Generator) -> Array:
    return rng.normal(size=(700, 3))


@pytest.fixture
def y(rng: np.random.Generator) -> Array:
    return rng.normal(size=(450, 3)) + [0, 1, 0]


@pytest.fixture(scope="session")
def command() -> Command:
    """Runs the command with --json, and returns its result, or a list if it prints several."""

    def run(*arguments: object) -> Any:
        done = subprocess.run([COMMAND, *map(str, arguments), "--json"], capture_output=True, text=True)
        assert done.returncode in (0, 1), done.stderr
        try:
            return json.loads(done.stdout)
        except ValueError:
            return [json.loads(line) for line in done.stdout.splitlines()]

    return run


def saved(name: str, array: Array) -> str:
    np.save(f"{name}.npy", array)
    return f"{name}.npy"


def orders(seed: int, rows: int = 1500) -> Any:
    """A table with numbers, whole numbers, blanks, a category, an id and a time."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "id": [f"order-{seed}-{i}" for i in range(rows)],
            "time": pd.date_range("2025-03-01", periods=rows, freq="10min") + pd.Timedelta(days=30 * seed),
            "price": rng.lognormal(size=rows),
            "items": pd.array([None if rng.random() < 0.03 else n for n in rng.poisson(3, rows)], "Int64"),
            "weight": np.where(rng.random(rows) < 0.05, np.nan, rng.normal(5, 1, rows)),
            "region": rng.choice(np.array(["EU", "US", "Asia", None], object), rows, p=[0.5, 0.3, 0.15, 0.05]),
        }
    )


def run_examples(page: str, distributed: str = "", **names: Any) -> None:
    """Run a page's Python blocks in order: those for one distributed engine, or else all the others.

    A comment after a print is its output, in which "..." stands for any text.
    """
    subprocess.run([COMMAND, "example", "demo"], check=True, capture_output=True)
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    chosen = [block for block in blocks if distributed in block and bool(distributed) == ("_partitions(" in block)]
    assert chosen
    for block in chosen:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(compile(block, page, "exec"), names)
        for shown in re.findall(r"^ *print\(.*\) +# (.*)$", block, re.MULTILINE):
            assert re.search("^" + re.escape(shown).replace(r"\.\.\.", ".*") + "$", output.getvalue(), re.MULTILINE), (
                f"{page} shows {shown!r}, but the output is {output.getvalue()!r}"
            )
