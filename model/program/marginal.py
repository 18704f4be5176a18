"""A program at the marginal rates of tax that a plan's prices give. All else about that plan is then linear in them."""

import copy
from functools import cache

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.ledger.tax import tax_rates
from plantplan.model.program.columns import Point
from plantplan.model.program.program import Program


def at_marginal_rates(program: Program, prices: Floats) -> tuple[Program, list[Floats | None]]:
    """The program with its rows of tax priced into the costs; and for each period, those rates by account."""
    rates: list[Floats | None] = [None] * len(program.periods)
    if not program.tax_rows.any():
        return program, rates
    other, prices = copy.copy(program.without_tax), prices * program.tax_rows
    on_revenue, price = prices @ program.taxed_revenue, np.where(program.curves.curved, 0.0, program.curves.top_price)
    other.kept = program.kept - on_revenue
    other.cost = program.cost + program.by_lane @ prices - (on_revenue * price)[program.pool]
    other.investing = (program.investing + prices @ program.on_investment) * ~program.tax_investments
    for row, accounts, rate in program.income_rows:
        period = program.periods[number := program.rows[row].period]
        known = tax_rates(period.network) if (so_far := rates[number]) is None else so_far
        rates[number] = np.where(accounts, rate + prices[row] / program.size[row] / period.weight, known)
    return other, rates


def with_true_gains(program: Program, point: Point) -> Point:
    """The point with its gates of gain or loss as its own incomes have them. A search may leave one either way."""
    opened, evaluated = point.opened.copy(), cache(lambda future: program.evaluate(point, future=future))
    for gates, future, taxpayer, years in program.gain_gates:
        opened[gates] = evaluated(future).assessment.income[years, taxpayer] >= 0
    return point._replace(opened=opened)
