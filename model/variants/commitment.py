"""What is decided before the future is known: the plants and investments, or with years the first years' actions."""

from typing import Any, NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.timeline import Case, Schedule, Timeline


class Commitment(NamedTuple):
    """By plant. With years, `open` is (builds, closes) × years × plants, and `investment` the additions."""

    open: Mask
    investment: Floats

    @staticmethod
    def of(case: Case, plan: Any) -> "Commitment":
        if not isinstance(case, Timeline):
            return Commitment(plan.open, plan.investment)
        builds, closes, additions = (part[: case.common_years] for part in plan.schedule)
        return Commitment(np.array([builds, closes]), additions)

    @staticmethod
    def nothing(case: Case) -> "Commitment":
        """Today's plants, for good."""
        if isinstance(case, Timeline):
            return Commitment(np.zeros((2, *case.shape), dtype=bool), np.zeros(case.shape))
        return Commitment(case.plants.existing, np.zeros(len(case.plants.name)))

    def schedule(self, timeline: Timeline) -> Schedule:
        """With nothing in the later years."""
        later = ((0, timeline.shape[0] - len(self.investment)), (0, 0))
        return Schedule(np.pad(self.open[0], later), np.pad(self.open[1], later), np.pad(self.investment, later))

    def held_in(self, case: Case) -> Case:
        if isinstance(case, Timeline):
            return case.holding(self.schedule(case), len(self.investment))
        return case.holding(self.open, self.investment)
