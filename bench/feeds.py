"""Sets timeline beside NannyML and Evidently on real tables: feeds.py FOLDER [TOOL...].

FOLDER has flights, retail, stops and bikes as Parquet files with a column `date`; docs/timeline.md says where they come
from. The peers need `pip install nannyml evidently "pandas<3"`.
They get the first four weeks as their reference, and no ids.
"""

import functools
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import common  # before NumPy

# isort: split
import numpy as np
import pandas as pd

REFERENCE_DAYS = 28
IDS = ["InvoiceNo", "StockCode", "idNum", "tailnum"]
Alarms = dict[str, set[str]]
"""For each day that was flagged, the columns and the kinds of change that were named."""


class Targets(NamedTuple):
    """What the incidents break: a number, one value of a category, and a column that goes with another."""

    number: str
    category: str
    value: str
    joined: str


TABLES = {
    "flights": Targets("distance", "carrier", "DL", "air_time"),
    "retail": Targets("UnitPrice", "Country", "United Kingdom", "UnitPrice"),
    "stops": Targets("lat", "problem", "traffic", "long"),
    "bikes": None,  # 24 rows a day, and no text
}


def break_day(rows: pd.DataFrame, kind: int, t: Targets, random: np.random.Generator) -> tuple[pd.DataFrame, set[str]]:
    """Returns a day with one of nine incidents, and the names that count as finding it."""
    rows, chance = rows.astype({t.number: float}), random.random(len(rows))
    segment, names = rows[t.category] == t.value, {t.number}
    match kind:
        case 0:
            rows[t.number] *= 100
        case 1:
            rows.loc[segment, t.number] *= 1.6
        case 2:
            rows, names = rows[~segment], {t.category, "rows"}
        case 3:
            rows, names = rows[chance < 0.3], {"rows"}
        case 4:
            rows, names = pd.concat([rows, rows[chance < 0.3]]), {"duplicates"}
        case 5:
            rows.loc[chance < 0.15, t.number] = 0
        case 6:
            rows.loc[chance < 0.15, t.number] = np.nan
        case 7:
            rows.loc[segment, t.category], names = t.value + "_v2", {t.category}
        case _:
            rows[t.joined], names = rows[t.joined].to_numpy()[chance.argsort()], {t.joined}
    return rows, names


def days_of(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(day): rows for day, rows in table.groupby(table["date"].dt.date)}


def with_streamsw(days: dict[str, pd.DataFrame], _: list[str]) -> Alarms:
    """Only its first three findings count as named."""
    pd.concat(days.values()).to_parquet(path := common.SCRATCH / "feed.parquet", index=False)
    printed = common.streamsw("timeline", path, "--window", "1d", "--time-column", "date", "--json")
    return {
        line["name"]: {name for found in line["findings"][:3] for name in (found["change"], *found["columns"])}
        for line in map(json.loads, printed.splitlines())
        if line["drift"]
    }


