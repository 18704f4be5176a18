"""Choose plants for several futures: all of them as one program, for the engine by cuts or the general one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation.years import evaluate
from plantplan.model.program.compile import program_of
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.commitment import Commitment
from plantplan.solvers.aim import Aim
from plantplan.solvers.hedge.together import RunAll, solve_all
from plantplan.solvers.options import DEFAULT_GAP, Options
from plantplan.solvers.shared.cuts.search import search_for
from plantplan.solvers.shared.engine import run_search
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch

WITHIN_GAP = 0.05
"""Each part is solved this far within the gap, since a regret is a small difference between two large profits."""
SLIGHT = 1e-3
"""A future that counts for less than this may not have been run well, so it is solved again with the plan held."""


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


class Hedger:
    """`afresh` holds each scenario's own optimum. The scenarios agree on all that is decided first."""

    @np.errstate(all="ignore")
    def __init__(self, networks: Sequence[Case], afresh: Sequence[Solution], run_all: RunAll, watch: Watch) -> None:
        self.networks, self.program, self.run_all, self.watch = networks, program_of(networks), run_all, watch
        self.afresh = np.array([solution.profit for solution in afresh])
        scales = [evaluate(network, own.plan).scale for network, own in zip(networks, afresh, strict=True) if own.plan]
        self.scale = float(np.mean(scales)) or self.program.money
        """What a gap is a share of. Where no scenario builds anything, it is the money of a typical pool."""
        self.tried: list[Tried] = []
        self.start: Mask | None = None
        self.searches = [search_for(self.program, DEFAULT_GAP, watch, self.scale)]
        """Each begins with the cuts of the last, and with the best plan of any."""

    def take_note(self, is_open: Mask, investment: Floats, profits: Floats, plans: Sequence[Any] = ()) -> None:
        """Of a choice that meets the rules on choosing plants, and has been solved in every scenario."""
        if np.isfinite(profits).all():
            self.tried.append(Tried(is_open, investment, profits, plans))

    def start_from(self, is_open: Mask) -> None:
        """Try these plants first, with every switch on. With years that is left out, as later steps are not known."""
        if isinstance(self.networks[0], Timeline):
            return
        self.start = self.program.whole.may_open.copy()
        self.start[self.program.periods[0].plant_gates] = is_open

    @np.errstate(all="ignore")
    def best(self, weights: Floats | None, gap: float) -> Outcome:
        """For the expected profit under these weights; with none, for the worst regret."""
        aim = Aim(self.afresh, weights)
        search, earlier = (
            self.searches[-1].another(gap, self.watch, aim),
            max(self.searches, key=lambda one: aim.of(one.profits)),
        )
        search.best, search.profits = earlier.best, earlier.profits
        self.searches.append(search)
        if self.start is not None and search.best is None:
            search.start_from(self.start, None)
        run_search(search, self.watch)
        if (found := search.best) is not None and found is not earlier.best:
            point = search.settled(found.point)
            plans = [self.program.evaluate(point, future=future).plan for future in range(len(self.networks))]
            commitment, profits = Commitment.of(self.networks[0], plans[0]), search.profits
            # With all gates common, the cuts run each future at its best. The general engine's rounds do not.
            may_be_ill_run = search.rounds > 0 or not self.program.common_gates.all()
            if may_be_ill_run and (weights is None or weights.min() < SLIGHT):
                held, options = (
                    list(map(commitment.held_in, self.networks)),
                    Options("decomposition", min(gap, 1.0) * WITHIN_GAP),
                )
                profits = np.fmax(
                    profits, [one.profit for one in solve_all(held, options, self.run_all, with_duals=False)]
                )
            self.take_note(*commitment, profits, plans)
        unproved = any(period.network.unproved_because for period in self.program.periods)
        best = max(self.tried, key=lambda tried: aim.of(tried.profits), default=None)
        return Outcome(best, np.inf if unproved else search.bound)


def conflicting(hedger: Hedger, networks: Sequence[Case], afresh: Sequence[Solution]) -> list[int]:
    """Scenarios that no choice suits together, though one does if any of them is left out."""
    needed = list(range(len(networks)))
    for scenario in list(needed):
        if rest := [other for other in needed if other != scenario]:
            fewer = Hedger([networks[at] for at in rest], [afresh[at] for at in rest], hedger.run_all, hedger.watch)
            if fewer.best(None, 1.0).bound == -np.inf and not fewer.tried:
                needed = rest
    return needed
