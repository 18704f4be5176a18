"""Whether profit has no maximum, because some elastic pool can be supplied without limit at no cost."""

from typing import Any

import numpy as np

from plantplan.model.arrays import Floats, Ints, total
from plantplan.model.costs import burden, variable_cost
from plantplan.model.demand import pool_curves
from plantplan.model.extent import cost_with_room
from plantplan.model.network import Network
from plantplan.model.places import ALLOCATING_LINES
from plantplan.model.rules import RULES
from plantplan.model.rules.rows import Rows
from plantplan.model.terms import Decision

FREE = 1e-9
"""A cost this small, beside the costs that it is made of, is none."""


def endless_lane(network: Network) -> int | None:
    """The cheapest lane of a mix that can grow without end and costs nothing or less; None if there is no such mix."""
    line = network.lanes.line
    may_grow = (
        np.isinf(pool_curves(network).most)[network.pools.of_lane]
        & (network.plants.status != "closed")[network.lane_plant]
    )
    at_least = variable_cost(network) + burden(network) * network.overhead_range[0][line]
    if not (at_least[may_grow] <= 0).any():
        return None
    lanes, standard = np.flatnonzero(may_grow), cost_with_room(network)
    for overhead in (network.standard_overhead, None):
        mix = _cheapest_mix(network, lanes, overhead)
        if mix is not None:
            return int(lanes[np.argmin(np.where(mix > 0, standard[lanes], np.inf))])
    return None


def _cheapest_mix(network: Network, lanes: Ints, overhead: Floats | None) -> Floats | None:
    """Shares of one unit on `lanes` that use up no rule, if some cost nothing or less.

    With no `overhead` given, each lane is offered at both ends of its range, and the mix is then charged what the best
    true allocation would cost. That finds the plain cases, but not every one.
    """
    from scipy import optimize, sparse  # slow to import, and rarely needed

    ends = network.overhead_range if overhead is None else (overhead,)
    lane, load = np.tile(lanes, len(ends)), np.concatenate([end[network.lanes.line[lanes]] for end in ends])
    plants, blocks = len(network.plants.name), []
    for rows in (rule.on(network) for rule in RULES.values() if rule.places is not ALLOCATING_LINES):

        def on(decision: Decision, width: int, rows: Rows = rows) -> Any:
            place, entry, weight = rows.entries(decision)
            return sparse.csc_array((weight, (place, entry)), shape=(len(rows.exists), width))

        if rows.needed.any():
            carried = on(Decision.CARRIED, plants)[:, network.lane_plant[lane]] * load
            sold = on(Decision.QUANTITY, len(network.lanes.line))[:, lane]
            blocks.append(sparse.hstack([sold + carried, on(Decision.INVESTMENT, plants)]))
    cost = np.concatenate([variable_cost(network)[lane] + burden(network)[lane] * load, network.plant_kept])
    matrix = sparse.vstack(blocks or [sparse.csr_array((1, len(cost)))])
    one_unit = np.concatenate([np.ones(len(lane)), np.zeros(plants)])
    bounds = [(0, None)] * len(lane) + [(0, 0 if fixed else None) for fixed in network.is_fixed]
    best = optimize.linprog(cost, matrix, np.zeros(matrix.shape[0]), one_unit[None], [1.0], bounds)
    if best.status != 0:
        return None

    # One line carries one overhead on all its lanes.
    share, line, lines = best.x[: len(lane)], network.lanes.line[lane], len(network.lines.plant)
    mean = total(line, share * load, lines)[line] / total(line, share, lines)[line].clip(min=FREE)
    true_cost = best.fun + (share * burden(network)[lane]) @ (mean - load)
    return share.reshape(len(ends), -1).sum(axis=0) if true_cost <= FREE * (np.abs(cost) @ best.x) else None
