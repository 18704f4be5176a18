"""How profit moves with the data, by the envelope theorem: no further solve is needed.

With the plan held, profit is the sum of the ledger after tax, and each amount in it knows what it is made of. Only
what moves a limit, and not an amount, is added from the duals.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import EXPOSURES
from plantplan.model.formulation.costing import costing
from plantplan.model.formulation.terms import Decision
from plantplan.model.ledger.rates import cost_if_unsold, entries_of, revenue_kept
from plantplan.model.ledger.tax import borne
from plantplan.model.money import EXCHANGE_RATE, Money, slopes
from plantplan.model.plan import Duals


def exposures(evaluation: Evaluation, duals: Duals) -> dict[str, Floats]:
    """For each kind of Exposure and each of its places: the change in profit per point of a rate, or per 1%."""
    network, taxed = evaluation.network, not evaluation.network.least_cost
    found = {kind: np.zeros(len(tuple(exposure.places(network)))) for kind, exposure in EXPOSURES.items()}
    at_the_margin = evaluation
    if duals.tax_rates is not None:
        at_the_margin = Evaluation(replace(network.at_tax_rates(duals.tax_rates), is_a_year=True), evaluation.plan)
    for kind, place, change in slopes([*_of_the_ledger(at_the_margin), *_of_limits(evaluation, duals)]):
        if count := len(found[kind]):
            found[kind] += total(np.asarray(place), change, count)
    found[EXCHANGE_RATE][0] = 0.0  # the reporting currency is what the others are measured in
    by_countries, by_plants = np.split(evaluation.taxed_less, [len(network.countries.name)])
    found["tax_rate"] -= (evaluation.taxable_by_country - by_countries) * taxed
    found["plant_tax_rate"] -= (evaluation.own_earnings - by_plants) * ~np.isnan(network.plants.tax_rate) * taxed
    found["demand"] += _of_demand(at_the_margin, duals)
    return {kind: slope / 100 for kind, slope in found.items()}


def _of_the_ledger(evaluation: Evaluation) -> Iterator[tuple[Money, Floats]]:
    """Each amount, with what one more unit of it would add to the profit."""
    for _, entry in entries_of(evaluation.network):
        yield entry.money, entry.term(-borne(evaluation.network, entry)).amounts(evaluation.decisions)


def _of_limits(evaluation: Evaluation, duals: Duals) -> Iterator[tuple[Money, Floats]]:
    """Each limit that is an amount of money, with its dual."""
    network = evaluation.network
    if network.chosen_recipes is None:  # else overhead has no caps
        # A cap is a share of the unit cost, so a higher cost also eases it; unless the standard overhead is above that.
        follows_cost = (network.overhead_range[1] > network.standard_overhead) | (not network.shared)
        rate = np.nan_to_num(network.plants.max_overhead_rate, posinf=0.0)[network.lines.plant]
        yield costing(network).unit_cost, np.nan_to_num(duals.kappa) * rate * follows_cost
    lanes, at = network.lanes, network.pools.lane
    for name, sign in (("min_price", -1), ("max_price", 1)) if network.shared else ():
        # What a price limit holds in place follows that limit's currency, and not the reference price's.
        limit = np.nan_to_num(getattr(lanes, name)[at], posinf=0.0)
        moved = Money.typed(limit, getattr(lanes, f"{name}_currency")[at]) - Money.typed(
            limit, lanes.price_currency[at]
        )
        yield moved, sign * np.nan_to_num(duals[name])


def _of_demand(evaluation: Evaluation, duals: Duals) -> Floats:
    network, kept = evaluation.network, revenue_kept(evaluation.network)
    if duals.marginal_cost is None:
        return -network.per_destination(
            kept * evaluation.revenue / np.where(network.shared, np.nan, network.lanes.elasticity)
        )
    # A pool's worth is in proportion to its size, at its cost to serve. That is NaN where a floor already takes all
    # that can be made, so that more demand could not be met.
    quantity, to_serve = evaluation.plan.quantity, duals.marginal_cost[network.pools.of_lane]
    worth = network.per_destination(np.where(quantity > 0, kept * (evaluation.revenue - to_serve * quantity), 0.0))
    if network.demands is None:
        return worth
    shortage = cost_if_unsold(network) * evaluation.decisions[Decision.UNSOLD]
    return worth - total(network.markets.country[network.demands.market], shortage, len(worth))
