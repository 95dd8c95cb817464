"""What the benchmarks share: building Go programs, timing, and printing tables.

Import it before NumPy, so that the peers run on one thread and with their best kernels.
"""

import functools
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
for _name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(_name, None)


def _sorting_seconds(disabled: str) -> float:
    program = "import numpy, timeit; x = numpy.random.rand(10**6).astype('f4'); "
    program += "print(min(timeit.repeat(lambda: numpy.sort(x), number=1)))"
    env = {**os.environ, "NPY_DISABLE_CPU_FEATURES": disabled}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=env, check=False)
    return float(done.stdout or "inf")


# On AMD's Zen 4, NumPy sorts several times as fast without its AVX-512 code.
os.environ["NPY_DISABLE_CPU_FEATURES"] = min(("", "X86_V4 AVX512_ICL AVX512_SPR"), key=_sorting_seconds)

ROOT = Path(__file__).resolve().parent.parent
_scratch = tempfile.TemporaryDirectory(prefix="streamsw-bench-")
SCRATCH = Path(_scratch.name)


@functools.cache
def build(package: str = "cmd/streamsw") -> Path:
    """Builds the Go program in a folder of the project, and returns its path."""
    binary = SCRATCH / package.replace("/", "-")
    subprocess.run(["go", "build", "-o", binary, "."], cwd=ROOT / package, check=True)
    return binary


def streamsw(*args: object, kernel: str = "") -> str:
    """Runs the command, and returns what it printed. Exit status 1 is a finding, not a failure."""
    env = {**os.environ, "STREAMSW_KERNEL": kernel}
    done = subprocess.run([str(build()), *map(str, args)], capture_output=True, text=True, env=env, check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"streamsw {args[0]} exited {done.returncode}: {done.stderr}")
    return done.stdout


def peak_megabytes(child: subprocess.Popen[bytes]) -> float:
    """Waits for a process, and reads Linux's own figure; the one from wait() would start at this script's size."""
    peak = 0
    while child.poll() is None:
        with open(f"/proc/{child.pid}/status") as status:
            peak = next((int(line.split()[1]) for line in status if line.startswith("VmHWM")), peak)
        time.sleep(0.002)
    return peak / 1024


def time_and_peak(*args: object) -> tuple[float, float]:
    """Runs the command, and returns its seconds and megabytes."""
    command, start = [str(build()), *map(str, args)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        peak = peak_megabytes(child)
    if child.returncode not in (0, 1):
        raise RuntimeError(f"streamsw {args[0]} exited {child.returncode}")
    return time.perf_counter() - start, peak


def save(name: str, array: "ArrayLike") -> Path:
    import numpy as np  # not before the variables above are set

    np.save(path := SCRATCH / f"{name}.npy", array)
    return path


def processor_time() -> float:
    """That of this process and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_time(work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.perf_counter) -> float:
    """The least time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def best_times(
    works: Sequence[Callable[[], object]], rounds: int = 7, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """best_time for works that are compared. They take turns, so that a busy spell slows all alike."""
    turns = [[best_time(work, 1, clock) for work in works] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


def least_times(works: Sequence[Callable[[], object]], rounds: int = 3) -> list[float]:
    return best_times(works, rounds, processor_time)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, each row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
