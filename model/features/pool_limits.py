"""What each pool must buy and can buy, and the limits on its price."""

from functools import partial

import numpy as np

from plantplan.model.arrays import Mask
from plantplan.model.demand import pool_curves
from plantplan.model.formulation.places import POOLS
from plantplan.model.formulation.rows import Rows
from plantplan.model.formulation.rule import Rule
from plantplan.model.formulation.terms import Decision, Term, amount, each, sum_of
from plantplan.model.network import Network


def _sold(network: Network) -> Term:
    return Term(Decision.QUANTITY, network.pools.of_lane)


def _min_sales(network: Network) -> Rows:
    least = pool_curves(network).least
    return Rows(amount(least), sum_of(_sold(network)), exists=least > 0)


def _ceiling(network: Network, where: Mask) -> Rows:
    most = np.where(where, pool_curves(network).most, np.inf)
    return Rows(sum_of(_sold(network)), amount(most), exists=np.isfinite(most))


def _max_price(network: Network) -> Rows:
    priced_by_curve = network.lanes.elasticity[network.pools.lane] != 0
    most = np.where(priced_by_curve, pool_curves(network).top_price, np.inf)
    return Rows(sum_of(each(Decision.PRICE, len(most))), amount(most), exists=np.isfinite(most), implied=True)


def _elastic(network: Network) -> Mask:
    return network.lanes.elasticity[network.pools.lane] < -1


_pool_rule = partial(Rule, places=POOLS, when_slack="", is_range=True, shared_only=True)
MIN_SALES = _pool_rule(
    name="min_sales",
    title="Sales that must be met",
    rows=_min_sales,
    phrase="demand that must be met for {p}",
    symbol="η",
    per="unit",
    sentence="Being excused one unit of {p} would {gain}.",
)
DEMAND = _pool_rule(
    name="demand",
    title="Demand",
    rows=lambda network: _ceiling(network, ~_elastic(network)),
    phrase="demand for {p}",
    symbol="ξ",
    per="unit",
    sentence="One more unit of demand for {p}, at its price, would {gain}.",
)
MIN_PRICE = _pool_rule(
    name="min_price",
    title="Lowest price",
    rows=lambda network: _ceiling(network, _elastic(network)),  # no more is sold than is bought at that price
    phrase="min_price for {p}",
    symbol="χ",
    per="{c} of price",
    sentence="Letting the price of {p} fall by one more {c} would {gain}.",
)
MAX_PRICE = _pool_rule(
    name="max_price",
    title="Highest price",
    rows=_max_price,
    phrase="max_price for {p}",
    symbol="υ",
    per="{c} of price",
    slack_unit="{c}",
    sentence="Letting the price of {p} rise by one more {c} would {gain}.",
)
