"""The search by cuts. They hold for every region and every aim, so they are kept from search to search.

Whatever it leaves unproved, as when no plan meets the rules, the general engine takes over.
"""

import contextlib

import numpy as np
from threadpoolctl import ThreadpoolController

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Region
from plantplan.model.program.links import investment_ceilings
from plantplan.model.program.program import Program
from plantplan.solvers.aim import Aim
from plantplan.solvers.shared.cuts.cutter import Cutter
from plantplan.solvers.shared.cuts.learnt import Learnt
from plantplan.solvers.shared.cuts.suitability import cuts_suit
from plantplan.solvers.shared.cuts.tree import ROUGH, CutTree
from plantplan.solvers.shared.general.search import GeneralSearch
from plantplan.solvers.shared.linear import Refused, Stopped
from plantplan.solvers.watch import Watch

FEW_FIXED_LANES = 2500
"""At fixed prices and up to this size, the general engine is done in about a third of the time."""
_LIBRARIES = ThreadpoolController()
"""On matrices of this size, the threads of BLAS spend longer waiting for each other than working."""


class CutSearch(GeneralSearch):
    cutter: Cutter | None = None

    def _cutter(self) -> Cutter | None:
        if self.cutter is None and np.isfinite(ceilings := investment_ceilings(self.program)).all():
            self.cutter = Cutter(self.program, ceilings, self.watch)
        return self.cutter

    def learnt(self) -> Learnt | None:
        return None if self.cutter is None else Learnt.of(self.cutter.master)

    def learn(self, learnt: Learnt) -> None:
        if (cutter := self._cutter()) is not None:
            learnt.teach(cutter.master)

    def start_from(self, opened: Mask, quantity: Floats | None) -> None:
        """With no flows given, the interior-point method finds them far sooner than the simplex method."""
        if quantity is not None or (cutter := self._cutter()) is None:
            return super().start_from(opened, quantity)
        self.starts_rough = True
        with contextlib.suppress(Stopped), _LIBRARIES.limit(limits=1):
            cutter.report_to(self.watch)
            if (point := cutter.rough_plan(opened, ROUGH * self.program.pools)) is not None:
                self.offer(point)

    def run(self, region: Region) -> "CutSearch":
        if (cutter := self._cutter()) is not None:
            tree = CutTree(self, cutter, self.value)
            # A simple plan is kept in reserve: its scale is far from the best one's, and would misguide the search.
            if reserve := self.best.point if self.best and self.starts_rough else None:
                self.best, self.profits, self.starts_rough = None, np.full(len(self.profits), -np.inf), False
            has_ended = False
            with contextlib.suppress(Stopped, Refused), _LIBRARIES.limit(limits=1):
                tree.search(region)
                self.bound, has_ended = min(self.bound, tree.bound), not tree.is_stuck
            if reserve:
                self.offer(reserve)
            if self.best is not None and (has_ended or self.watch.stopped):
                return self
        super().run(region)
        return self

    def another(self, gap: float, watch: Watch, aim: Aim) -> "CutSearch":
        other = CutSearch(self.program, gap, watch, aim, self.given_scale)
        other.cutter = self.cutter
        return other


def search_for(program: Program, gap: float, watch: Watch, scale: float | None = None) -> GeneralSearch:
    """By cuts where they suit, and pay."""
    is_slight = program.lanes <= FEW_FIXED_LANES and not program.curves.curved.any()
    return (CutSearch if not is_slight and cuts_suit(program) else GeneralSearch)(program, gap, watch, scale=scale)
