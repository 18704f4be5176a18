"""One module for each cost. The profit is the revenue less these, each after the tax of whoever pays it."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.formulation.cost import Cost, Heading
from plantplan.model.formulation.declared import declared
from plantplan.model.formulation.terms import Decision, Switch, Term, count_of
from plantplan.model.network import Network

COSTS: dict[str, Cost] = declared(
    "plantplan.model.features", Cost, ("production", "overhead", "investment", "freight", "duty", "plant")
)


class Rates(NamedTuple):
    """What one unit of each decision costs, by entry: in all, after tax; and in fixed costs, before it."""

    after_tax: dict[Decision | Switch, Floats]
    fixed: dict[Decision | Switch, Floats]


def _by_entry(term: Term, amounts: Floats | float, network: Network) -> Floats:
    spread = np.broadcast_to(amounts, term.place.shape)
    return spread if term.only is None else total(term.only, spread, count_of(term.decision, network))


def rates_of(network: Network) -> Rates:
    if "rates" not in network.memo:
        rates = Rates({one: np.zeros(count_of(one, network)) for one in (Decision.QUANTITY, Decision.LOADED)}, {})
        for cost in COSTS.values():
            for term in cost.terms(network):
                kept = _by_entry(term, network.account_kept[term.place] * term.weight, network)
                rates.after_tax[term.decision] = rates.after_tax.get(term.decision, 0.0) + kept
                if cost.heading is Heading.FIXED:
                    rates.fixed[term.decision] = rates.fixed.get(term.decision, 0.0) + _by_entry(
                        term, term.weight, network
                    )
        network.memo["rates"] = rates
    found: Rates = network.memo["rates"]
    return found


def variable_cost(network: Network) -> Floats:
    """c by lane: the cost of a unit delivered with no overhead, after tax."""
    return rates_of(network).after_tax[Decision.QUANTITY]


def burden(network: Network) -> Floats:
    """h by lane: what each unit of overhead on its invoice costs, with markup and duty, and after tax."""
    return rates_of(network).after_tax[Decision.LOADED]


def cost_with_room(network: Network) -> Floats:
    """c + h·b by lane: what a unit costs after tax, with standard overhead, from capacity that is there."""
    return variable_cost(network) + burden(network) * network.standard_overhead[network.lanes.line]
