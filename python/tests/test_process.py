"""Forks, Ctrl-C, threads and memory."""

import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from conftest import Array

import streamsw
from streamsw import _call, _library


def in_child(work: Callable[[], Any]) -> Any:
    """Return what `work` returns or raises in a forked process, which inherits what it uses."""
    ours, theirs = multiprocessing.Pipe()

    def run() -> None:
        try:
            theirs.send(work())
        except Exception as error:
            theirs.send(error)

    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    theirs.close()
    try:
        assert ours.poll(120), "the child hangs"
        return ours.recv()
    finally:
        child.kill()
        child.join()


def test_objects_come_through_forks(x: Array, y: Array) -> None:
    sketch, detector, index = streamsw.Sketch(x), streamsw.Detector(x), streamsw.Index([x, y])

    def work() -> Any:
        return sketch.add(y).rows, detector.observe(y + 3)[0].row, index.search(y, 1)[0].indices

    child, grandchild = in_child(lambda: (work(), in_child(lambda: sketch.add(x).rows)))
    assert (sketch.rows, grandchild) == (700, 1850)
    assert child == work()
    assert in_child(lambda: sketch.rows) == 1150


def test_what_a_fork_encodes_is_dropped_soon_after(x: Array) -> None:
    sketch = streamsw.Sketch(x)
    for rows in 701, 702:
        sketch.add(x[0])
        assert in_child(lambda: sketch.rows) == rows
    assert _call._expiry is not None
    _call._expiry.join()
    assert not sketch._handle.derived


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_pools(x: Array, method: str) -> None:
    total = streamsw.Sketch(x)
    with multiprocessing.get_context(method).Pool(2) as pool:
        parts = pool.map_async(streamsw.Sketch, np.split(x, 4)).get(120)
    assert total.merge(*parts).rows == 1400


def test_a_fork_while_another_thread_adds(x: Array) -> None:
    sketch, done = streamsw.Sketch(x, projections=8), threading.Event()
    adder = threading.Thread(
        target=sketch.add, args=(itertools.takewhile(lambda _: not done.is_set(), itertools.repeat(x)),)
    )
    adder.start()
    try:
        assert [in_child(lambda: sketch.add(x[:1]).rows % 700) for _ in range(4)] == [1] * 4
    finally:
        done.set()
        adder.join()


def test_a_fork_without_a_temporary_folder(x: Array, monkeypatch: pytest.MonkeyPatch) -> None:
    sketch = streamsw.Sketch(x)
    monkeypatch.setattr(tempfile, "tempdir", "absent")
    assert in_child(lambda: sketch.rows) == 700
    monkeypatch.setattr(_library, "_PATH", "absent")
    assert "'spawn' method" in str(in_child(lambda: sketch.rows))


ENDLESS = {
    "distance": "streamsw.distance(rows, rows, projections=20_000, method='exact')",
    "iterator": "sketch.add(itertools.repeat(rows))",
    "flow": "streamsw.flow(rows, rows + 1, steps=10**9, step_size=1e-6)",
    "pot": "streamsw.pot.sliced_wasserstein_distance(rows, rows, n_projections=10**6)",
}


@pytest.mark.parametrize("work", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_ends_a_call_and_leaves_the_library_usable(work: str) -> None:
    program = f"""
import itertools, os, signal, threading, numpy, streamsw
signal.signal(signal.SIGINT, signal.default_int_handler)
rows = numpy.random.default_rng(0).normal(size=(300_000, 2))
sketch = streamsw.Sketch(rows[:10])
try:
    threading.Timer(0.2, os.kill, (os.getpid(), {signal.SIGINT})).start()
    {work}
except KeyboardInterrupt:
    del rows
    print(streamsw.distance(sketch, sketch).distance)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (0, "0\n"), done.stderr


def test_threads_share_objects(x: Array, y: Array) -> None:
    sketch, detector, index = streamsw.Sketch(projections=8), streamsw.Detector(x), streamsw.Index([y])
    want = streamsw.pot.sliced_wasserstein_distance(x, y, seed=1)

    def work(_: int) -> None:
        sketch.add(x).merge(streamsw.Sketch(x, projections=8))
        assert streamsw.distance(sketch, x).distance < 0.05 and sketch.copy().rows % 700 == 0
        detector.observe(x[:5])
        assert index.add(x[:50]).search(y, 1)[0].indices == [0]
        assert streamsw.pot.sliced_wasserstein_distance(x, y, seed=1) == want

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(24)))
    assert (sketch.rows, detector.status.rows, len(index)) == (48 * 700, 120, 25)


def test_other_threads_run_during_a_call(x: Array) -> None:
    os.mkfifo("pipe")  # the call cannot end unless this thread writes
    with ThreadPoolExecutor(1) as pool:
        call = pool.submit(streamsw.quantiles, "pipe", 1)
        with open("pipe", "w") as pipe:
            pipe.write("value\n1\n2\n")
        assert call.result(60).values == [[2]]


def test_an_object_is_freed_with_its_last_reference(x: Array) -> None:
    sketch = streamsw.Sketch(x)
    number = sketch._handle.id
    assert _call.call("count", object=number)[0]["rows"] == 700
    del sketch
    with pytest.raises(ValueError, match="freed"):
        _call.call("count", object=number)
    assert not _library.current().lent


def test_a_panic_is_an_exception(x: Array) -> None:
    with pytest.raises(RuntimeError, match="a fault in streamsw"):
        _call.call("distance", inputs=[])
    assert streamsw.distance(x, x).distance == 0
