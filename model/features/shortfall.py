"""Doing nothing, where today's plants cannot meet `min_sales`: they miss it by no more than they must.

`solvers/shortfall.py` finds the pools that may fall short, and lifts their floors. These two rules take their place.
"""

import numpy as np

from plantplan.model.demand import pool_curves
from plantplan.model.formulation.places import ALL_PLANTS, POOLS
from plantplan.model.formulation.rows import NO_ROWS, Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Term, amount, sum_of
from plantplan.model.network import Network


def _in_all(network: Network) -> Rows:
    if network.shortfall is None:
        return NO_ROWS
    floors, worth = network.shortfall.floors, network.shortfall.worth
    lanes = np.flatnonzero(~np.isnan(floors)[network.pools.of_lane])
    sold = Term(Decision.QUANTITY, np.zeros(len(lanes), dtype=np.intp), worth[network.pools.of_lane[lanes]], only=lanes)
    asked = np.nansum(floors * worth)
    return Rows(amount(asked - network.shortfall.value), sum_of(sold), exists=np.ones(1, dtype=bool))


def _in_each_pool(network: Network) -> Rows:
    """Selling more than is asked in one pool makes up for nothing in another."""
    if network.shortfall is None:
        return NO_ROWS
    floors = network.shortfall.floors
    exists = floors < pool_curves(network).most
    return Rows(
        sum_of(Term(Decision.QUANTITY, network.pools.of_lane)), amount(np.where(exists, floors, np.inf)), exists
    )


LEAST_SHORTFALL = Rule(
    name="least_shortfall",
    title="Least shortfall",
    places=ALL_PLANTS,
    rows=_in_all,
    phrase="missing min_sales by as little as can be",
    shared_only=True,
)
NO_SURPLUS = Rule(
    name="no_surplus",
    title="No surplus while short",
    places=POOLS,
    rows=_in_each_pool,
    phrase="selling no more than min_sales of {p}",
    shared_only=True,
)
