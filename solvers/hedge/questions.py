"""What is asked of a hedge: who solves it, and which scenarios conflict."""

from collections.abc import Sequence

import numpy as np

from plantplan.model.network import Network
from plantplan.model.timeline import Case
from plantplan.solvers.hedge.hedger import Hedger
from plantplan.solvers.hedge.one_program import OneProgram
from plantplan.solvers.hedge.search import CutHedger, groups_if_suited
from plantplan.solvers.hedge.together import RunAll
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch


def hedger_for(cases: Sequence[Case], afresh: Sequence[Solution], run_all: RunAll, watch: Watch) -> Hedger:
    networks = [case for case in cases if isinstance(case, Network)]
    if networks and (groups := groups_if_suited(networks)) is not None:
        return CutHedger(networks, afresh, run_all, watch, groups)
    return OneProgram(cases, afresh, run_all, watch)


def conflicting(hedger: Hedger, networks: Sequence[Case], afresh: Sequence[Solution]) -> list[int]:
    """Scenarios that no choice suits together, though one does if any of them is left out."""
    needed = sorted(hedger.barring)
    for scenario in list(needed):
        if rest := [other for other in needed if other != scenario]:
            fewer = hedger_for([networks[at] for at in rest], [afresh[at] for at in rest], hedger.run_all, hedger.watch)
            if fewer.best(None, 1.0).bound == -np.inf and not fewer.tried:
                needed = rest
    return needed
