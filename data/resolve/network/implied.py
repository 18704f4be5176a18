"""The elasticity at which today's price is the best, while the cheapest existing plant has room.

    n = −1 / (1 − u / (ε·reference_price)),  where u is the least c + h·b among existing plants

It is worked out once, in Base, so that a scenario changes costs and not the customers.
"""

import numpy as np

from plantplan.data.problems import Findings, Place
from plantplan.data.resolve.inputs import Inputs
from plantplan.data.resolve.network.assembly import assemble
from plantplan.model.extent import cost_with_room


def imply_elasticities(inputs: Inputs) -> None:
    """Raises InputError for the pools that imply none."""
    elasticity, findings = inputs.values["elasticity"], Findings()
    implied = np.isinf(elasticity)
    if not implied.any():
        return
    network, cost = assemble(inputs), np.full(len(elasticity), np.inf)
    today = network.plants.existing[network.lane_plant] & (network.lanes.in_quota == 0)
    np.minimum.at(
        cost, inputs.lane_pool[network.lanes.customs_row[today]], (cost_with_room(network) / network.kept)[today]
    )
    share = cost / inputs.money("reference_price")
    sound, rates = (share > 0) & (share < 1), inputs.values["exchange_rate"]

    def why_not(pool: int) -> tuple[Place, str]:
        currency = inputs.currency["reference_price"][pool]
        why = "no existing plant can serve it. Mark one as existing in Plants, or type"
        if np.isfinite(cost[pool]):
            amount = f"{cost[pool] * rates[currency]:,.6g} {inputs.names['currency'].shown[currency]}"
            price = f"{inputs.values['reference_price'][pool]:,.6g}"
            why = (
                f"the cheapest existing plant delivers it for {amount}, "
                f"which is not between 0 and its price of {price}. Check both, or type"
            )
        return inputs.place(
            pool, "elasticity"
        ), f"no elasticity is implied for {inputs.pool_name(pool)}: {why} an elasticity."

    findings.each(np.flatnonzero(implied & ~sound & (inputs.values["demand"] > 0)), why_not)
    findings.raise_errors()
    elasticity[implied] = 1 / (1 - np.where(sound, share, 0.5)[implied])  # a pool with no demand gets any
