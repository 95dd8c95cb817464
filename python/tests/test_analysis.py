"""Each call gives what the command gives."""

import pickle
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import Array, Command, orders, saved

import streamsw


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"p": 1, "k": 50, "projections": 20, "seed": 3}, "-p 1 -k 50 -L 20 --seed 3"),
        (
            {"method": "exact", "scale": "standard", "scheme": "random"},
            "--method exact --scale standard --scheme random",
        ),
        ({"exact": "a", "columns": ["1", "3"]}, "--exact a --columns 1,3"),
        ({"slicing": "polynomial", "degree": 5}, "--slicing polynomial --degree 5"),
        ({"slicing": "spherical", "projections": 16}, "--slicing spherical -L 16"),
        ({"lat_lon": ["1", "2"], "projections": 16}, "--lat-lon 1,2 -L 16"),
    ],
)
def test_distance(x: Array, y: Array, command: Command, options: dict[str, Any], flags: str) -> None:
    ours = streamsw.distance(x, y, **options)
    theirs = command("dist", saved("x", x), saved("y", y), *flags.split())
    assert ours.to_dict() | {"warnings": None} == theirs | {"warnings": None}
    assert float(ours) == ours["distance"] > 0


def test_hadamard_directions(rng: np.random.Generator, command: Command) -> None:
    a, b = rng.normal(size=(2, 200, 96))
    ours = streamsw.distance(a, b, scheme="hadamard").distance
    assert ours == command("dist", saved("a", a), saved("b", b), "--scheme", "hadamard")["distance"]
    assert ours != streamsw.distance(a, b).distance


def test_own_directions(x: Array) -> None:
    assert streamsw.distance(x, x + [1, 2, 3], directions=[[0, 1, 0]], method="exact").distance == pytest.approx(2)


def test_drift_on_a_table(command: Command) -> None:
    before, after = orders(0), orders(1)
    after["region"] = after.region.replace("Asia", "Mars")
    after.loc[:400, "weight"] = np.nan
    before.to_parquet("before.parquet")
    after.to_parquet("after.parquet")
    ours, theirs = streamsw.drift(before, after), command("drift", "before.parquet", "after.parquet")
    assert ours and sorted(ours.moved) == ["region", "weight"]
    assert (ours.p_value, ours.by_column, ours.left_out) == (theirs["p_value"], theirs["by_column"], theirs["left_out"])
    assert {column.name for column in ours.left_out} == {"id", "time"}
    assert streamsw.drift(before, after, ignore="categories").moved == ["weight"]
    assert not streamsw.drift(before, after, ignore=["categories", "missing"])
    assert sorted(streamsw.drift(streamsw.Sketch(before), after).moved) == ["region", "weight"]


def test_a_result_reads_well_and_travels(x: Array, y: Array) -> None:
    result = streamsw.drift(x, y)
    assert repr(result).startswith("Drift(drift=True, p_value=") and repr(result).endswith("moved=['column 2'])")
    assert str(result).startswith("Drift detected")
    assert pickle.loads(pickle.dumps(result)) == result != streamsw.drift(x, x)
    assert result.to_html("report.html") == Path("report.html").read_text()
    assert "<svg" in result.to_html() and "&lt;svg" in result._repr_html_()


def test_a_report_replaces_only_a_page(x: Array, y: Array) -> None:
    Path("data.csv").write_text("a\n1\n")
    with pytest.raises(ValueError, match="^data.csv would overwrite a file that is not an HTML page"):
        streamsw.drift(x, y).to_html("data.csv")
    assert Path("data.csv").read_text() == "a\n1\n"


def test_timeline(command: Command) -> None:
    table = orders(0, 144 * 16)
    table.loc[144 * 12 :, "price"] *= 3
    table.to_parquet("orders.parquet")
    theirs = command("timeline", "orders.parquet", "--window", "1d", "--time-column", "time", "--settle", "2")
    for ours in (
        streamsw.timeline(table, window="1d", time_column="time", settle=2),
        streamsw.timeline(table.set_index("time"), window=timedelta(days=1), settle=2),
    ):
        assert [(w.start, w.p_value) for w in ours] == [(w["start"], w["p_value"]) for w in theirs]
        assert list(pd.DataFrame(ours)["state"]) == ["learning"] * 7 + ["usual"] * 5 + ["unusual"] * 2 + ["usual"] * 2
        assert ours.drift and ours[12].moved == ["price"] and "<svg" in ours.to_html()
        assert [finding["since"] for finding in ours.settled] == [ours[12].name]
    against_last = streamsw.timeline(table, every=144, ref=table[-288:])
    assert [window.drift for window in against_last] == [True] * 12 + [False] * 4
    sketches = [streamsw.Sketch(table[first : first + 144]) for first in range(0, len(table), 144)]
    assert [i for i, window in enumerate(streamsw.timeline(sketches)) if window.drift] == [12, 13, 14]


