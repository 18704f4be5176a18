"""The rivals of a plan: the same case without one of its openings or closings, or with a part of its capital."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from plantplan.model.evaluation.years import AnyEvaluation, YearsEvaluation, periods_in
from plantplan.model.network import Network
from plantplan.model.survey import survey
from plantplan.model.timeline import Case, Timeline

CAPITAL_SHARES = (0.25, 0.5, 0.75)


def capital_of(evaluation: AnyEvaluation) -> float:
    """What is spent once to open plants and add capacity; or with no horizon, what is invested each period."""
    if isinstance(evaluation, YearsEvaluation):
        return float((evaluation.spent.opening + evaluation.spent.adding).sum())
    once = evaluation.one_off[evaluation.plan.open].sum()
    return float(evaluation.plan.investment.sum() if np.isnan(evaluation.network.annuity) else once)


def _with_status(plant: int, status: str, network: Network) -> Network:
    own = network.plants.status
    return network.with_plants(status=np.where((np.arange(len(own)) == plant) & (own == "optional"), status, own))


def _with_capital(case: Case, capital: float) -> Case:
    return (
        replace(case, budget=capital)
        if isinstance(case, Network) and np.isnan(case.annuity)
        else replace(case, capital_budget=capital)
    )


def rivals_of(evaluation: AnyEvaluation) -> Iterator[tuple[str | None, float | None, Case]]:
    """Each with the plant that it does without, or its share of the capital. What the workbook dictates has none."""
    case, plan, periods = evaluation.network, evaluation.plan, periods_in(evaluation)
    if isinstance(case, Timeline) and case.held is not None:
        return
    existing, ever_open = case.plants.existing, np.any([period.plan.open for period in periods], axis=0)
    opens = ever_open & ~existing & ~np.any([survey(period.network).required for period in periods], axis=0)
    closes = existing & ~plan.open & np.all([period.network.plants.status != "closed" for period in periods], axis=0)
    for plant in np.flatnonzero(opens | closes).tolist():
        change = partial(_with_status, plant, "open" if closes[plant] else "closed")
        yield case.plants.name[plant], None, case.each_year(change) if isinstance(case, Timeline) else change(case)
    can_spend_less = isinstance(case, Timeline) or (
        not case.fixed_investment.any() and (opens.any() or periods[0].plan.investment.any())
    )
    for share in CAPITAL_SHARES if can_spend_less and capital_of(evaluation) > 0 else ():
        yield None, share, _with_capital(case, share * capital_of(evaluation))
