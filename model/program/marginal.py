"""A program at the marginal rates of tax that a plan's prices give. All else about that plan is then linear in them."""

import copy
from functools import cache

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.ledger.tax import tax_rates
from plantplan.model.program.columns import Point
from plantplan.model.program.program import NOTHING, Program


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
    for one in program.gain_gates:
        opened[one.gates] = evaluated(one.future).assessment.income[one.years, one.taxpayer] >= 0
    return point._replace(opened=opened)


def with_whole_gains(program: Program, opened: Floats, investment: Floats) -> tuple[Floats, Mask]:
    """Where the gates of gain or loss may be partly open: those gates as the greater of the two has them; and the gates
    of every taxpayer that has both in some year, and so has invented a loss.
    """
    opened, invents = opened.copy(), np.zeros(program.gates, dtype=bool)
    for one in program.gain_gates:
        gain, loss = investment[one.gain], investment[one.loss]
        opened[one.gates] = gain >= loss
        invents[one.gates] = (np.minimum(gain, loss) > NOTHING * program.investment_unit[one.gain]).any()
    return opened, invents
