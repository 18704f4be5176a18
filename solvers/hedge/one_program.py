"""All the futures as one program, for the engine by cuts or the general one. It takes any rule, and any cost."""

from collections.abc import Sequence

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.compile import program_of
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.commitment import Commitment
from plantplan.solvers.aim import Aim
from plantplan.solvers.hedge.hedger import Hedger, Outcome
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


class OneProgram(Hedger):
    @np.errstate(all="ignore")
    def __init__(self, networks: Sequence[Case], afresh: Sequence[Solution], run_all: RunAll, watch: Watch) -> None:
        self.networks, self.program = networks, program_of(networks)
        super().__init__(networks, afresh, run_all, watch, self.program.money)
        self.barring = set(range(len(networks)))
        self.start: Mask | None = None
        self.searches = [search_for(self.program, DEFAULT_GAP, watch, self.scale)]
        """Each begins with the cuts of the last, and with the best plan of any."""

    def start_from(self, is_open: Mask, investment: Floats) -> None:
        """With every switch on, which any plan of these plants can be had from. With years, later ones are not
        known.
        """
        if isinstance(self.networks[0], Timeline):
            return
        self.start = self.program.whole.may_open.copy()
        self.start[self.program.periods[0].plant_gates] = is_open

    @np.errstate(all="ignore")
    def best(self, weights: Floats | None, gap: float) -> Outcome:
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
            if weights is None or weights.min() < SLIGHT:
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
