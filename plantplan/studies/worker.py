"""A worker process: reads pickled jobs on standard input and answers each on standard output, until input ends."""

import _thread
import contextlib
import os
import pickle
import queue
import signal
import threading
import time
import traceback
from typing import BinaryIO

from plantplan.solvers.options import UsageError
from plantplan.solvers.solution import Solution
from plantplan.solvers.what_if import Task

ENDING_SECONDS = 1.0
"""How long a solve may take to notice that the parent is gone, before the worker ends regardless."""


class Idle:
    """A task that only makes a worker start."""

    def run(self) -> Solution:
        return Solution("failed", [])


def attempt(job: Task) -> Solution:
    """Solve a job. Whatever goes wrong fails this run alone."""
    try:
        return job.run()
    except UsageError as error:
        return Solution("failed", [], reason=str(error))
    except Exception as error:
        return Solution("failed", [], reason=f"The solve stopped on an error: {type(error).__name__}: {error}")


def _receive(pipe: BinaryIO, jobs: "queue.SimpleQueue[Task]") -> None:
    """Hand on each job. The pipe ends when the parent does, on any system, and the worker then ends too."""
    try:
        while pipe.peek(1):  # type: ignore[attr-defined]
            jobs.put(pickle.load(pipe))
    except (OSError, EOFError, pickle.UnpicklingError):
        pass  # the parent died while it sent a job
    except Exception:
        traceback.print_exc()
    _thread.interrupt_main()  # a solve that is under way then ends any solver that it has started
    time.sleep(ENDING_SECONDS)
    os._exit(1)


def serve() -> None:
    pipe, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing a library prints can get into the answers
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # on Windows, loading a library waits for a read of standard input
    signal.signal(signal.SIGINT, signal.default_int_handler)  # it is ignored if the parent was started so
    jobs: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(pipe, jobs), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt, OSError):
        while True:
            pickle.dump(attempt(jobs.get()), answers)
            answers.flush()
    os._exit(0)  # a usual exit would flush the broken pipe, and say so


if __name__ == "__main__":
    serve()
