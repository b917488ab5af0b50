"""Worker processes that take one job at a time through a pipe.

`multiprocessing` would run the user's script again in each worker, and one death breaks its whole
pool. These start a fresh interpreter, die alone, and end when the pipe from their parent closes.
"""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple

from .job import Outcome, perform

# The same arithmetic in every worker, and no more threads than cores.
ENVIRONMENT = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
}
READY = b"pvshare worker ready\n"


class WorkerPool(NamedTuple):
    """Whoever does the work."""

    submit: Callable[[bytes], Future[Outcome]]
    max_pending_jobs: Callable[[], int]
    """How many jobs to have under way or waiting."""


@contextmanager
def local_pool(count: int) -> Iterator[WorkerPool]:
    with ThreadPoolExecutor(count) as threads, closing(Processes()) as processes:
        yield WorkerPool(lambda job: threads.submit(processes.perform, job), lambda: count + 1)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Processes:
    """As many workers as there are threads that call `perform` at once."""

    def __init__(self) -> None:
        self._lock, self._is_closed = threading.Lock(), False
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()

    def perform(self, job: bytes) -> Outcome:
        process, is_new = self._take()
        assert process.stdin and process.stdout
        answer = b""
        started = not is_new or any(line.endswith(READY) for line in process.stdout)
        with suppress(OSError):  # a dead process: its exit status says more
            pickle.dump(job, process.stdin)
            process.stdin.flush()
            answer = process.stdout.readline()
        with self._lock:
            self._busy.remove(process)
            if answer.endswith(b"\n") and not self._is_closed:
                self._idle.append(process)
                return dict(json.loads(answer))
        status = _reap(process)
        if not started and status > 0:
            raise OSError(f"a worker could not start: {sys.executable} ended with status {status}")
        return {"error": _death(status)}

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._busy:
                process.kill()
        self.release_idle()

    def release_idle(self) -> None:
        with self._lock:
            while self._idle:
                (process := self._idle.pop()).kill()
                _reap(process)

    def _take(self) -> tuple["subprocess.Popen[bytes]", bool]:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("the sweep is over")
            while self._idle and self._idle[-1].poll() is not None:
                _reap(self._idle.pop())
            is_new = not self._idle
            self._busy.add(process := _start() if is_new else self._idle.pop())
            return process, is_new


def serve() -> None:
    """The worker's side. Whatever a run prints goes to standard error."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:  # the parent is gone, so stop even in the middle of a run
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    answer = READY
    while True:
        try:
            answers.write(answer)
            answers.flush()
        except OSError:
            os._exit(0)
        answer = json.dumps(perform(jobs.get())).encode() + b"\n"


def _start() -> "subprocess.Popen[bytes]":
    imports = os.pathsep.join(str(folder) or os.curdir for folder in sys.path)
    # Pyomo makes a semaphore. When a worker is stopped, Python frees it and would warn of that.
    flags = ["-P", "-u", "-W", "ignore:resource_tracker:UserWarning"]
    return subprocess.Popen(
        [sys.executable, *flags, "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ENVIRONMENT | {"PYTHONPATH": imports},
        # Ctrl-C is for the parent alone, or it would be stored as the failure of a run.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _reap(process: "subprocess.Popen[bytes]") -> int:
    with suppress(subprocess.TimeoutExpired):
        process.wait(10)
    process.kill()
    with suppress(OSError), process:  # closes the pipes
        pass
    return process.wait()


def _death(status: int) -> str:
    if status >= 0:
        return f"its process ended with status {status}"
    name = {one.value: one.name for one in signal.Signals}.get(-status, f"signal {-status}")
    hint = ", perhaps for want of memory; try fewer workers" if name == "SIGKILL" else ""
    return f"its process was killed by {name}{hint}"
