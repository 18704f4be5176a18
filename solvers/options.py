"""How to solve. Light enough for the command line to import at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

SOLVERS = ("auto", "bonmin", "couenne", "scip", "ipopt", "decomposition")
CRITERIA = ("expected", "regret")
DEFAULT_GAP = 1e-6


class UsageError(ValueError):
    """What was asked for cannot be done; the message says what to do instead."""


class NoPlan(Exception):
    """What was asked for needs a plan, and there is none. `status` is infeasible or failed."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason

    def __str__(self) -> str:
        return self.reason


@dataclass(frozen=True)
class Options:
    solver: str = "auto"
    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    embedded: bool = False
    solver_options: Mapping[str, object] = field(default_factory=dict)
    verbose: bool = False
    with_duals: bool = True
    """A further solve needs none, and with years they can take longer than the search."""

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise UsageError(f'There is no solver "{self.solver}". Choose one of: {", ".join(SOLVERS)}.')
        if not 0 <= self.gap < math.inf:
            raise UsageError(f"The gap must be 0 or more, such as 1e-6, not {self.gap}.")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise UsageError(f"The time limit must be a number of seconds, 0 or more, not {self.time_limit}.")
        if self.solver_options and self.solver == "decomposition":
            raise UsageError("The decomposition runs no outside solver, so it takes no solver options.")
