"""One case with the decisions of another's plan, so that only flows and prices adapt."""

from dataclasses import replace
from typing import Any

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network
from plantplan.model.timeline import Case, Schedule, Timeline, periods_of


def can_hold(case: Case) -> bool:
    """In the paper's model a given investment must be recovered, which overhead by capacity cannot promise."""
    return case.shared or not periods_of(case)[0].by_capacity


def with_investments(network: Network, is_open: Mask, investment: Floats) -> Network:
    """What is held overrides the budget, the status of plants and their investment limits."""
    if network.shared:
        return network.holding(is_open, investment)
    # An investment of 0 would close a plant that is open but idle, so such a plant loses its lanes instead.
    idle = is_open & (investment == 0)
    return replace(network, budget=np.inf, lanes=network.lanes.take(~idle[network.lane_plant])).with_plants(
        investment=np.where(idle, np.nan, investment),
        status=np.where(is_open, "open", "closed"),
        max_investment=np.full(len(idle), np.inf),
    )


def with_actions_of(case: Case, source: Case, plan: Any) -> Case:
    """The same plants are built, enlarged by the same capacity and closed, whatever that now costs.

    They are matched by name. At a plant that `source` lacks, nothing is done.
    """
    known = {name.casefold(): at for at, name in enumerate(source.plants.name)}
    theirs = np.array([known.get(name.casefold(), -1) for name in case.plants.name])

    def matched(by_plant: Any, otherwise: Any) -> Any:
        return np.where(theirs >= 0, by_plant[..., theirs], otherwise)

    if isinstance(case, Timeline):
        builds, closes, additions = plan.schedule
        return case.holding(
            Schedule(matched(builds, False) & ~case.plants.existing, matched(closes, False), matched(additions, 0.0))
        )
    investment = matched(plan.investment, 0.0)
    if case.shared:
        before, now = matched(source.plants.capacity_per_investment, 0.0), case.plants.capacity_per_investment
        investment = np.divide(investment * before, now, out=np.zeros(len(now)), where=(now > 0) & (investment > 0))
    return with_investments(case, matched(plan.open, case.plants.existing), investment)
