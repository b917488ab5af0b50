"""Runs on a Dask cluster.

Each thread of a Dask worker hands its jobs to a process like a local sweep's. So the arithmetic is
the same, the threads do not share a lock, and a run that crashes takes no Dask worker with it.
"""

import logging
import threading
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from importlib import import_module
from importlib.metadata import version
from typing import Any

from ....scenarios.errors import InputError
from .job import Outcome
from .processes import Processes, WorkerPool

logger = logging.getLogger(__package__)
_lock = threading.Lock()
_processes: dict[str, Processes] = {}
"""On a worker: the processes of each sweep under way."""


@contextmanager
def cluster_pool(address: str) -> Iterator[WorkerPool]:
    client, sweep, ours = _connect(address), uuid.uuid4().hex, _versions()
    executor, was_empty = client.get_executor(pure=False), False

    def submit(job: bytes) -> Future[Outcome]:
        # The data travels in the task, so the scheduler can repeat it when a worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            task = executor.submit(_perform, sweep, ours, job)
        outcome: Future[Outcome] = Future()
        task.add_done_callback(lambda task: _pass_on(task, outcome))
        return outcome

    def max_pending_jobs() -> int:
        nonlocal was_empty
        if client.status != "running":
            raise ConnectionError
        threads = sum(client.nthreads().values())
        if not threads and not was_empty:
            wait = "The scheduler at %s has no workers; waiting for one, which needs Dask %s."
            logger.warning(wait, address, ours["Dask"])
        was_empty = not threads
        return max(1, 2 * int(threads))

    def is_no_traceback(record: logging.LogRecord) -> bool:
        return not record.exc_info  # Dask logs one on losing the scheduler, which we report

    (dask_log := logging.getLogger("distributed.client")).addFilter(is_no_traceback)
    try:
        yield WorkerPool(submit, max_pending_jobs)
    except Exception as error:
        if client.status == "running" and not _is_lost(error):
            raise
        raise ConnectionError(
            f"lost the scheduler at {address}; start it again, and repeat the command"
        ) from error
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.run(_finish, sweep, on_error="ignore")
        client.close()
        dask_log.removeFilter(is_no_traceback)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        get_address_host_port(address)  # a Client that fails on this hangs the exit for a minute
        if (theirs := _schedulers_dask(address)) == (ours := _versions()["Dask"]):
            return Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({error}); "
            "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from None
    raise InputError(
        f"the versions of Dask differ: the scheduler at {address} has {theirs}, and this computer "
        f'has {ours}; on every machine, run pip install "dask[distributed]=={ours}"'
    )


def _schedulers_dask(address: str) -> str:
    """Asked without a Client, which fails in obscure ways on a scheduler of another version."""
    dask = import_module("distributed")
    security = dask.Security().get_connection_args("client")

    async def ask() -> Any:
        async with dask.rpc(address, connection_args=security) as scheduler:
            return await scheduler.versions()

    # Dask's own thread, since in a notebook this one's event loop is taken.
    return str(dask.utils.LoopRunner().run_sync(ask)["packages"]["distributed"])


def _versions() -> dict[str, str]:
    return {"pvshare": version("pvshare"), "Dask": version("distributed")}


def _is_lost(error: Exception) -> bool:
    from distributed.comm.core import CommClosedError

    return isinstance(error, CancelledError | ConnectionError | CommClosedError)


def _pass_on(task: Future[Outcome], outcome: Future[Outcome]) -> None:
    from distributed import KilledWorker

    try:
        outcome.set_result(task.result())
    except KilledWorker:
        outcome.set_result({"error": "each Dask worker that took it died, perhaps out of memory"})
    except (CancelledError, InputError) as error:
        outcome.set_exception(error)
    except Exception as error:  # not the run's own fault, which would be an outcome
        mend = "install the same pvshare and Dask on the scheduler and on every worker"
        cause = f"{type(error).__name__}: {error}"
        outcome.set_exception(InputError(f"the cluster cannot do a run ({cause}); {mend}"))


def _perform(sweep: str, wanted: dict[str, str], job: bytes) -> Outcome:
    for name, here in _versions().items():
        if here != wanted[name]:
            raise InputError(f"a worker has {name} {here}; install {wanted[name]} on every machine")
    with _lock:
        if sweep not in _processes:
            _processes[sweep] = Processes()
            # A sweep that was killed never said that it had finished.
            for other in _processes.values():
                other.release_idle()
        processes = _processes[sweep]
    return processes.perform(job)


def _finish(sweep: str) -> None:
    """The closed entry stays, so that a task still in the worker's queue starts no process."""
    with _lock:
        _processes.setdefault(sweep, Processes()).close()
