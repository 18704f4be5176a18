"""Demand that is not met: the table, the customers that a plan gives up, and how far doing nothing falls short."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.model.arrays import Floats, total
from plantplan.model.demand import pool_curves
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.formulation.rows import BINDING
from plantplan.model.formulation.terms import Decision
from plantplan.reports.tables.plan import named
from plantplan.reports.words.phrases import brief, figure, named_together, years_in_words

COLUMNS = {"product": object, "market": object, "units": float, "revenue": float, "units_as_is": float}
MATERIAL = 0.01
"""Customers given up are said where they would bring more than this share of that year's revenue."""
NAMED = 3


class Beside(NamedTuple):
    """One period of the plan, and the same period of doing nothing, if there is that."""

    year: int | None
    plan: Evaluation
    doing_nothing: Evaluation | None


def unmet(evaluation: Evaluation) -> Floats:
    """By entry of the network's `demands`: the units at a fixed price that are not sold."""
    demands = evaluation.network.demands
    if demands is None:
        return np.zeros(0)
    left = evaluation.decisions[Decision.UNSOLD]
    return np.where(~demands.is_elastic & (left > BINDING * demands.units), left, 0.0)


def unserved_table(evaluation: Evaluation, doing_nothing: Evaluation | None) -> pd.DataFrame:
    """A row for each pool that the plan, or doing nothing, leaves short."""
    network, demands, units = evaluation.network, evaluation.network.demands, unmet(evaluation)
    if demands is None:
        return pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS)
    as_is = np.full(len(units), np.nan) if doing_nothing is None else unmet(doing_nothing)
    at = np.flatnonzero((units > 0) | (as_is > 0))
    return pd.DataFrame(
        {
            "product": named(network.products, demands.product[at]),
            "market": named(network.markets.name, demands.market[at]),
            "units": units[at],
            "revenue": (units * demands.reference_price)[at],
            "units_as_is": as_is[at],
        }
    )


def _given_up(period: Beside) -> Floats | None:
    """By market: the revenue that the plan leaves beyond what doing nothing does. None unless that is material."""
    network, demands = period.plan.network, period.plan.network.demands
    if demands is None:
        return None
    left = unmet(period.plan) * demands.reference_price
    more = left - (0.0 if period.doing_nothing is None else unmet(period.doing_nothing) * demands.reference_price)
    revenue = period.plan.revenue.sum()
    is_material = left.sum() > MATERIAL * revenue and more.sum() > BINDING * (revenue + left.sum())
    return total(demands.market, more, len(network.markets.name)) if is_material else None


def customers_given_up(periods: Sequence[Beside]) -> list[str]:
    """Only a company with plants today has customers to give up."""
    network = periods[0].plan.network
    found = [(period, more) for period in periods if (more := _given_up(period)) is not None]
    if not found or not network.plants.existing.any():
        return []
    worst, more = max(found, key=lambda pair: pair[1].sum())
    assert worst.plan.network.demands is not None
    left = float(unmet(worst.plan) @ worst.plan.network.demands.reference_price)
    by_market = np.sum([more for _, more in found], axis=0)
    largest = [network.markets.name[at] for at in np.argsort(-by_market, kind="stable")[:NAMED] if by_market[at] > 0]
    years = [period.year for period, _ in found if period.year]
    when, in_worst = f" in {years_in_words(years)}" * bool(years), f" in {worst.year}" * (len(years) > 1)
    each = "" if years else f" a {network.nouns.period}"
    beyond = "" if worst.doing_nothing is None else f", {brief(more.sum())} more than doing nothing"
    return [
        f"The plan gives up customers{when}: it leaves {brief(left)} {network.currencies[0]} of revenue unserved"
        f"{in_worst}{each}{beyond}, most of all in {named_together(largest)}. "
        "If they must be kept, give them a min_sales in Demand."
    ]


def shortfall_of_doing_nothing(periods: Sequence[Beside]) -> list[str]:
    """Where today's plants cannot meet `min_sales`, the plan is measured against their coming as near as they can."""
    found = []
    for year, _, today in periods:
        if today is not None and today.network.shared:
            curves, sold = pool_curves(today.network), today.network.per_pool(today.plan.quantity)
            short = np.where(curves.least - sold > BINDING * curves.least, curves.least - sold, 0.0)
            found += [(year, today.network, short, curves)] * bool(short.any())
    if not found:
        return []
    year, network, short, curves = max(found, key=lambda one: one[2] @ one[3].reference_price)
    years, value = [one[0] for one in found if one[0]], float(short @ curves.reference_price)
    pools = [
        " in ".join(network.pool_names(pool)) for pool in np.argsort(-short, kind="stable")[: np.count_nonzero(short)]
    ]
    return [
        f"Note: today's plants cannot meet min_sales{f' in {years_in_words(years)}' * bool(years)}, so doing nothing "
        f"falls short by as little as it can: {figure(short.sum())} {network.nouns.units}"
        f"{f' in {year}' * (len(years) > 1)}, worth {brief(value)} {network.currencies[0]} at reference prices, or "
        f"{figure(100 * value / float(curves.least @ curves.reference_price))}% of what is asked ({listing(pools)}). "
        "The comparison with doing nothing rests on those sales being lost."
    ]
