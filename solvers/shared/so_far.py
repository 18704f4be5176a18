"""Follow a search that HiGHS runs in the background, and stop it when its time is up or it has come far enough."""

import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.solvers.watch import Watch

LAST_WORDS_SECONDS = 0.5
"""A search whose time is up is waited for this much longer. In its first relaxation, HiGHS does not listen."""


class SoFar:
    """How far a search in the background has come. HiGHS's thread only takes notes, and the caller's acts on them."""

    def __init__(self, watch: Watch, enough: Callable[[float, float], bool]) -> None:
        self.watch, self.enough, self.cancelled = watch, enough, threading.Event()
        self.value, self.bound, self.given_up_at = -np.inf, np.inf, np.inf
        self.found: list[Floats] = []

    def note(self, progress: Any) -> None:
        self.value, self.bound = -progress.mip_primal_bound, -progress.mip_dual_bound

    def note_solution(self, event: Any) -> None:
        self.found.insert(0, np.array(event.data_out.mip_solution))

    def look_in(self) -> bool:
        """Ask HiGHS to stop if it should. False once it has been waited for long enough."""
        watch, has_one = self.watch, bool(self.found)
        if (has_one and watch.stopped) or watch.remaining_with_grace == 0:
            self.cancelled.set()
            self.given_up_at = min(self.given_up_at, time.monotonic() + LAST_WORDS_SECONDS)
        elif has_one and np.isfinite(self.value) and self.enough(self.value, self.bound):
            self.cancelled.set()
        return time.monotonic() < self.given_up_at
