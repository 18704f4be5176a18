"""How the profits of a program's futures count."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats


class Aim(NamedTuple):
    """The greatest expected profit under these `weights`; with none, the least worst regret, as its negative."""

    afresh: Floats
    weights: Floats | None

    def of(self, profits: Floats) -> float:
        if not np.isfinite(profits).all():
            return -np.inf
        return float((profits - self.afresh).min() if self.weights is None else self.weights @ profits)


ONE_FUTURE = Aim(np.zeros(1), np.ones(1))
