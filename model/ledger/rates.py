"""A period's ledger after tax, as what one unit of each decision costs. A program's objective is made of these."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.features import COSTS
from plantplan.model.formulation.cost import Cost, Entry, Heading, StatementLine, plants_pay
from plantplan.model.formulation.terms import (
    BY_LANE,
    WITHIN_RECIPES,
    AnyDecision,
    Decision,
    count_of,
    per_unit_sold,
)
from plantplan.model.ledger.tax import booked, borne
from plantplan.model.money import Money
from plantplan.model.network import Network
from plantplan.model.sharing import shared

ByDecision = dict[AnyDecision, Floats]


class Rates(NamedTuple):
    """What one unit of each decision costs, by entry: in all, after tax; and in fixed costs, before it."""

    after_tax: ByDecision
    fixed: ByDecision


def entries_of(network: Network) -> Iterator[tuple[Cost, Entry]]:
    """The period's ledger. It is made anew each time, since it is several times the size of the lanes."""
    return ((cost, entry) for cost in COSTS.values() for entry in cost.entries(network))


def by_entry(entry: Entry, amounts: Floats, network: Network) -> Floats:
    """An entry's amounts, summed for each entry of its decision."""
    return amounts if entry.only is None else total(entry.only, amounts, count_of(entry.decision, network))


def rates_as_written(network: Network) -> Rates:
    """With what is made and the parts used still decisions of their own."""
    rates = Rates({one: np.zeros(count_of(one, network)) for one in BY_LANE}, {})
    for cost, entry in entries_of(network):
        after_tax = by_entry(entry, borne(network, entry) * entry.money.amount, network)
        rates.after_tax[entry.decision] = rates.after_tax.get(entry.decision, 0.0) + after_tax
        if cost.heading is Heading.FIXED:
            before_tax = by_entry(entry, entry.money.amount, network)
            rates.fixed[entry.decision] = rates.fixed.get(entry.decision, 0.0) + before_tax
    return rates


def _put_on_the_lanes(network: Network, rates: ByDecision) -> Floats | None:
    """Turn what is made, the parts used and what is not sold into terms of the lanes. Returns the last's own rates."""
    for decision in WITHIN_RECIPES:
        if decision in rates:
            rates[Decision.QUANTITY] += per_unit_sold(network, decision, rates.pop(decision))
    if (unsold := rates.pop(Decision.UNSOLD, None)) is not None:
        assert network.demands is not None
        rates[Decision.QUANTITY] -= unsold[network.lane_demand]
        rates[Decision.CONSTANT] = np.array([unsold @ network.demands.units])
    return unsold


def rates_of(network: Network) -> Rates:
    """With what is made, the parts used and what is not sold put on the lanes that sell."""
    if "rates" not in network.memo:
        rates = rates_as_written(network)
        if (unsold := _put_on_the_lanes(network, rates.after_tax)) is not None:
            network.memo["cost_if_unsold"] = unsold
        network.memo["rates"] = shared(rates)
    found: Rates = network.memo["rates"]
    return found


def deductions(network: Network, groups: Iterable[Mask]) -> Iterator[ByDecision]:
    """For each group of accounts: what one unit of each decision takes off its income, with overhead by capacity."""
    shares = [(entry, one) for _, entry in entries_of(network) for one in booked(network, entry)]
    for accounts in groups:
        rates: ByDecision = {one: np.zeros(count_of(one, network)) for one in BY_LANE}
        for entry, (account, share) in shares:
            if (theirs := accounts[account]).any():
                deducted = by_entry(entry, entry.money.amount * share * theirs, network)
                rates[entry.decision] = rates.get(entry.decision, 0.0) + deducted
        _put_on_the_lanes(network, rates)
        rates[Decision.QUANTITY] += rates.pop(Decision.LOADED) * network.standard_overhead[network.lanes.line]
        yield rates


def cost_if_unsold(network: Network) -> Floats:
    """By entry of `demands`: what a unit that is not sold costs after tax. The lanes' own costs are net of it."""
    rates_of(network)
    found: Floats = network.memo.get("cost_if_unsold", np.zeros(count_of(Decision.UNSOLD, network)))
    return found


def revenue_kept(network: Network) -> Floats:
    """ε by lane: the share of one more unit of revenue that is left."""
    return -rates_of(network).after_tax[Decision.REVENUE]


def variable_cost(network: Network) -> Floats:
    """c by lane: the cost of a unit delivered with no overhead, after tax."""
    return rates_of(network).after_tax[Decision.QUANTITY]


def burden(network: Network) -> Floats:
    """h by lane: what each unit of overhead on its invoice costs, with markup and duty, and after tax."""
    return rates_of(network).after_tax[Decision.LOADED]


def cost_with_room(network: Network) -> Floats:
    """c + h·b by lane: what a unit costs after tax, with standard overhead, from capacity that is there."""
    return variable_cost(network) + burden(network) * network.standard_overhead[network.lanes.line]


def cost_of_investing(network: Network) -> Floats:
    """By plant, in one period that repeats: what one unit of investment costs after tax, its upkeep included."""
    rates = rates_of(network).after_tax
    return rates[Decision.INVESTMENT] + rates.get(Decision.ADDED, 0.0) * network.plants.capacity_per_investment


def fixed_cost_borne(network: Network) -> Floats:
    """By plant: what one more unit of its fixed cost would cost after tax."""
    return borne(
        network, plants_pay(network, StatementLine.FIXED, Money(np.ones(len(network.plants.name))), Decision.OPEN)
    )