def reference_of(days: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Returns the peers' reference, with its columns of numbers and of text."""
    reference = pd.concat(list(days.values())[:REFERENCE_DAYS], ignore_index=True)
    columns = [name for name in reference if name not in ("date", *IDS)]
    numbers = list(reference[columns].select_dtypes("number"))
    return reference, numbers, [name for name in columns if name not in numbers]


def with_nannyml(days: dict[str, pd.DataFrame], judged: list[str]) -> Alarms:
    """Its univariate, multivariate, missing-value and row-count checks, at their defaults."""
    import nannyml

    reference, numbers, texts = reference_of(days)
    later = pd.concat([days[day] for day in judged], ignore_index=True)
    reference, later = (rows.astype(dict.fromkeys(texts, object)) for rows in (reference, later))
    by_day: dict[str, Any] = {"timestamp_column_name": "date", "chunk_period": "D"}
    calculators = [
        nannyml.UnivariateDriftCalculator(numbers + texts, **by_day),
        nannyml.MissingValuesCalculator(numbers + texts, **by_day),
        nannyml.DataReconstructionDriftCalculator(numbers + texts, **by_day),
        nannyml.SummaryStatsRowCountCalculator(**by_day),
    ]
    alarms: Alarms = {}
    for calculator in calculators:
        result = calculator.fit(reference).calculate(later).filter(period="analysis").to_df()
        keys = result[next(column for column in result if "key" in column)]
        for column in (column for column in result if "alert" in column):
            for day in keys[result[column].astype(bool)]:
                alarms.setdefault(day, set()).add(column[0].removesuffix("_count"))
    return alarms


_evidently_failures: dict[int, set[str | None]] = {}  # by a hash of the rows, since a report takes long


def with_evidently(days: dict[str, pd.DataFrame], judged: list[str], *, any_column: bool = False) -> Alarms:
    """Its drift preset. By default that flags a table if half of the columns drift, in a test that names none."""
    from evidently import DataDefinition, Dataset, Report
    from evidently.presets import DataDriftPreset

    reference, numbers, texts = reference_of(days)

    def dataset(rows: pd.DataFrame, columns: list[str]) -> Any:
        kinds = {name: float if name in numbers else object for name in columns}
        definition = DataDefinition(
            numerical_columns=[name for name in numbers if name in kinds],
            categorical_columns=[name for name in texts if name in kinds],
        )
        return Dataset.from_pandas(rows[columns].astype(kinds), definition)

    alarms = {}
    for day in judged:
        key = int(pd.util.hash_pandas_object(days[day]).sum())
        if key not in _evidently_failures:
            sides = days[day], reference
            # It refuses a column that is blank on a side.
            columns = [name for name in numbers + texts if all(rows[name].notna().any() for rows in sides)]
            report = Report([DataDriftPreset()], include_tests=True)
            tests = report.run(*(dataset(rows, columns) for rows in sides)).dict()["tests"]
            failures = (test for test in tests if test["status"] == "FAIL")
            _evidently_failures[key] = {test["metric_config"]["params"].get("column") for test in failures}
        failed = _evidently_failures[key]
        if None in failed or any_column and failed:
            alarms[day] = {name for name in failed if name}
    return alarms


TOOLS: dict[str, Callable[[dict[str, pd.DataFrame], list[str]], Alarms]] = {
    "streamsw": with_streamsw,
    "nannyml": with_nannyml,
    "evidently": with_evidently,
    "evidently-any": functools.partial(with_evidently, any_column=True),
}


def measure(folder: Path, tools: list[str]) -> Iterator[list[str]]:
    for name, targets in TABLES.items():
        days = days_of(pd.read_parquet(folder / f"{name}.parquet"))
        judged = list(days)[REFERENCE_DAYS:]
        for tool in tools:
            flagged = len(TOOLS[tool](days, judged).keys() & set(judged)) / len(judged)
            random, named = np.random.default_rng(0), []
            # Every tenth day is broken, in two runs.
            for first in (7, 12) if targets else ():
                assert targets
                broken = {
                    day: break_day(days[day], (first + i) % 9, targets, random)
                    for i, day in enumerate(judged[first::10])
                }
                alarms = TOOLS[tool](days | {day: rows for day, (rows, _) in broken.items()}, list(broken))
                named += [bool(names & alarms.get(day, set())) for day, (_, names) in broken.items()]
            incidents = f"{np.mean(named):.0%} of {len(named)}" if named else ""
            yield [name, tool, f"{flagged:.1%} of {len(judged)}", incidents]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ.update(NML_DISABLE_USAGE_LOGGING="1", DO_NOT_TRACK="1")  # the peers' telemetry
    header = ["Table", "Tool", "Days flagged", "Incidents named"]
    common.print_table(header, measure(Path(sys.argv[1]), sys.argv[2:] or list(TOOLS)))
