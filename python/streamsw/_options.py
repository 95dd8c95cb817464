"""Options on their way to the library, which knows their names and checks them."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal, TypedDict

import numpy as np

from ._errors import OptionError
from ._sources import Data, source


class Options(TypedDict, total=False):
    """The options that every call takes. They are the command's shared flags."""

    method: Literal["centroid", "kll", "exact"]
    k: int
    projections: int
    scheme: Literal["spread", "random", "hadamard"]
    slicing: Literal["linear", "spherical", "polynomial"]
    degree: int
    lat_lon: Sequence[str]
    directions: Data
    seed: int
    scale: Literal["none", "standard"]
    threads: int

    columns: str | Sequence[str]
    exclude: str | Sequence[str]
    categorical: str | Sequence[str]
    weights: str
    time_column: str
    time_format: str
    time_zone: str
    missing: Literal["skip", "error"]
    na: str | float | Sequence[str | float]

    format: str
    delimiter: str
    decimal: str
    header: bool
    skip_lines: int
    encoding: str
    sheet: str


_ALIASES = {"p": "order", "size": "k", "L": "projections"}
_DATA = "directions", "like", "ref"
COLUMN_OPTIONS = "columns", "exclude", "categorical", "weights", "time_column", "lat_lon"


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g}s"
    if isinstance(value, str):
        return value
    if isinstance(value, Iterable):
        return [_plain(name, entry) for entry in (value.tolist() if hasattr(value, "tolist") else value)]
    if name == "na":
        return str(value)
    if name in COLUMN_OPTIONS:
        # The command counts columns from 1 and Python from 0, so a bare number would be misread by someone.
        hint = "; give an array of weights to Sketch.add" * (name == "weights")
        raise OptionError(
            f'`{name}` takes names, or numbers from 1 as strings such as "2" or "2-5", not {value!r}{hint}'
        )
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise OptionError(f"`{name}` cannot be {value!r}")
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**63 else value


def encode(options: Mapping[str, Any], **more: Any) -> dict[str, Any]:
    """Return the options that are not None, as the shim reads them."""
    encoded: dict[str, Any] = {}
    for given, value in (*options.items(), *more.items()):
        name = _ALIASES.get(given, given)
        if value is None:
            continue
        if name in encoded:
            raise OptionError(f"`{name}` is given twice, under two names")
        encoded[name] = source(value, name, options.get("time_column")) if name in _DATA else _plain(name, value)
    return encoded