def test_check() -> None:
    table = orders(0, 144 * 16)
    past, today = table[: 144 * 15], table[144 * 15 :]
    assert not streamsw.check(past, history="days", window="1d", time_column="time")
    day = today["time"].iloc[0].date()
    result = streamsw.check(today.assign(price=today["price"] * 100), history="days", at=day, examples=2)
    assert result.drift and result.findings[0]["columns"] == ["price"] and len(result.findings[0]["examples"]) == 2
    assert [window.name for window in result] == [str(day)] and "<svg" in result.to_html()
    assert not streamsw.check(today, history="days", at=day).drift
    assert not streamsw.check(streamsw.Sketch(today, like="days/_index"), history="days", at=day).drift
    for empty in today[:0], pd.DataFrame([]):
        assert streamsw.check(empty, history="days", at=day).findings[0]["change"] == "rows"


def test_segment(x: Array, y: Array, command: Command) -> None:
    series = np.concatenate([x, y + [0, 2, 0]])
    ours = streamsw.segment(series)
    assert [segment.to_dict() for segment in ours] == command("segment", saved("series", series))
    assert ours.changes == [pytest.approx(700, abs=3)] and ours[1].moved == ["column 2"]
    assert len(series[ours[0].slice]) == ours.changes[0] and "<svg" in ours.to_html()
    assert streamsw.segment(series, changes=0).changes == []


def test_quantiles(x: Array) -> None:
    want = np.quantile(x, [0.1, 0.5], axis=0, method="inverted_cdf").T
    np.testing.assert_array_equal(streamsw.quantiles(x, [0.1, 0.5], method="exact").values, want)
    assert streamsw.quantiles(x, 0).values == x.min(axis=0)[:, None].tolist()
    assert streamsw.quantiles(x[:, 0], cdf=0, method="exact").values == [[pytest.approx((x[:, 0] <= 0).mean())]]


def test_flow(x: Array, y: Array) -> None:
    points = x[:200].copy()
    moved = streamsw.flow(points, y, steps=40)
    assert streamsw.distance(moved.points, y).distance < 0.2 * streamsw.distance(points, y).distance
    np.testing.assert_array_equal(points, x[:200])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"projection": 5}, "no option `projection`.*projections"),
        ({"p": 0.5}, "at least 1"),
        ({"p": float("nan")}, "cannot be nan"),
        ({"k": 0}, "`k` cannot be 0"),
        ({"k": 2.5}, "`k` must be a whole number"),
        ({"seed": -1}, "from 0"),
        ({"method": "best"}, "best"),
        ({"columns": [0, 1]}, "takes names"),
        ({"p": 1, "order": 2}, "twice"),
        ({"skip_lines": "x"}, "`skip_lines` must be"),
    ],
)
def test_bad_options(x: Array, options: dict[str, Any], message: str) -> None:
    with pytest.raises(streamsw.OptionError, match=message):
        streamsw.distance(x, x, **options)


def test_warnings_point_at_the_caller(x: Array, y: Array) -> None:
    x[5, 1] = np.nan
    with pytest.warns(streamsw.StreamswWarning, match="skipped 1 ") as caught:
        result = streamsw.distance(x, y)
    assert caught[0].filename == __file__ and result.warnings == [str(caught[0].message)]
    assert result.skipped == [1, 0] and "--" not in result.warnings[0]
    with pytest.raises(streamsw.InputError, match="row 6"):
        streamsw.distance(x, y, missing="error")


def test_a_missing_file(x: Array) -> None:
    with pytest.raises(FileNotFoundError, match="absent.csv") as caught:
        streamsw.distance(x, "absent.csv")
    assert isinstance(caught.value, streamsw.InputError)
