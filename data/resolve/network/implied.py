"""The elasticity at which today's price is the best, while the cheapest existing plant has room.

    n = −1 / (1 − u / (ε·reference_price)),  where u is the least c + h·b among existing plants

It is worked out once, in Base's first year, so that a scenario changes costs and not the customers.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.assembly import assemble
from plantplan.model.arrays import Floats
from plantplan.model.ledger.rates import cost_with_room, revenue_kept


def imply_elasticities(first: Inputs, years: Sequence[Inputs]) -> None:
    """In each of `years`, from the costs and prices of the `first`. Raises InputError for the pools that imply none."""
    asking = [inputs for inputs in years if np.isinf(inputs.values["elasticity"]).any()]
    if not asking:
        return
    findings, cost = Findings(), _least_cost(first)
    for inputs in asking:
        _fill_in(first, cost, inputs, findings)
    findings.raise_errors()


def _least_cost(first: Inputs) -> Floats:
    """By pool, before tax. With years that is every pool, since one may have no demand until later."""
    demand = first.values["demand"]
    inputs = first if first.year is None else replace(first, values=first.values | {"demand": np.ones(len(demand))})
    network, cost = assemble(inputs), np.full(len(demand), np.inf)
    today = network.lanes.in_quota == 0
    today[network.passes.lane[~network.plants.existing[network.passes.plant]]] = False
    np.minimum.at(
        cost,
        inputs.lane_pool[network.lanes.customs_row[today]],
        (cost_with_room(network) / revenue_kept(network))[today],
    )
    return cost


def _fill_in(first: Inputs, least_cost: Floats, inputs: Inputs, findings: Findings) -> None:
    known, wanted = (one.pool_product * len(one.market_names) + one.pool_market for one in (first, inputs))
    pool_then = np.where(np.isin(wanted, known), np.searchsorted(known, wanted), -1)
    cost, price = (np.append(values, np.inf)[pool_then] for values in (least_cost, first.money("reference_price")))
    share, elasticity = np.where(np.isfinite(cost), cost, np.nan) / price, inputs.values["elasticity"]
    implied, sound = np.isinf(elasticity), (share > 0) & (share < 1)

    def why_not(pool: int) -> tuple[Place, str]:
        why = "no existing plant can serve it. Mark one as existing in Plants, or type"
        if pool_then[pool] < 0:
            why = "it has no demand and no price in the first year. Give it both, with a demand of 0, or type"
        elif np.isfinite(cost[pool]):
            currency = first.currency["reference_price"][pool_then[pool]]
            amount = (
                f"{cost[pool] * first.values['exchange_rate'][currency]:,.6g} {first.names['currency'].shown[currency]}"
            )
            why = (
                f"the cheapest existing plant delivers it for {amount}, which is not between 0 and its price of "
                f"{first.values['reference_price'][pool_then[pool]]:,.6g}. Check both, or type"
            )
        return inputs.place(
            pool, "elasticity"
        ), f"no elasticity is implied for {inputs.pool_name(pool)}: {why} an elasticity."

    findings.each(np.flatnonzero(implied & ~sound & (inputs.values["demand"] > 0)), why_not)
    elasticity[implied] = 1 / (1 - np.where(sound, share, 0.5)[implied])  # a pool with no demand gets any
