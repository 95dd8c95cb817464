"""Sketches, detectors and indexes: their files are the command's, and they pickle."""

import copy
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import Array, Command, orders, saved

import streamsw


def test_a_sketch_s_file_is_the_command_s(x: Array, y: Array, command: Command) -> None:
    command("sketch", saved("x", x), "-o", "theirs.sws")
    streamsw.Sketch(x).save("ours.sws")
    assert Path("ours.sws").read_bytes() == Path("theirs.sws").read_bytes()
    assert streamsw.load("theirs.sws").add(y).rows == 1150
    assert streamsw.load("*.sws").rows == 1400
    assert streamsw.load("ours.sws").info().by_column == command("info", "ours.sws")["by_column"]


def test_parts_make_the_whole(x: Array, y: Array) -> None:
    exact = streamsw.distance(x, y, method="exact").distance
    first, second = streamsw.Sketch(x[:300]), streamsw.Sketch(x[300:])
    for whole in (
        first + second,
        streamsw.Sketch().merge(first, streamsw.Sketch(), second),
        first.copy().add(x[:0]).add(iter(np.split(x[300:], 4))),
        pickle.loads(pickle.dumps(first)).merge(copy.deepcopy(second)),
    ):
        got = streamsw.distance(whole, y)
        assert got.rows == [700, 450] and got.lower <= exact <= got.upper  # type: ignore[operator]
    assert (first.rows, second.rows, first.merge(first).rows) == (300, 400, 600)


def test_an_empty_sketch_pickles_with_its_options(x: Array) -> None:
    model = streamsw.Sketch(x, scale="standard", projections=7)
    content = pickle.dumps(streamsw.Sketch(like=model))
    assert model.to_bytes() in content and b"streamsw._" not in content
    twin = pickle.loads(content)
    assert (twin.rows, twin.columns) == (0, [])
    assert twin.add(x * 2).merge(model).info().projections == 7
    with pytest.raises(ValueError, match="no data"):
        streamsw.Sketch().save("empty.sws")
    with pytest.raises(ValueError, match="no rows"):
        streamsw.distance(streamsw.Sketch(), x)


def test_a_refused_change_changes_nothing(x: Array) -> None:
    sketch = streamsw.Sketch(x)
    before = sketch.to_bytes()
    with pytest.raises(ValueError, match="columns"):
        sketch.add(x[:, :2])
    with pytest.raises(ValueError, match="seed|directions"):
        sketch.merge(streamsw.Sketch(x), streamsw.Sketch(x, seed=1))
    with pytest.raises(ValueError, match="weights"):
        sketch.add(x, weights=[1, 2])
    assert sketch.to_bytes() == before


def test_a_batch_of_blanks_is_counted(x: Array) -> None:
    sketch = streamsw.Sketch(x)
    sketch.add(np.full((4, 3), np.nan))
    assert (sketch.rows, sketch.skipped) == (700, 4)


def test_a_table_added_row_by_row_is_the_same_table() -> None:
    table = orders(0, 300)
    sketch = streamsw.Sketch(table[:200])
    for i in range(200, 300):
        sketch.add(table[i : i + 1])
    whole = streamsw.Sketch(table)
    assert (sketch.rows, sketch.skipped, sketch.columns) == (whole.rows, whole.skipped, ["price", "items", "weight"])
    assert streamsw.drift(whole, sketch).p_value > 0.9


def test_a_vector_is_never_misread_in_silence(x: Array) -> None:
    assert streamsw.Sketch(x).add(x[0]).add([1, 2, 3]).rows == 702
    assert streamsw.Sketch(x[:, 0]).add(x[:5, 0]).add(2.5).rows == 706
    with pytest.warns(streamsw.StreamswWarning, match=r"x\[None\] for one row"):
        streamsw.Sketch().add(x[0]).add(x[1])
    with pytest.raises(ValueError, match="batch 1 is a vector"):
        streamsw.Sketch(iter(x))


def test_weights(x: Array, y: Array) -> None:
    counts = np.arange(700) % 3
    want = streamsw.distance(np.repeat(x, counts, axis=0), y, method="exact").distance
    table = pd.DataFrame(x, columns=list("abc")).assign(n=counts)
    for data, weights in (x, counts), (table, "n"):
        assert streamsw.distance(streamsw.Sketch(method="exact").add(data, weights), y).distance == pytest.approx(want)


