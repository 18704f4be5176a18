"""How the process ends: on SIGTERM, and with a solver left running."""

import os
import signal
import sys
from collections.abc import Callable
from typing import NoReturn

from plantplan.solvers.background import is_any_left_running
from plantplan.solvers.watch import Watch

TERMINATED = 128 + signal.SIGTERM

_signals: list[int] = []


def _terminate(number: int, _: object) -> None:
    """A search stops and keeps its plan, as on Ctrl-C. All else unwinds, which ends solvers and workers too."""
    _signals.append(number)
    if not Watch.interrupt_the_search():
        sys.exit(TERMINATED)


def exit_if_terminated() -> None:
    """For when the plan that was kept has been written."""
    if _signals:
        sys.exit(TERMINATED)


def run_to_the_end(command: Callable[[], object]) -> NoReturn:
    signal.signal(signal.SIGTERM, _terminate)
    try:
        command()
    except SystemExit as ended:
        if is_any_left_running() and isinstance(ended.code, int):  # a usual exit would wait for it
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ended.code)
        raise
    sys.exit(0)
