"""Run a long call into a solver's library on a thread of its own, so that this one still hears signals and the clock.

Python handles a signal in the main thread, between two of its own steps. Were that thread inside HiGHS, the handler
would run in one of HiGHS's callbacks, which turns its exception into a solver error; or not at all for minutes.
"""

import atexit
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Outcome = TypeVar("Outcome")

LOOK_SECONDS = 0.05
"""Often enough that Ctrl-C feels instant, and seldom enough to cost nothing."""

_running: set[threading.Thread] = set()


class Background(Generic[Outcome]):
    """A call that starts at once. It should end soon after `cancelled` is set."""

    def __init__(self, call: Callable[[], Outcome], cancelled: threading.Event) -> None:
        self._cancelled, self._ended = cancelled, threading.Event()
        self._outcome: list[Outcome] = []
        self._error: Exception | None = None
        thread = threading.Thread(target=self._run, args=(call,), daemon=True)
        _running.add(thread)
        thread.start()

    def _run(self, call: Callable[[], Outcome]) -> None:
        try:
            self._outcome.append(call())
        except Exception as error:
            self._error = error
        finally:
            _running.discard(threading.current_thread())
            self._ended.set()

    def wait(self, keep_waiting: Callable[[], bool]) -> Outcome | None:
        """What the call returns. None if it is given up, since `keep_waiting` said no; it is then left to end."""
        try:
            while not self._ended.wait(LOOK_SECONDS):
                if not keep_waiting():
                    return None
        finally:
            self._cancelled.set()
        if self._error is not None:
            raise self._error
        return self._outcome[0]


def is_any_left_running() -> bool:
    return bool(_running)


@atexit.register
def _let_them_end() -> None:
    """A library that calls back into a Python that is shutting down would abort the process."""
    for thread in list(_running):
        thread.join()
