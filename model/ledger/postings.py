"""A period's ledger with a plan's figures in it, and the sums that the reports take of that."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.formulation.cost import StatementLine
from plantplan.model.formulation.terms import BY_LANE, WITHIN_RECIPES, Decision, Values, per_unit_sold
from plantplan.model.ledger.rates import by_entry, entries_of
from plantplan.model.ledger.tax import booked, borne
from plantplan.model.network import Network


class Postings(NamedTuple):
    """Amounts before tax. What is earned is negative."""

    by_account: dict[tuple[str, StatementLine], Floats]
    """For each cost and line of the statement."""
    by_markets: dict[str, Floats]
    """For each cost but revenue, by lane: what the markets pay of it."""
    earned: Floats
    """By lane: what the markets' own entries leave, after tax."""
    income: Floats
    """By account: what it books."""
    borne: Floats
    """By account: what its own entries cost the group after tax."""


def post(network: Network, decisions: Values) -> Postings:
    countries, accounts = len(network.countries.name), len(network.countries.name) + len(network.plants.name)
    found = Postings({}, {}, np.zeros(len(network.lanes.line)), np.zeros(accounts), np.zeros(accounts))
    for cost, entry in entries_of(network):
        amounts, key = entry.term().amounts(decisions), (cost.name, entry.line)
        found.by_account[key] = found.by_account.get(key, 0.0) + total(entry.account, amounts, accounts)
        after_tax = amounts * borne(network, entry)
        found.borne[:] += total(entry.account, after_tax, accounts)
        for account, share in booked(network, entry):
            found.income[:] -= total(account, amounts * share, accounts)
        if entry.decision in BY_LANE and (entry.account[:1] < countries).any():
            found.earned[:] -= by_entry(entry, after_tax, network)
            if entry.decision is not Decision.REVENUE:
                found.by_markets[cost.name] = found.by_markets.get(cost.name, 0.0) + by_entry(entry, amounts, network)
    return found


class Attributed(NamedTuple):
    """The group's own amounts, for each cost and line of the statement. An invoice between its companies is none."""

    by_lane: dict[tuple[str, StatementLine], Floats]
    """What the goods on each lane brought and cost, their components and parts included."""
    by_plant: dict[tuple[str, StatementLine], Floats]
    """What each plant bears whatever it sells."""


def attribute(network: Network, decisions: Values) -> Attributed:
    countries, plants = len(network.countries.name), len(network.plants.name)
    found = Attributed(defaultdict(lambda: np.zeros(len(network.lanes.line))), defaultdict(lambda: np.zeros(plants)))
    no_costs = (StatementLine.INVOICE, StatementLine.WORKING_CAPITAL)
    for cost, entry in (pair for pair in entries_of(network) if pair[1].line not in no_costs):
        key, decision = (cost.name, entry.line), entry.decision
        if isinstance(decision, Decision) and decision in WITHIN_RECIPES:
            per_unit = per_unit_sold(network, decision, by_entry(entry, entry.money.amount, network))
            found.by_lane[key] += per_unit * decisions[Decision.QUANTITY]
        elif decision in BY_LANE:
            found.by_lane[key] += by_entry(entry, entry.term().amounts(decisions), network)
        else:
            found.by_plant[key] += total(entry.account, entry.term().amounts(decisions), countries + plants)[countries:]
    return found
