"""The budget on each period's investment, equation (15); or instead the capital budget, on what is spent once."""

from dataclasses import replace

import numpy as np

from plantplan.model.formulation.places import ALL_PLANTS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule, Setting
from plantplan.model.formulation.terms import Decision, Term, amount, sum_of
from plantplan.model.network import Network


def _rows(network: Network) -> Rows:
    invested = Term(Decision.INVESTMENT, np.zeros(len(network.plants.name), dtype=np.intp))
    # Given investments may exceed the budget by rounding, and then leave nothing of it.
    budget = network.free_budget + network.fixed_investment.sum()
    return Rows(sum_of(invested), amount(budget), exists=np.isinf([network.capital_budget]) & (not network.is_a_year))


def _capital_rows(network: Network) -> Rows:
    everywhere, given = np.zeros(len(network.plants.name), dtype=np.intp), np.isfinite(network.capital_budget)
    opening = Term(Decision.OPEN, everywhere, network.plants.opening_cost)
    adding = Term(Decision.INVESTMENT, everywhere, 1 / network.annuity if given else 0.0)
    return Rows(sum_of(opening, adding), amount(network.capital_budget), exists=np.array([given]))


BUDGET = Rule(
    name="budget",
    title="Budget",
    places=ALL_PLANTS,
    rows=_rows,
    phrase="the budget for {p}",
    symbol="ψ",
    per="{c} of budget",
    slack_unit="{c}",
    sentence="One more {c} of budget would {gain}.",
    limit=Setting(lambda network: np.array([network.budget]), lambda network, new: replace(network, budget=new[0])),
)
CAPITAL_BUDGET = Rule(
    name="capital_budget",
    title="Capital budget",
    places=ALL_PLANTS,
    rows=_capital_rows,
    phrase="capital_budget",
    symbol="ψ",
    per="{c} of budget",
    slack_unit="{c}",
    sentence="One more {c} of capital budget would {gain} each period.",
    limit=Setting(
        lambda network: np.array([network.capital_budget]), lambda network, new: replace(network, capital_budget=new[0])
    ),
)
