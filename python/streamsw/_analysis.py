"""One function for each question. Options have the names of the command's flags, with `_` for `-`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np

from ._call import call
from ._options import Options, encode
from ._results import Check, Distance, Drift, Flow, Quantiles, Segment, Segments, Timeline, Window
from ._sources import Data, index_name, is_a, source

if TYPE_CHECKING:
    from typing_extensions import Unpack


def distance(
    a: Data,
    b: Data,
    p: float | None = None,
    *,
    exact: str | None = None,
    examples: int | None = None,
    scores: bool = False,
    **options: Unpack[Options],
) -> Distance:
    """Return the sliced Wasserstein distance of order `p` (2 unless given) between two data sets, with its bounds.

    `exact`, "a" or "b", holds that side whole and sketches only the other; `method="exact"` holds both.
    `examples` names so many rows of `b` that add most to the distance, counted from 1.
    `scores` gives how much each row adds.
    """
    inputs = [source(a, "a"), source(b, "b")]
    given = encode(options, p=p, exact=exact, examples=examples, scores=scores or None)
    reply, data = call("distance", inputs=inputs, options=given)
    result = Distance(reply)
    if scores:
        result.scores = np.frombuffer(data).copy()
    return result


def drift(
    ref: Data,
    cur: Data,
    alpha: float | None = None,
    *,
    min_distance: float | None = None,
    block: int | None = None,
    ignore: str | Sequence[str] | None = None,
    examples: int | None = None,
    cells: bool = False,
    p: float | None = None,
    **options: Unpack[Options],
) -> Drift:
    """Test whether `cur` differs from `ref` by more than chance, at the rate of false alarms `alpha` (0.05).

    The result's `findings` say what changed. A change smaller than `min_distance` does not count, nor does one that
    `ignore` names: "values", "categories", "missing", "schema", "dependence" or "duplicates". Rows that resemble their
    neighbours are allowed for, unless `block` says how far apart they are independent. `examples` asks for so many
    rows of `cur` that add most to the distance, and that show each finding, counted from 1; `cells` adds their cells.
    """
    given = encode(options, alpha=alpha, min_distance=min_distance, block=block, ignore=ignore, p=p)
    given |= encode({}, examples=examples, cells=cells)
    return Drift(call("drift", inputs=[source(ref, "reference"), source(cur, "current")], options=given)[0])


def timeline(
    data: Data,
    *,
    window: str | timedelta | None = None,
    every: int | None = None,
    ref: Data = None,
    settle: int | None = None,
    alpha: float | None = None,
    min_distance: float | None = None,
    block: int | None = None,
    ignore: str | Sequence[str] | None = None,
    p: float | None = None,
    **options: Unpack[Options],
) -> Timeline:
    """Judge each window of `data` by what the earlier ones lead one to expect, or by a fixed `ref`.

    Windows are `every` so many rows, or a `window` of time such as "1d" in `time_column`, for which a pandas index
    of times serves; or `data` is a folder of windows, or a list of sketches, whose length `window` may give. A change
    that has lasted `settle` windows is the new normal. The other options are as for `drift`.
    """
    if window is not None and "time_column" not in options and (index := index_name(data)):
        options["time_column"] = index
    given = encode(options, window=window, every=every, ref=ref, settle=settle)
    given |= encode({}, alpha=alpha, min_distance=min_distance, block=block, ignore=ignore, p=p)
    are_sketches = isinstance(data, list | tuple) and data and all(is_a(one, "streamsw", "Sketch") for one in data)
    inputs = [source(one, "data", options.get("time_column")) for one in (data if are_sketches else [data])]
    reply = call("timeline_of_sketches" if are_sketches else "timeline", inputs=inputs, options=given)[0]
    return Timeline(reply, "windows", Window)


def check(
    data: Data,
    history: str | os.PathLike[str],
    *,
    at: str | date | None = None,
    window: str | timedelta | None = None,
    replace: bool = False,
    append: bool = False,
    notify: str | None = None,
    examples: int | None = None,
    cells: bool = False,
    settle: int | None = None,
    alpha: float | None = None,
    min_distance: float | None = None,
    ignore: str | Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Check:
    """Add `data` to the folder `history`, and judge the windows that it touches by those before them.

    The first call makes the folder, and needs `window` and `time_column`. `at` says that `data` is the whole of the
    window that holds this time; it may then be empty, or a `Sketch`. `replace` or `append` settles a case in which a
    correction cannot be told from more rows. New findings are posted to the address `notify`, or else to that in the
    variable STREAMSW_NOTIFY. The other options are as for `timeline` and `drift`.
    """
    index = index_name(data)
    if window is not None and index:
        options.setdefault("time_column", index)
    when = at.isoformat() if isinstance(at, date) else at
    given = encode(options, history=history, at=when, window=window, replace=replace, append=append, notify=notify)
    given |= encode({}, examples=examples, cells=cells, settle=settle)
    given |= encode({}, alpha=alpha, min_distance=min_distance, ignore=ignore)
    inputs = [source(data, "the data", options.get("time_column", index))]
    return Check(call("check", inputs=inputs, options=given)[0], "windows", Window)


def segment(data: Data, changes: int | None = None, **options: Unpack[Options]) -> Segments:
    """Cut a recorded series where it changes. `changes` gives the number of cuts, if it is known."""
    inputs = [source(data, "data", options.get("time_column"))]
    reply = call("segment", inputs=inputs, options=encode(options, changes=changes))[0]
    return Segments(reply, "segments", Segment)


def quantiles(
    data: Data,
    q: float | Sequence[float] | None = None,
    *,
    cdf: float | Sequence[float] | None = None,
    **options: Unpack[Options],
) -> Quantiles:
    """Estimate each column's quantiles at the ranks `q`, or the share of its rows at or below each value of `cdf`."""
    return Quantiles(call("quantiles", inputs=[source(data, "data")], options=encode(options, quantiles=q, cdf=cdf))[0])


def flow(
    points: Data,
    target: Data,
    *,
    steps: int | None = None,
    step_size: float | None = None,
    p: float | None = None,
    **options: Unpack[Options],
) -> Flow:
    """Move a copy of `points` until it is distributed like `target`, in at most `steps` steps (300).

    `step_size` takes the paper's Euler steps in place of automatic ones.
    """
    given = encode(options, steps=steps, step_size=step_size, p=p)
    reply, data = call("flow", inputs=[source(points, "points"), source(target, "target")], options=given)
    result = Flow(reply)
    result.points = np.frombuffer(data).reshape(result.rows, -1).copy()
    result.columns = reply["columns"]
    return result
