"""The demand curve q = a·pⁿ, equation (7), written about its reference point so that a never overflows."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.network import Network


def price_at(network: Network, quantity: Floats) -> Floats:
    """The price at which each lane sells `quantity`; NaN where it sells nothing."""
    lanes = network.lanes
    if network.shared:
        return np.where(
            quantity > 0, pool_curves(network).price(network.per_pool(quantity))[network.pools.of_lane], np.nan
        )
    sold = np.where(quantity > 0, quantity, np.nan)
    return lanes.reference_price * (sold / lanes.demand) ** (1 / lanes.elasticity)


def marginal_share(network: Network) -> Floats:
    """εα by lane: marginal revenue after tax, as a share of the price."""
    return network.kept * (1 + 1 / network.lanes.elasticity)


def log_scale(network: Network) -> Floats:
    """log K by lane, where a lane that faces the effective unit cost u sells K·uⁿ. Equation (27)."""
    lanes = network.lanes
    return np.log(lanes.demand) - lanes.elasticity * np.log(marginal_share(network) * lanes.reference_price)


def quantity_at(network: Network, effective_cost: Floats) -> Floats:
    """What each lane sells when a unit costs it `effective_cost`; NaN where that is not positive."""
    cost = np.where(effective_cost > 0, effective_cost, np.nan)
    return np.exp(log_scale(network) + network.lanes.elasticity * np.log(cost))


@dataclass(frozen=True, eq=False)
class Curves:
    """What pools buy, in money before tax. Between `least` and `most` units may be sold.

    Up to the `knee` they sell at the `top_price`, and beyond it along the curve. A pool with a fixed price, or with
    demand too inelastic to have a best one, ends at its knee. A pool with no highest price has its knee at 0.
    """

    demand: Floats
    reference_price: Floats
    elasticity: Floats
    """Below −1. For a pool that is not `curved` it is a stand-in, and never counts."""
    top_price: Floats
    least: Floats
    knee: Floats
    most: Floats

    def take(self, which: Ints | Mask) -> "Curves":
        return Curves(*(getattr(self, field.name)[which] for field in fields(self)))

    def by_lane(self, pool: Ints) -> "Curves":
        """As `take`, where there may be millions."""
        return _CurvesByLane(self, pool)

    @cached_property
    def curved(self) -> Mask:
        return self.most > self.knee

    @cached_property
    def steep(self) -> Mask:
        """The pools whose first unit is worth without limit."""
        return np.isinf(self.top_price)

    @np.errstate(all="ignore")
    def price(self, quantity: Floats) -> Floats:
        if not self.curved.any():
            return self.top_price
        on_curve = self.reference_price * (quantity / self.demand) ** (1 / self.elasticity)
        return np.where(self.curved & (quantity > self.knee), on_curve, self.top_price)

    def revenue(self, quantity: Floats) -> Floats:
        return np.where(quantity > 0, self.price(quantity), 0.0) * quantity

    def marginal_revenue(self, quantity: Floats) -> Floats:
        """At the knee, that of the last unit before it."""
        return self.price(quantity) * np.where(self.curved & (quantity > self.knee), 1 + 1 / self.elasticity, 1.0)

    @np.errstate(all="ignore")
    def best_quantity(self, cost: Floats) -> Floats:
        """What to sell when a unit costs this much: equation (27), within the limits. It may be infinite."""
        wanted = self.most
        if self.curved.any():
            best_price = cost.clip(min=0) / (1 + 1 / self.elasticity)
            on_curve = self.demand * (best_price / self.reference_price) ** self.elasticity
            wanted = np.where(self.curved, on_curve.clip(np.maximum(self.knee, self.least), self.most), self.most)
        return np.where(cost < self.top_price, wanted, self.least)

    @np.errstate(all="ignore")
    def earnings(self, quantity: Floats, cost: Floats) -> Floats:
        return np.where(np.isinf(quantity), np.inf, self.revenue(quantity) - cost * quantity)


@np.errstate(all="ignore")
def make_curves(
    demand: Floats, price: Floats, elasticity: Floats, min_price: Floats, max_price: Floats, min_sales: Floats
) -> Curves:
    """An elasticity of 0 is a fixed price; from −1 up, the highest price allowed is the best."""
    elastic, fixed = elasticity < -1, elasticity == 0
    knee = np.where(fixed, demand, demand * (max_price / price) ** elasticity)
    most = np.where(elastic, demand * (min_price / price) ** elasticity, knee)
    top_price = np.where(fixed, price, max_price)
    return Curves(demand, price, np.where(elastic, elasticity, -2.0), top_price, min_sales * demand, knee, most)


class _CurvesByLane(Curves):
    """Each figure is spread over the lanes only once it is asked for. At fixed prices most never are."""

    of_pools: Curves
    pool: Ints

    def __init__(self, of_pools: Curves, pool: Ints) -> None:
        vars(self).update(of_pools=of_pools, pool=pool, curved=of_pools.curved[pool], steep=of_pools.steep[pool])

    def __getattr__(self, name: str) -> Floats:
        if name not in Curves.__dataclass_fields__:
            raise AttributeError(name)
        spread: Floats = vars(self).setdefault(name, getattr(self.of_pools, name)[self.pool])
        return spread

    def take(self, which: Ints | Mask) -> Curves:
        return self.of_pools.take(self.pool[which])


def pool_curves(network: Network) -> Curves:
    if "curves" not in network.memo:
        lanes, at = network.lanes, network.pools.lane
        terms = (
            lanes.demand,
            lanes.reference_price,
            lanes.elasticity,
            lanes.min_price,
            lanes.max_price,
            lanes.min_sales,
        )
        made = make_curves(*(term[at] for term in terms))
        # The check of the input lets a floor pass its ceiling by rounding.
        network.memo["curves"] = replace(made, least=np.minimum(made.least, made.most))
    curves: Curves = network.memo["curves"]
    return curves
