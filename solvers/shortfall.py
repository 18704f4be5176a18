"""Where today's plants cannot meet the `min_sales` of pools that have a price, let them miss it by the least they can.

A linear program finds the least shortfall, valued at reference prices. Its duals say which pools compete for what is
scarce. In every plan with that least shortfall those sell no more than their floor, and the others meet theirs. So
what is missed is linear in the flows, and one row holds it.
"""

from dataclasses import replace

import numpy as np

from plantplan.model.demand import pool_curves
from plantplan.model.network import Network
from plantplan.model.program.compile import program_of
from plantplan.model.tables.network import Shortfall
from plantplan.model.timeline import Case, Timeline
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.linear import TOLERANCE, Refused, Stopped, entries
from plantplan.solvers.watch import Watch

SCARCE = 100 * TOLERANCE
"""A pool competes for what is scarce if its dual is this share of the dearest pool's price: well above rounding."""


@np.errstate(all="ignore")
def falling_short(today: Case, watch: Watch, even_unpriced: bool = False) -> Case | None:
    """The case with that shortfall allowed. None if it would not help, or there is no time to find it.

    With `even_unpriced`, pools that have no price may fall short too. A unit of theirs counts as the mean price, or 1.
    """
    program = program_of([today]).without_tax
    curves, region = program.curves, replace(program.whole, must_open=program.whole.may_open & ~program.is_switch)
    price, priced = curves.reference_price, curves.reference_price > 0
    price = np.where(priced, price, even_unpriced * (price[priced].mean() if priced.any() else 1.0))
    shape = Polyhedron(program, region, np.flatnonzero(program.usable(region)), curves.least, curves.most)
    pools = np.flatnonzero((curves.least > 0) & (price > 0))
    if not len(pools):
        return None
    worth = (price * shape.unit)[pools]
    matrix = entries(shape.pool_rows[pools], np.arange(len(pools)), 1.0, (shape.linear.rows, len(pools)))
    try:
        missed = shape.linear.add_columns(-worth / worth.max(), 0.0, np.inf, matrix)
        optimum = shape.linear.solve(watch)
    except (Stopped, Refused):
        return None
    if optimum is None:
        return None
    value, scarce = np.zeros(program.pools), np.zeros(program.pools, dtype=bool)
    value[pools] = optimum.columns[missed].clip(min=0) * worth
    scarce[pools] = (optimum.duals[shape.pool_rows[pools]] < -SCARCE) | (value[pools] > 0)
    networks = tuple(
        _excused(
            period.network,
            period.pools.by_network(scarce),
            period.pools.by_network(price),
            float(value[period.pools.here].sum()),
        )
        for period in program.periods
    )
    return replace(today, networks=networks) if isinstance(today, Timeline) else networks[0]


def _excused(network: Network, pools: np.ndarray, worth: np.ndarray, value: float) -> Network:
    if not value:
        return network
    floors = np.where(pools, pool_curves(network).least, np.nan)
    lifted = network.with_lanes(min_sales=np.where(pools[network.pools.of_lane], 0.0, network.lanes.min_sales))
    # The program's own tolerance is added, lest rounding leave no plan at all.
    rounding = TOLERANCE * np.nansum(floors * worth)
    return replace(lifted, shortfall=Shortfall(floors, value + rounding, worth))
