"""Compares watch with alibi-detect's MMDDriftOnline, both on one thread: watch.py [delays] [speed].

Needs `pip install 'alibi-detect[torch]'`, which is large and pins NumPy, so give it an environment of its own.
"""

import sys
import time
from collections.abc import Iterator
from typing import Any

import common  # before NumPy

# isort: split
import streams
import torch
from streams import Rows

RUN = 200  # rows between false alarms; the peer's set-up grows with it
EPISODES = {"repeats": 30, "quiet": 60, "lasting": 60}


def peer(reference: Rows, window: int, bootstraps: int) -> Any:
    if not hasattr(torch.jit, "script"):  # alibi-detect compiles one function with it, and recent PyTorch has none
        torch.jit.script = lambda function: function
    from alibi_detect.cd import MMDDriftOnline

    rows = reference.astype("f4")
    return MMDDriftOnline(rows, RUN, window, backend="pytorch", n_bootstraps=bootstraps, verbose=False)


def peer_alarms(detector: Any, stream: Rows) -> list[int]:
    found = []
    detector.reset_state()
    for number, row in enumerate(stream.astype("f4"), start=1):
        if detector.predict(row)["data"]["is_drift"]:
            found.append(number)
            detector.reset_state()
    return found


def delays() -> None:
    reference, quiet = streams.gaussian(1000), streams.gaussian(100 * RUN)
    changed = streams.episodes(list(streams.CHANGES.values()), **EPISODES)

    def line(name: str, false_alarms: list[int], found: list[int]) -> list[str]:
        waits = streams.delays(found, len(streams.CHANGES), **EPISODES)
        return [name, f"{len(quiet) / len(false_alarms):.0f}", *map(streams.mean_with_error, waits)]

    def ours(stream: Rows, arl: float) -> list[int]:
        return streams.alarms(reference, stream, "--arl", arl, "--on-alarm", "reset")

    def lines() -> Iterator[list[str]]:
        for window in (10, 25):
            detector = peer(reference, window, 10 * RUN)
            theirs = peer_alarms(detector, quiet)
            yield line(f"MMDDriftOnline, window {window}", theirs, peer_alarms(detector, changed))
            # Raise --arl until watch has no more false alarms than the peer on the same rows.
            arl = round(0.8 * len(quiet) / len(theirs))
            while len(false_alarms := ours(quiet, arl)) > len(theirs):
                arl = round(1.1 * arl)
            yield line(f"watch --arl {arl}", false_alarms, ours(changed, arl))

    common.print_table(["Detector", "Rows between false alarms", *streams.CHANGES], lines())


def speed_line(rows: int, bootstraps: int) -> list[str]:
    reference, stream = streams.gaussian(rows), streams.gaussian(500_000)
    peer(reference[:100], 25, 300)  # imports it
    start = time.perf_counter()
    detector = peer(reference, 25, bootstraps)
    peer_setup = time.perf_counter() - start
    sample = stream[:500].astype("f4")
    peer_rate = len(sample) / common.best_time(lambda: [detector.predict(row) for row in sample])

    for name, array in (("reference", reference), ("short", stream[:1]), ("long", stream)):
        common.save(name, array)

    def seconds(name: str) -> float:
        files = common.SCRATCH / "reference.npy", common.SCRATCH / f"{name}.npy"
        return common.best_time(lambda: common.streamsw("watch", "--ref", *files, "--on-alarm=reset", "--threads=1"))

    setup = seconds("short")
    rate = len(stream) / (seconds("long") - setup)
    return [
        f"{rows:,} × 20",
        *(f"{rate:,.0f}", f"{peer_rate:,.0f}", f"{rate / peer_rate:.0f}×"),
        *(f"{setup:.2f} s", f"{peer_setup:.1f} s ({bootstraps:,} bootstraps)", f"{peer_setup / setup:.1f}×"),
    ]


def speed() -> None:
    # The peer's default of 1,000 bootstraps takes minutes on the larger reference, so it is let off with 300.
    header = ["Reference", "watch, rows/s", "Peer, rows/s", "Ratio", "watch, set-up", "Peer, set-up", "Ratio"]
    common.print_table(header, (speed_line(*case) for case in ((1000, 1000), (10_000, 300))))


if __name__ == "__main__":
    torch.manual_seed(1)
    torch.set_num_threads(1)
    common.build()
    tables = {"delays": delays, "speed": speed}
    for table in sys.argv[1:] or tables:
        tables[table]()
