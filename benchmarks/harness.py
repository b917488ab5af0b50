"""What the benchmarks share: a row of the table, clocks, and the way to ask for a peer.

A benchmark is a module of this folder with `def run() -> list[Row]`. Its docstring states its
method. Importing the package limits BLAS to one thread.
"""

import importlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType


@dataclass(frozen=True)
class Row:
    """One measurement of pvshare (`ours`), beside what it is held against (`theirs`).

    The ratio is ours / theirs, or theirs / ours with `speedup`, which turns two times into "so
    many times as fast". `at_least` and `at_most` bound the ratio; with no `theirs` they bound
    `ours` itself.

        Row("stage 2", "Clarabel", 0.1, 3.0, "s", speedup=True, at_least=20)
        Row("plan", "its imports", 2.4, 1.2, "s", at_most=3)
        Row("peak memory", "", 0.9, None, "GB", at_most=4)
    """

    what: str
    against: str
    ours: float
    theirs: float | None
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    speedup: bool = False
    note: str = ""

    @property
    def ratio(self) -> float | None:
        if self.theirs is None:
            return None
        return self.theirs / self.ours if self.speedup else self.ours / self.theirs

    @property
    def met(self) -> bool | None:
        """Whether the target holds; None where the row has no target."""
        if self.at_least is None and self.at_most is None:
            return None
        figure = self.ours if self.ratio is None else self.ratio
        high_enough = self.at_least is None or figure >= self.at_least
        return high_enough and (self.at_most is None or figure <= self.at_most)


class MissingPeerError(Exception):
    """The benchmark needs a package that is not installed."""


def peer(module: str, distribution: str) -> ModuleType:
    """Import a peer, or have the benchmark reported as not run for want of `distribution`."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module.partition(".")[0]:
            raise
        raise MissingPeerError(distribution) from None


def seconds(work: Callable[[], object]) -> float:
    """Wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works: Callable[[], object], runs: int = 3) -> list[float]:
    """The best time of each, taken in turns so that a slow spell of the machine hits all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


@dataclass(frozen=True)
class Usage:
    """What a whole process took, and what it printed."""

    seconds: float
    peak_mb: float
    output: str


def python_process(arguments: Sequence[str]) -> Usage:
    """Run Python with these arguments, from start to exit. Needs Linux or macOS.

    On Linux the peak is never below that of the calling process, so keep the caller small.
    """
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    elapsed = time.perf_counter() - start
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args, output)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(elapsed, peak_bytes / 1e6, output)
