"""One period's lanes, pools and lines as a program holds them: in its order, and with their money weighted."""

from typing import NamedTuple

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.ledger.rates import burden, revenue_kept, variable_cost
from plantplan.model.program.extent import typical_sales
from plantplan.model.program.period import Period


class Flows(NamedTuple):
    """One period's part of the program's arrays of these names: four by lane, two by pool, and the rest by line."""

    pool: Ints
    line: Ints
    cost: Floats
    burden: Floats
    kept: Floats
    typical: Floats
    line_plant: Ints
    standard: Floats
    allocates: Mask
    low: Floats
    high: Floats


def flows_of(period: Period) -> Flows:
    network, lanes, lines, pools = period.network, period.lanes.numbers, period.lines.numbers, period.pools.numbers
    (low, high), plant = network.overhead_range, network.lines.plant[lines]
    return Flows(
        pool=period.pools.position[network.pools.of_lane[lanes]],
        line=period.lines.position[network.lanes.line[lanes]],
        cost=period.weight * variable_cost(network)[lanes] + period.more_cost,
        burden=period.weight * burden(network)[lanes],
        kept=period.weight * revenue_kept(network)[network.pools.lane[pools]] + period.more_kept,
        typical=typical_sales(network)[pools],
        line_plant=period.plants.position[plant],
        standard=network.standard_overhead[lines],
        allocates=network.allocates[plant],
        low=low[lines],
        high=high[lines],
    )
