"""Whether profit has no maximum, because some elastic pool can be supplied without limit at no cost."""

from typing import TYPE_CHECKING

import numpy as np

from plantplan.model.arrays import Floats, Ints, total
from plantplan.model.demand import pool_curves
from plantplan.model.ledger.rates import burden, variable_cost
from plantplan.model.network import Network
from plantplan.model.timeline import Case, periods_of

if TYPE_CHECKING:
    from plantplan.model.program.program import Program

FREE = 1e-9
"""A cost this small, beside the costs that it is made of, is none."""


def _has_a_free_lane(network: Network) -> bool:
    unlimited = np.isinf(pool_curves(network).most)[network.pools.of_lane]
    may_grow = unlimited & (network.plants.status != "closed")[network.lane_plant]
    at_least = variable_cost(network) + burden(network) * network.overhead_range[0][network.lanes.line]
    return bool((at_least[may_grow] <= 0).any())


def endless_lane(case: Case) -> tuple[int, int] | None:
    """The period and the cheapest lane of a mix that can grow without end and costs nothing or less, if any can."""
    if not any(map(_has_a_free_lane, periods_of(case))):
        return None
    from plantplan.model.program.compile import program_of  # scipy is slow to import, and rarely needed here

    program = program_of([case]).without_tax
    lanes = np.flatnonzero(np.isinf(program.lane_curves.most) & program.usable(program.whole))
    standard = (program.cost + program.burden * program.standard[program.line])[lanes]
    for overhead in (program.standard, None):
        mix = _cheapest_mix(program, lanes, overhead)
        if mix is not None:
            lane = lanes[np.argmin(np.where(mix > 0, standard, np.inf))]
            at = next(at for at, period in enumerate(program.periods) if lane < period.lanes.here.stop)
            return at, int(program.periods[at].lanes.numbers[lane - program.periods[at].lanes.first])
    return None


def _cheapest_mix(program: "Program", lanes: Ints, overhead: Floats | None) -> Floats | None:
    """Shares of one unit on `lanes` that use up no rule, if some cost nothing or less.

    With no `overhead` given, each lane is offered at both ends of its range, and the mix is then charged what the best
    true allocation would cost. That finds the plain cases, but not every one.
    """
    from scipy import optimize, sparse

    ends = (program.whole.low, program.whole.high) if overhead is None else (overhead,)
    lane, load = np.tile(lanes, len(ends)), np.concatenate([end[program.line[lanes]] for end in ends])
    sold = program.on_quantity[:, lane] + program.on_carried[:, program.plant[lane]] * load
    matrix = sparse.diags_array(program.size) @ sparse.hstack([sold, program.on_investment])
    cost = np.concatenate([program.cost[lane] + program.burden[lane] * load, program.investing])
    one_unit = np.concatenate([np.ones(len(lane)), np.zeros(len(program.investing))])
    bounds = [(0, None)] * len(lane) + [(0, None if free else 0) for free in np.isinf(program.most_investment)]
    best = optimize.linprog(cost, matrix, np.zeros(matrix.shape[0]), one_unit[None], [1.0], bounds)
    if best.status != 0:
        return None

    # One line carries one overhead on all its lanes.
    share, line, lines = best.x[: len(lane)], program.line[lane], program.lines
    mean = total(line, share * load, lines)[line] / total(line, share, lines)[line].clip(min=FREE)
    true_cost = best.fun + (share * program.burden[lane]) @ (mean - load)
    return share.reshape(len(ends), -1).sum(axis=0) if true_cost <= FREE * (np.abs(cost) @ best.x) else None
