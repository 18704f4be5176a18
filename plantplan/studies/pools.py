"""Where a study's solves run: in this process, on local worker processes, or on a Dask cluster."""

import contextlib
import itertools
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

from plantplan.solvers.background import LOOK_SECONDS
from plantplan.solvers.nl.process import apart, kill_tree, tethered
from plantplan.solvers.options import UsageError
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch
from plantplan.solvers.what_if import FurtherSolve, Task, one_by_one
from plantplan.studies.worker import Idle, attempt

Key = TypeVar("Key")
CONNECT_SECONDS = 10
PATIENCE_SECONDS = 60
"""How long a cluster may be without workers before its runs are given up."""

WORTH_WORKERS_SECONDS = 5.0
"""A worker takes about a second to start, and a further solve is often quicker than the plan."""
CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
"""Where Linux says how much processor time a container gets."""


class Pool:
    """Runs jobs one after another in this process. Use it in a `with` block."""

    width = workers = 1
    """How many jobs are handed out at once, and how many of those run."""

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        return None

    def submit(self, job: Task) -> Future[Solution]:
        future: Future[Solution] = Future()
        future.set_result(attempt(job))
        return future

    def lost(self) -> str:
        """Why nothing more can be expected of the pool, if so."""
        return ""

    def run(self, jobs: Iterable[tuple[Key, Task]]) -> Iterator[tuple[Key, Solution]]:
        """Each job's solution as it is done. Jobs are drawn only as needed, so few networks are in memory at once."""
        waiting, running = iter(jobs), dict[Future[Solution], Key]()
        while True:
            running |= {self.submit(job): key for key, job in itertools.islice(waiting, self.width - len(running))}
            if not running:
                return
            done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
            for future in done:
                yield running.pop(future), _outcome(future)
            if not done and (why := self.lost()):
                for key in [*running.values(), *(key for key, _ in waiting)]:
                    yield key, Solution("failed", [], reason=why)
                return

    def run_all(self, jobs: Sequence[Task]) -> list[Solution]:
        """The jobs' solutions, in the order given."""
        done = dict(self.run(enumerate(jobs)))
        return [done[number] for number in range(len(jobs))]


def _outcome(future: Future[Solution]) -> Solution:
    if future.cancelled() or future.exception():
        detail = "cancelled" if future.cancelled() else repr(future.exception())[:200]
        return Solution("failed", [], reason=f"The worker died, or was lost, during this run ({detail}).")
    return future.result()


class LocalPool(Pool):
    """Worker processes, each fed by a thread.

    Unlike the standard library's pool it outlives a dead worker, and needs no `if __name__ == "__main__"` in a script.
    """

    def __init__(self, workers: int) -> None:
        self.width, self.workers = 2 * workers, workers
        self.threads, self.own = ThreadPoolExecutor(workers), threading.local()
        self.processes: list[subprocess.Popen[bytes]] = []
        self.closed = False

    def __exit__(self, *_: object) -> None:
        self.closed = True
        self.threads.shutdown(wait=False, cancel_futures=True)
        for process in list(self.processes):
            kill_tree(process)

    def submit(self, job: Task) -> Future[Solution]:
        return self.threads.submit(self._ask, job)

    def _ask(self, job: Task) -> Solution:
        process = getattr(self.own, "process", None)
        if process is None or process.poll() is not None:
            process = self.own.process = subprocess.Popen(
                tethered([sys.executable, "-P", "-m", "plantplan.studies.worker"]),
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                **apart(),
            )
            self.processes.append(process)
        assert process.stdin and process.stdout
        with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            if not self.closed:
                pickle.dump(job, process.stdin)
                process.stdin.flush()
                solution: Solution = pickle.load(process.stdout)
                return solution
        kill_tree(process)
        return Solution(
            "failed", [], reason=f"The worker process died during this run (exit status {process.returncode})."
        )


class ClusterPool(Pool):
    """Networks go to the workers and solutions come back, so no disk is shared. Dask reruns a dead worker's jobs."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError('A cluster needs Dask. Run `pip install ".[cluster]"` in the plantplan folder.') from None
        try:
            self.client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(
                f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
            ) from None
        self.executor, self.last_seen = self.client.get_executor(pure=False), time.monotonic()
        self.width = 4
        self.lost()

    def __exit__(self, *_: object) -> None:
        self.client.close()

    def submit(self, job: Task) -> Future[Solution]:
        try:
            future: Future[Solution] = self.executor.submit(attempt, job)
        except Exception as error:  # Dask raises a plain Exception once the scheduler is gone
            future = Future()
            future.set_exception(error)
        return future

    def lost(self) -> str:
        threads = 0
        if self.client.status == "running":
            with contextlib.suppress(OSError):
                threads = sum(self.client.nthreads().values())
        if threads:
            self.last_seen, self.width, self.workers = time.monotonic(), max(self.width, 2 * threads), threads
        gone = time.monotonic() - self.last_seen > PATIENCE_SECONDS
        return f"The cluster had no workers for {PATIENCE_SECONDS} seconds. Start some with `dask worker`." * gone


def usable_processors() -> int:
    """Those that this process may run on, which in a container or a cluster's job can be few of the computer's."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):  # there is no such file, or it says "max"
        quota, period = map(int, CPU_QUOTA.read_text(encoding="ascii").split())
        allowed = min(allowed, math.ceil(quota / period))
    return allowed


def open_pool(jobs: int | None, scheduler: str | None, runs: int) -> Pool:
    if jobs is not None and jobs < 1:
        raise UsageError(f"The number of jobs must be 1 or more, not {jobs}.")
    if scheduler:
        return ClusterPool(scheduler)
    workers = min(jobs or usable_processors(), runs)
    return LocalPool(workers) if workers > 1 else Pool()


class AllProcessors:
    """Runs further solves in this process, and on the other processors too if that pays. Use it in a `with` block."""

    def __init__(self) -> None:
        self.others = usable_processors() - 1
        self.pool = LocalPool(max(self.others, 1))

    def __enter__(self) -> "AllProcessors":
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.__exit__()

    def start_early(self) -> None:
        """One worker, so that it has loaded by the time that the plan is found."""
        if self.others:
            self.pool.submit(Idle())

    def __call__(self, solves: Sequence[FurtherSolve], watch: Watch, seconds: float) -> Iterator[tuple[int, Solution]]:
        pays = self.pool.processes or seconds * len(solves) >= WORTH_WORKERS_SECONDS
        if not (self.others and pays) or watch.interrupted:
            yield from one_by_one(solves, watch)
            return
        running = {self.pool.submit(solve): number for number, solve in enumerate(solves) if number}
        for future, number in [(Future(), 0), *running.items()][: len(solves)]:
            if future.cancel():  # no worker has taken it yet
                running.pop(future, None)
                yield number, solves[number].run_as(number, len(solves), watch)
        while running and not watch.interrupted:
            watch.report(f"Further solves: {len(solves) - len(running)} of {len(solves)} done")
            for future in wait(running, timeout=LOOK_SECONDS, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), _outcome(future)
