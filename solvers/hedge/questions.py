"""What is asked of a hedge: who solves it, which scenarios conflict, and at what odds other plants are best."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.solvers.hedge.hedger import Hedger, Tried
from plantplan.solvers.hedge.one_program import OneProgram
from plantplan.solvers.hedge.search import CutHedger, groups_if_suited
from plantplan.solvers.hedge.together import RunAll
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch

TIPPING_GAP = 1e-5
"""Tipping points are shown to a whole per cent, which this gap leaves alone unless two plans all but tie throughout."""
MOST_STEPS = 12


class Tipping(NamedTuple):
    """Beyond this probability, these plants are best."""

    probability: float
    open: Mask


def hedger_for(networks: Sequence[Network], afresh: Sequence[Solution], run_all: RunAll, watch: Watch) -> Hedger:
    if (groups := groups_if_suited(networks)) is not None:
        return CutHedger(networks, afresh, run_all, watch, groups)
    return OneProgram(networks, afresh, run_all, watch)


def conflicting(hedger: Hedger, networks: Sequence[Network], afresh: Sequence[Solution]) -> list[int]:
    """Scenarios that no choice suits together, though one does if any of them is left out."""
    needed = sorted(hedger.barring)
    for scenario in list(needed):
        if rest := [other for other in needed if other != scenario]:
            fewer = hedger_for([networks[at] for at in rest], [afresh[at] for at in rest], hedger.run_all, hedger.watch)
            if fewer.best(None, 1.0).bound == -np.inf and not fewer.tried:
                needed = rest
    return needed


def tipping_point(hedger: Hedger, chosen: Tried, weights: Floats, scenario: int, towards: float) -> Tipping | None:
    """Move one probability `towards` 0 or 1, the others in proportion. None if the same plants are best there.

    Each plan's expected profit is a straight line in that probability. Solving where two lines cross either finds a
    higher line or proves the crossing.
    """
    alone = (np.arange(len(weights)) == scenario).astype(np.float64)
    others = weights * (1 - alone) if weights[scenario] < 1 else 1 - alone
    others = others / others.sum()

    def earns(tried: Tried, probability: float) -> float:
        return float((probability * alone + (1 - probability) * others) @ tried.profits)

    def same_plants(tried: Tried) -> bool:
        return np.array_equal(tried.open, chosen.open)

    def best_at(probability: float) -> Tried:
        return hedger.best(probability * alone + (1 - probability) * others, TIPPING_GAP).best or chosen

    slack, near, far = TIPPING_GAP * hedger.scale, chosen, best_at(towards)
    if earns(far, towards) <= max(earns(tried, towards) for tried in hedger.tried if same_plants(tried)) + slack:
        return None
    for _ in range(MOST_STEPS):
        lead_at_0, lead_at_1 = (earns(near, end) - earns(far, end) for end in (0.0, 1.0))
        crossing = lead_at_0 / (lead_at_0 - lead_at_1) if lead_at_0 != lead_at_1 else weights[scenario]
        crossing = float(np.median([crossing, weights[scenario], towards]))
        found = best_at(crossing)
        if earns(found, crossing) <= max(earns(near, crossing), earns(far, crossing)) + slack:
            break
        near, far = (found, far) if same_plants(found) else (near, found)
    return Tipping(crossing, far.open)
