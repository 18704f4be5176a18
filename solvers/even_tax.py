"""The further solve that asks how much of a plan rests on differences in tax."""

from typing import Any

import numpy as np

from plantplan.model.evaluation.years import AnyEvaluation
from plantplan.model.sources.options import TooManyWays
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.even_tax import at_one_rate, mean_rate
from plantplan.model.variants.today import repriced
from plantplan.solvers.options import Options
from plantplan.solvers.route import solve_network
from plantplan.solvers.solution import EvenTax
from plantplan.solvers.today import solve_doing_nothing
from plantplan.solvers.watch import Watch


def _holding(case: Case, plan: Any) -> Case:
    return case.holding(plan.schedule) if isinstance(case, Timeline) else case.holding(plan.open, plan.investment)


def solve_even_tax(evaluation: AnyEvaluation, watch: Watch) -> EvenTax | None:
    """None if there are no differences, or it is not proved in time."""
    if (rate := mean_rate(evaluation)) is None:
        return None
    try:
        case, options = at_one_rate(evaluation.network, rate), Options("decomposition", with_duals=False)
    except TooManyWays:
        return None
    if (best := solve_network(case, options, watch)).status != "optimal":
        return None
    ours, theirs = (
        np.array([one.open for one in getattr(plan, "plans", [plan])]) for plan in (evaluation.plan, best.plan)
    )
    if np.array_equal(ours[-1], theirs[-1]) and np.array_equal(ours.any(axis=0), theirs.any(axis=0)):
        return EvenTax(rate, case, best.plan, plants_change=False)
    held = solve_network(_holding(case, evaluation.plan), options, watch)
    is_a_tie = best.profit - held.profit <= options.gap * evaluation.scale
    nothing = solve_doing_nothing(repriced(case), options, watch) if case.plants.existing.any() else None
    is_known = nothing is not None and nothing.status == held.status == "optimal"
    return EvenTax(
        rate, case, best.plan, not is_a_tie, held.profit - nothing.profit if nothing and is_known else np.nan
    )
