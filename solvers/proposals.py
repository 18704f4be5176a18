"""Solve a proposal: the best plan among those that do as it says."""

from typing import Any

from plantplan.model.survey import Infeasible
from plantplan.model.timeline import Case
from plantplan.model.variants.proposal import Proposal, proposed
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import Solution
from plantplan.solvers.watch import Watch


def solve_proposal(case: Case, proposal: Proposal, gap: float, learnt: Any, watch: Watch) -> Solution:
    """Its plan is one of `case` too."""
    if proposal.mistake:
        return Solution("failed", [], reason=proposal.mistake)
    try:
        narrowed = proposed(case, proposal)
    except Infeasible as conflict:
        return Solution("infeasible", [], reason=str(conflict))
    return solve_network(narrowed, Options("decomposition", gap, with_duals=False), watch, learnt=learnt)
