"""What a month costs in which one plant makes nothing: with the plan, and with today's plants."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from plantplan.data.resolve.scenarios.named import Figures
from plantplan.model.arrays import Floats, total
from plantplan.model.evaluation.years import AnyEvaluation, evaluate, periods_in
from plantplan.model.ledger.value import price_level
from plantplan.model.timeline import Case, Timeline
from plantplan.model.variants.held import with_actions_of
from plantplan.model.variants.outage import with_outage
from plantplan.model.variants.today import repriced
from plantplan.reports.tables.statements import statement_table
from plantplan.solvers.solution import Solution
from plantplan.studies.worlds import HeldPlan, answer

MONTHS = {"year": 12.0, "quarter": 3.0, "month": 1.0, "week": 12 / 52, "day": 12 / 365}
"""In a period. One that has no such name is taken for a year."""
NAMED = 3
NOISE = 1e-6
"""A customer that loses less than this share of all sales has lost nothing but the gap."""


class Running(NamedTuple):
    """One period, in its own prices: the operating profit after tax, and the revenue and units of each market."""

    profit: float
    revenue: Floats
    units: Floats


def _running(evaluation: AnyEvaluation, year: int) -> Running:
    period, statement, case = periods_in(evaluation)[year], statement_table(evaluation).iloc[year], evaluation.network
    level = float(price_level(case, year)) if isinstance(case, Timeline) else 1.0
    market, count = period.network.lanes.market, len(period.network.markets.name)
    return Running(
        statement["ebitda"] - statement["tax"],
        level * total(market, period.revenue, count),
        total(market, period.plan.quantity, count),
    )


def _with_no_capacity(figures: Figures, plant: int, year: int) -> Figures:
    """A plant with no limit has no availability, and other plants' parts may never have been looked for."""
    inputs = figures.years[year]
    capacity = inputs.meant("capacity").copy()
    if np.isfinite(capacity[plant]):
        return figures
    capacity[plant] = 0.0
    values = inputs.values | {"capacity": capacity}
    if "min_output" in values:
        values["min_output"] = 0 * values["min_output"]
    return figures._replace(
        years=[replace(inputs, values=values) if at == year else one for at, one in enumerate(figures.years)]
    )


@dataclass(frozen=True, eq=False)
class Outage:
    """With no `plant`, the period as it runs with minimum outputs lifted. It finds a Running, or why there is none."""

    held: HeldPlan
    plant: int | None
    year: int
    as_is: bool

    def run(self) -> Solution:
        held, figures = self.held, self.held.scenarios.figures(self.held.scenario)
        case = (figures if self.plant is None else _with_no_capacity(figures, self.plant, self.year)).case()
        case = with_outage(
            repriced(case) if self.as_is else with_actions_of(case, held.case, held.plan), self.plant, self.year
        )
        found = held.solved(case, even_unpriced=True)
        if found.status != "optimal":
            return answer(found.reason or "It was not proved in time.")
        return answer(_running(evaluate(case, found.plan), self.year))


def outage_row(case: Case, markets: tuple[str, ...], usual: Running | str, without: Running | str) -> dict[str, Any]:
    """Each figure is for one month."""
    if isinstance(usual, str) or isinstance(without, str):
        return {"reason": usual if isinstance(usual, str) else without}
    months, revenue, units = (
        MONTHS.get(case.nouns.period, MONTHS["year"]),
        usual.revenue - without.revenue,
        usual.units - without.units,
    )
    lost = units if case.least_cost else revenue
    least = NOISE * (usual.units if case.least_cost else usual.revenue).sum()
    return {
        "loss_per_month": (usual.profit - without.profit) / months,
        "revenue_lost": np.nan if case.least_cost else revenue.sum() / months * (abs(revenue.sum()) > least),
        "units_lost": units.sum() / months * (abs(units.sum()) > NOISE * usual.units.sum()),
        "customers": [markets[at] for at in np.argsort(-lost, kind="stable")[:NAMED].tolist() if lost[at] > least],
    }
