"""The clock of a solve: its deadline, Ctrl-C, and its progress."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STALL_GAP, STALL_SECONDS = 1e-4, 30.0
"""With no time limit, a search stops once its gap is below the one and has not halved in the other."""
GRACE_SECONDS = 3.0
"""Once a solve is stopped it gets this long, in all, to find a first plan, to polish it, or to name a conflict."""


class Watch:
    """Loops ask `stopped` between steps and tell `report` how far they are."""

    def __init__(self, time_limit: float | None = None, report: Callable[[str], None] | None = None) -> None:
        self.restart(time_limit)
        self.interrupted = False
        self._seen_to_pass: dict[float, float] = {}
        self.report = report or (lambda message: None)
        self.chores: list[Callable[[], object]] = []
        """Short jobs that are better done while an outside solver is at work than later. They may never be run."""

    def restart(self, time_limit: float | None) -> None:
        self.unlimited, self.stalled = time_limit is None, False
        self.deadline = math.inf if time_limit is None else time.monotonic() + time_limit

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.deadline - time.monotonic(), 0.0)

    @property
    def stopped(self) -> bool:
        return self.remaining == 0

    @property
    def remaining_with_grace(self) -> float:
        """The grace starts when the deadline is first seen to have passed, so a pause of the process spends none."""
        now = time.monotonic()
        if now < self.deadline:
            return self.deadline + GRACE_SECONDS - now
        return max(self._seen_to_pass.setdefault(self.deadline, now) + GRACE_SECONDS - now, 0.0)

    def renew_grace(self) -> None:
        self._seen_to_pass.clear()

    def within(self, seconds: float) -> "Watch":
        """A watch for one part of the solve, which stops after this long if the solve has not."""
        return _Part(self, seconds)

    def limit_to(self, seconds: float) -> None:
        self.deadline = min(self.deadline, time.monotonic() + seconds)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Say what a part of the work is, before each of its own reports."""
        report = self.report
        report(name)
        self.report = lambda message: report(f"{name}. {message}")
        try:
            yield
        finally:
            self.report = report

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Make the first Ctrl-C stop the search, keeping the best plan. A second one raises as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        before = signal.signal(signal.SIGINT, self._interrupt)
        _catching.append(self)
        try:
            yield
        finally:
            _catching.remove(self)
            signal.signal(signal.SIGINT, signal.SIG_DFL if before is None else before)

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
        self.limit_to(0.0)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    @staticmethod
    def interrupt_the_search() -> bool:
        """Do what a first Ctrl-C would. False if no search is catching that, or it has had one."""
        searching = [watch for watch in _catching if not watch.interrupted]
        for watch in searching:
            watch._interrupt()  # noqa: SLF001
        return bool(searching)


_catching: list[Watch] = []
"""The watches that a signal stops."""


class _Part(Watch):
    def __init__(self, whole: Watch, seconds: float) -> None:
        super().__init__(seconds, whole.report)
        self.whole = whole

    @property
    def remaining(self) -> float:
        return min(super().remaining, self.whole.remaining)

    @property
    def remaining_with_grace(self) -> float:
        return min(super().remaining_with_grace, self.whole.remaining_with_grace)


class Progress:
    """The gap of one search over time.

    Once any search of a solve has stalled, the others settle for a small gap too.
    """

    def __init__(self, watch: Watch) -> None:
        self.watch, self.gap, self.since = watch, math.inf, time.monotonic()

    def stalls_at(self, gap: float) -> bool:
        if gap <= self.gap / 2:
            self.gap, self.since = gap, time.monotonic()
        if not (self.watch.unlimited and gap < STALL_GAP):
            return False
        self.watch.stalled |= time.monotonic() - self.since >= STALL_SECONDS
        return self.watch.stalled