@pytest.mark.parametrize("kind", [streamsw.Sketch, streamsw.Index, streamsw.Detector])
def test_damage_is_refused(x: Array, kind: Any) -> None:
    content = kind(x).to_bytes()
    for damaged in content[:-9], content[:100] + b"?" + content[101:], b"text":
        with pytest.raises(streamsw.InputError):
            kind.from_bytes(damaged)
    Path("data.csv").write_text("a\n1\n")
    with pytest.raises(streamsw.InputError, match="would overwrite"):
        kind.from_bytes(content).save("data.csv")


@pytest.fixture
def stream(rng: np.random.Generator) -> Array:
    return np.concatenate([rng.normal(size=(200, 3)), rng.normal(size=(100, 3)) + [0, 4, 0]])


@pytest.mark.parametrize("options", [{}, {"rule": "adjacent"}, {"period": 50}], ids=str)
def test_a_detector_alarms_where_the_command_does(x: Array, stream: Array, command: Command, options: Any) -> None:
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    events = command("watch", "--ref", saved("x", x), saved("stream", stream), *flags)
    want = [event["row"] for event in (events if isinstance(events, list) else [events]) if event["event"] == "alarm"]
    detector = streamsw.Detector(x, **options)
    twin = pickle.loads(pickle.dumps(detector))
    alarms = detector.observe(stream)
    assert [alarm.row for alarm in alarms] == want and 200 < want[0] < 230 and alarms[0].moved[0] == "column 2"
    assert [alarm for row in stream for alarm in twin.observe(row)] == alarms
    assert (detector.status.rows, detector.status.alarms) == (300, len(want)) and "<svg" in detector.to_html()


def test_a_detector_goes_on_from_its_file(x: Array, stream: Array, command: Command) -> None:
    want = streamsw.Detector(x, arl=5000).observe(stream)
    detector = streamsw.Detector(x, arl=5000)
    assert detector.observe(stream[:150]) == []
    detector.save("state")
    assert streamsw.load("state").observe(stream[150:]) == want
    events = command("watch", "--state", "state", "--resume", "continue", saved("rest", stream[150:]))
    assert str(want[0].row) in str(events) and streamsw.load("state").status.alarms == 1


def test_a_detector_takes_rows_by_name(x: Array, stream: Array) -> None:
    want = streamsw.Detector(x).observe(stream)[0].row
    detector = streamsw.Detector(pd.DataFrame(x, columns=list("abc")))
    table = pd.DataFrame(stream, columns=list("abc"))[["c", "a", "b"]]
    rows = [row if i % 2 else row.to_dict() for i, (_, row) in enumerate(table.iterrows())]
    assert [(alarm.row, alarm.moved) for row in rows for alarm in detector.observe(row)] == [(want, ["b"])]


def test_a_vector_is_a_series_for_a_detector_of_one_column(x: Array, stream: Array) -> None:
    assert streamsw.Detector(x[:, 1]).observe(stream[:, 1])[0].change_row == pytest.approx(201, abs=5)


def test_a_bad_batch_loses_no_alarm(x: Array, stream: Array) -> None:
    detector = streamsw.Detector(x)
    with pytest.raises(ValueError, match="columns"):
        detector.observe(iter([stream, x[:, :2]]))
    assert len(detector.observe(stream[-1])) == 1 and detector.observe(stream[-1]) == []


def test_index(rng: np.random.Generator, command: Command) -> None:
    clouds = rng.normal(size=(6, 80, 2)) + np.arange(6)[:, None, None]
    index = streamsw.Index(clouds[:4], labels=np.arange(4)).add(list(clouds[4:]), ["four", "five"], names="ef")
    query = clouds[4, :50]
    (match,) = index.search(query, 2)
    assert (len(index), match.indices[0], match.neighbors[0].name, match.neighbors[0].label) == (6, 4, "e", "four")
    assert match.distances[0] == pytest.approx(streamsw.distance(query, clouds[4], method="exact").distance, rel=0.02)
    index.save("clouds.swi")
    assert command("knn", "clouds.swi", saved("query", query), "--neighbors", 2)["neighbors"] == match.neighbors
    for twin in streamsw.load("clouds.swi"), pickle.loads(pickle.dumps(index)):
        assert twin.search([query], 2) == [match]
    assert streamsw.Index(saved("clouds", clouds)).search(clouds, 1)[5].indices == [5]
    with pytest.raises(ValueError, match="columns"):
        index.search(np.zeros((5, 3)))
    with pytest.raises(ValueError, match="1 label for 6 clouds"):
        index.add(clouds, ["one"])
