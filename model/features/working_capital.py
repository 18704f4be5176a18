"""Working capital: a share of each year's revenue is tied up from its start to its end."""

from collections.abc import Iterator

import numpy as np

from plantplan.model.formulation.columns import AT_MOST_ALL, of_format_4
from plantplan.model.formulation.cost import Cost, Entry, Heading, StatementLine, markets_pay
from plantplan.model.formulation.declarations import Check, Figure
from plantplan.model.formulation.terms import Decision
from plantplan.model.money import Money
from plantplan.model.network import Network

WORKING_CAPITAL = Figure(
    "Settings",
    of_format_4(
        "working_capital",
        "rate",
        "The share of a year's revenue that is tied up, in stock and in what customers owe.",
        "0",
        "rate",
        0.0,
        AT_MOST_ALL,
        needs_years=True,
        takes_no_year=True,
    ),
)


def _entries(network: Network) -> Iterator[Entry]:
    if (share := WORKING_CAPITAL.setting(network)) and not network.least_cost:
        tied_up = Money.typed(np.full(len(network.lanes.line), share), network.lanes.price_currency)
        yield markets_pay(network, StatementLine.WORKING_CAPITAL, tied_up, Decision.REVENUE)


COST = Cost(name="working_capital", heading=Heading.OVERHEAD, title="Working capital", entries=_entries)
LEAVES_SOME_REVENUE = Check(
    name="working_capital_leaves_some_revenue",
    figure=WORKING_CAPITAL,
    wrong=lambda network, share: share * network.discount_rate >= 1 - network.countries.tax_rate.max(),
    message=lambda network, at: (
        "with this discount_rate and tax_rate, working_capital would cost more than all the revenue. Check all three."
    ),
    also_blames=("discount_rate", "tax_rate"),
)
