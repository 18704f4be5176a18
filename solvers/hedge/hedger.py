"""What every way to choose plants for several futures has in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation.years import evaluate
from plantplan.model.timeline import Case
from plantplan.solvers.hedge.together import RunAll
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch


class Tried(NamedTuple):
    """The two parts of a Commitment, and what they surely earn in each scenario."""

    open: Mask
    investment: Floats
    profits: Floats
    plans: Sequence[Any] = ()
    """By scenario, where the search has whole plans."""


class Outcome(NamedTuple):
    """No choice beats `bound`, which is −∞ if none suits every scenario."""

    best: Tried | None
    bound: float


class Hedger(ABC):
    """`afresh` holds each scenario's own optimum. The scenarios agree on all that is decided first."""

    def __init__(
        self, networks: Sequence[Case], afresh: Sequence[Solution], run_all: RunAll, watch: Watch, money: float
    ) -> None:
        self.run_all, self.watch = run_all, watch
        self.afresh = np.array([solution.profit for solution in afresh])
        scales = [evaluate(network, own.plan).scale for network, own in zip(networks, afresh, strict=True) if own.plan]
        self.scale = float(np.mean(scales)) or money
        """What a gap is a share of. Where no scenario builds anything, it is the `money` of a typical pool."""
        self.tried: list[Tried] = []
        self.barring: set[int] = set()
        """The scenarios that may have ruled out some choice."""

    def take_note(self, is_open: Mask, investment: Floats, profits: Floats, plans: Sequence[Any] = ()) -> None:
        """Of a choice that meets the rules on choosing plants, and has been solved in every scenario."""
        if np.isfinite(profits).all():
            self.tried.append(Tried(is_open, investment, profits, plans))

    @abstractmethod
    def start_from(self, is_open: Mask, investment: Floats) -> None: ...

    @abstractmethod
    def best(self, weights: Floats | None, gap: float) -> Outcome:
        """For the expected profit under these weights; with none, for the worst regret."""
