"""The one loop of column generation: solve, add the columns that gain, and find out whether a shortfall is real."""

from collections.abc import Callable, Iterator

from plantplan.model.arrays import Floats
from plantplan.solvers.shared.fast.relaxation import Relaxation, RelaxedWithOffers
from plantplan.solvers.watch import Watch

ROUNDS = 150
"""Each round of columns halves the error in a quantity or better, so this many means that something is amiss."""
SUSPICIOUS_ROUND = 8
"""By this round, a row that is still bought off may be one that no plan can meet."""


class Rounds:
    """Iterate over it for each round's solution, and break off when that is good enough.

    Afterwards `proof` holds prices that show the region to be empty, if it is; and `failed` says that HiGHS did.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        watch: Watch | None,
        near_enough: Callable[[RelaxedWithOffers], bool] = lambda relaxed: False,
        bars_lanes: Callable[[RelaxedWithOffers], bool] = lambda relaxed: False,
    ) -> None:
        """No columns are added to a solution that is `near_enough`. Where progress stops, `bars_lanes` may take out
        lanes that can carry nothing, and says whether it did.
        """
        self.relaxation, self.watch, self.near_enough, self.bars_lanes = relaxation, watch, near_enough, bars_lanes
        self.proof: Floats | None = None
        self.failed = False

    def __iter__(self) -> Iterator[RelaxedWithOffers]:
        relaxation, known_to_have_plans = self.relaxation, False
        for done in range(ROUNDS):
            if (relaxed := relaxation.solve(self.watch)) is None:
                self.failed = True
                return
            yield relaxed
            going = not self.near_enough(relaxed) and relaxation.grow(relaxed)
            if done == SUSPICIOUS_ROUND or (relaxed.short and not going):
                going |= self.bars_lanes(relaxed)
            if relaxed.short and (not going or done >= SUSPICIOUS_ROUND) and not known_to_have_plans:
                self.proof = relaxation.proof_of_no_plan(self.watch)
                if self.proof is not None:
                    return
                known_to_have_plans = True
            if not (going or (relaxed.short and relaxation.raise_penalty())):
                return
