"""Rows that are given one at a time have the effect of a batch."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import Array

import streamsw
from streamsw import _call

NAMES = ["a", "b", "c"]
FORMS: dict[str, Callable[[Array], Any]] = {
    "vector": lambda row: row,
    "table": lambda row: row[None],
    "list": lambda row: row.tolist(),
    "dict": lambda row: dict(zip(NAMES, row, strict=True)),
}


@pytest.fixture
def tasks(monkeypatch: pytest.MonkeyPatch) -> list[str]:
    """Lists the changes that take the slow way."""
    operations: list[str] = []
    change = _call.Handle.change

    def listed(handle: _call.Handle, operation: str, **arguments: Any) -> Any:
        operations.append(operation)
        return change(handle, operation, **arguments)

    monkeypatch.setattr(_call.Handle, "change", listed)
    return operations


@pytest.mark.parametrize("form", FORMS)
def test_a_sketch_is_that_of_the_batch(x: Array, y: Array, form: str, tasks: list[str]) -> None:
    y[7, 1] = np.nan
    single, batch = (streamsw.Sketch(pd.DataFrame(x, columns=NAMES), projections=8) for _ in range(2))
    tasks.clear()
    for row in y:
        single.add(FORMS[form](row))
    assert tasks == ["add"]
    assert single.to_bytes() == batch.add(y).to_bytes()


@pytest.mark.parametrize(
    "options", [{"columns": ["3", "1", "2"]}, {"na": 2}, {"weights": "3"}, {"categorical": "3"}, {"exclude": "1"}]
)
def test_options_for_reading_hold_for_single_rows(x: Array, options: Any) -> None:
    x[:, 2] = np.arange(len(x)) % 2 + 1
    first = streamsw.Sketch(x, projections=8, **options)
    for start in first.copy, lambda: streamsw.Sketch.from_bytes(first.to_bytes()):
        single, batch = start(), start()
        try:
            batch.add(x[:20])
        except streamsw.InputError:  # a file does not say which columns of an array were chosen
            with pytest.raises(streamsw.InputError):
                single.add(x[0])
            continue
        for row in x[:20]:
            single.add(row)
        assert single.to_bytes() == batch.to_bytes()


def test_the_row_at_fault_raises_and_no_other_is_lost(x: Array) -> None:
    sketch, detector = streamsw.Sketch(x, missing="error"), streamsw.Detector(x, missing="error")
    for take in sketch.add, detector.observe:
        for bad in [0, np.nan, 0], [0, np.inf, 0], [0, 1e305, 0], [0, 0], [0, 0, 0, 0], [0, None, 0]:
            take(x[0])
            with pytest.raises(streamsw.InputError):
                take(bad)
    assert sketch.rows == len(x) + 6 and detector.status.rows - detector.status.skipped == 6


def test_a_dict_is_read_by_its_names(x: Array) -> None:
    single, batch = (streamsw.Sketch(pd.DataFrame(x, columns=NAMES), projections=8) for _ in range(2))
    assert single.add({"c": 3, "a": 1, "b": 2}).to_bytes() == batch.add([[1, 2, 3]]).to_bytes()


@pytest.mark.parametrize("warm_up", [False, True])
@pytest.mark.parametrize("form", ["vector", "dict"])
def test_a_detector_is_that_of_the_batch(x: Array, y: Array, form: str, warm_up: bool, tasks: list[str]) -> None:
    stream = np.concatenate([x, y + 3])
    stream[:, 0] = 1  # which is remarked on once the reference is known

    def watch(batches: Any) -> Any:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            ref = None if warm_up else pd.DataFrame(stream[:500], columns=NAMES)
            detector = streamsw.Detector(ref, warmup=500 if warm_up else None, on_alarm="reset")
            detector.observe(pd.DataFrame(stream[:100], columns=NAMES))
            alarms = [(at, alarm) for at, batch in enumerate(batches, 101) for alarm in detector.observe(batch)]
        return alarms, detector.status.to_dict(), [str(warning.message) for warning in caught]

    alarms, *rest = watch(map(FORMS[form], stream[100:]))
    assert tasks.count("observe") == 1
    assert alarms and all(at == alarm.row for at, alarm in alarms)
    wanted, *wanted_rest = watch([stream[100:]])
    assert [str(alarm) for _, alarm in alarms] == [str(alarm) for _, alarm in wanted] and rest == wanted_rest
