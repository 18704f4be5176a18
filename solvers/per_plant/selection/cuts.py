"""Benders cuts: at any prices, profit ≤ prices·limits + Σ θ (z − A), for every set of plants."""

from dataclasses import dataclass, replace

import numpy as np

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.network import Network
from plantplan.model.plan import Prices
from plantplan.model.survey import Sites
from plantplan.solvers.per_plant.local.newton import Dual
from plantplan.solvers.per_plant.pricing.plants import price_plants
from plantplan.solvers.per_plant.pricing.worth import Worth
from plantplan.solvers.per_plant.table import Priced, Table, respond
from plantplan.solvers.watch import Watch

ROUGH, ROUGH_CUTS, ROUGH_LANES = 2e-3, 10, 5000
"""On a small network the first cuts are priced roughly, which is far quicker and as valid.

Each set is proved anyway.
"""


@dataclass(frozen=True, eq=False)
class Cut:
    """profit ≤ constant + Σ_j θ_j (gain_j − Σ_r shut_r · loss_jr) − Σ_r shut_r · rent_r.

    A market r is shut when it has local content and no open plant. The cut holds only for sets that shut all of
    `needs_shut` and leave closed every plant whose gain is infinite.
    """

    constant: float
    gain: Floats
    loss: Floats
    rent: Floats
    needs_shut: Mask


class Cutter:
    """Makes the cuts of one network. `gated` marks the markets that the choice of plants can shut."""

    def __init__(self, network: Network, sites: Sites, tolerance: float, watch: Watch) -> None:
        self.network, self.sites, self.tolerance, self.watch = network, sites, tolerance, watch
        ruled = (network.countries.local_content > 0) & (network.per_country(sites.choice) > 0)
        self.gated: Mask = ruled & (network.per_country(sites.required | sites.free) == 0)
        self.whole = Dual(Table(network, sites.lanes))
        self.rough_cuts = ROUGH_CUTS * (len(network.lanes.line) <= ROUGH_LANES)

    def shut_by(self, chosen: Mask) -> Mask:
        return self.gated & (self.network.per_country(chosen) == 0)

    def cuts(self, prices: Prices, chosen: Mask) -> list[Cut]:
        """A cut for all sets, and if `chosen` shuts markets, a tighter one for the sets that shut those too."""
        shut = self.shut_by(chosen)
        cuts = [self._cut(self.whole, prices, chosen, np.zeros_like(shut))]
        if shut.any():
            rest = Dual(Table(self.network, self.sites.lanes & ~shut[self.network.lanes.market]))
            cuts.append(self._cut(rest, prices, chosen, shut))
        return cuts

    def _cut(self, dual: Dual, prices: Prices, chosen: Mask, needs_shut: Mask) -> Cut:
        table, network = dual.table, self.network
        x = dual.vector(_with_limits_priced(dual, prices, self.sites.choice & ~chosen))
        priced = Priced(table, dual.prices(x))
        tolerance, self.rough_cuts = max(self.tolerance, ROUGH * (self.rough_cuts > 0)), self.rough_cuts - 1
        worth = price_plants(priced, table.box, tolerance, self.watch)
        paid = x * dual.limits
        gain = worth.upper + paid[dual.nu] - network.plants.fixed_cost
        loss = _market_values(priced, worth) if self.gated.any() else np.zeros((table.plants, table.markets))
        constant = float(paid[0] + paid[dual.rho].sum())
        return Cut(constant, gain, loss * self.gated, paid[dual.rho] * self.gated, needs_shut)


def _with_limits_priced(dual: Dual, prices: Prices, closed: Mask) -> Prices:
    """Give the closed plants that have a maximum investment the ν they would have if open. Any ν gives a valid cut."""
    table = dual.table
    limited = closed & dual.present[dual.nu]
    if not limited.any():
        return prices
    subsidy = prices.phi[table.network.plants.country] * table.plant_max(1 / table.b).clip(min=0)
    x = dual.vector(replace(prices, nu=np.where(limited, subsidy, prices.nu), lam=0 * prices.lam))
    low, high = x.copy(), x.copy()
    low[dual.nu][limited], high[dual.nu][limited] = 0, np.inf
    point = dual.at(x, table.b_free)
    if np.isfinite(point.value):
        x = dual.minimise(point, high, low, tolerance=1e-3).x
    return dual.prices(x)


def _market_values(priced: Priced, worth: Worth) -> Floats:
    """Plants × markets: at least how much a plant's bound falls when a market is shut.

    With one carrier, any plan without the market can add it for all other products, their overhead costing at most the
    greatest h. With boxes, each bound is a sum over lanes at some s and λ, and u is greatest at a corner of those.
    """
    table = priced.table
    single = worth.by_carrier[table.plant]
    dearest = table.plant_max(table.h_max)
    lams = (np.where(worth.by_carrier, dearest, lam)[table.plant, None] for lam in (worth.lam_low, worth.lam_high))
    loads = [np.where(single, 0.0, limit)[:, None] for limit in (table.box.low, table.box.high)]
    u = np.maximum.reduce([lam * table.b_free[:, None] + s * (table.h - lam) for lam in lams for s in loads])
    earnings = np.nan_to_num(respond(table.curve, u + priced.cost)[1], posinf=0.0)
    cell, cells = table.plant_market.ravel(), table.plants * table.markets
    carrier = np.zeros(cells)
    np.maximum.at(carrier, cell, (earnings * single[:, None]).ravel())
    return (total(cell, earnings.ravel(), cells) - carrier).reshape(table.plants, table.markets)
