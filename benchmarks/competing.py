"""Seeded networks of the shared model with real choices: three plants exist, more open, and the budget binds."""

from dataclasses import replace

import numpy as np

from plantplan.model.network import Network
from plantplan.model.tables.network import Countries, Lanes, Lines, Plants

EXISTING = 3


def generate(
    products: int, plants: int, markets: int, seed: int = 0, *, elastic: bool = True, given: bool = False
) -> Network:
    """Markets lie on a plane, and freight grows with distance. With `given`, every plant must open."""
    random = np.random.default_rng(seed)
    where, country = random.random((markets, 2)), random.permutation(max(markets, plants))[:plants] % markets
    product, plant = np.divmod(np.arange(products * plants), plants)
    line, market = np.divmod(np.arange(len(plant) * markets), markets)
    pool, origin = (product[line], market), country[plant[line]]
    abroad, usd, existing = origin != market, np.zeros(len(line), dtype=np.intp), np.arange(plants) < EXISTING
    demand, cost = random.uniform(200, 2000, (products, markets)), random.uniform(8, 20, products)
    price = cost[:, None] * random.uniform(2.2, 2.8, (products, markets))
    turnover, units = float((demand * price).sum()), float(demand.sum())
    network = Network(
        products=tuple(f"P{number + 1}" for number in range(products)),
        countries=Countries(
            name=tuple(f"C{number + 1}" for number in range(markets)),
            currency=np.zeros(markets, dtype=np.intp),
            tax_rate=random.uniform(0.1, 0.35, markets),
            market_size=np.full(markets, np.inf),
            local_content=np.zeros(markets),
        ),
        plants=Plants(
            name=tuple(f"Site {number + 1}" for number in range(plants)),
            country=country,
            status=np.full(plants, "open" if given else "optional"),
            capacity_per_investment=random.uniform(0.4, 0.6, plants),
            fixed_cost=0.06 * turnover / plants * random.uniform(0.7, 1.3, plants),
            investment=np.full(plants, np.nan),
            max_investment=np.full(plants, np.inf),
            max_overhead_rate=np.full(plants, np.inf),
            existing=existing,
            capacity=np.where(existing, 0.1 * units, 0.0),
        ),
        lines=Lines(
            product, plant, cost[product] * random.uniform(0.85, 1.15, len(plant)), np.ones(len(plant)), 0 * plant
        ),
        lanes=Lanes(
            line=line,
            market=market,
            demand=demand[pool],
            reference_price=price[pool],
            elasticity=random.uniform(-3.0, -1.8, (products, markets))[pool] * elastic,
            transport_cost=0.5 + 10 * np.linalg.norm(where[origin] - where[market], axis=1),
            tariff=random.uniform(0, 0.25, (products, markets))[pool] * abroad,
            dutiable=abroad,
            has_price=np.ones(len(line), dtype=bool),
            price_currency=usd,
            transport_currency=usd,
        ),
        currencies=("USD",),
        exchange_rate=np.ones(1),
        budget=np.inf,
        by_capacity=False,
        shared=True,
    )
    # At about 2 a unit, this buys capacity for half of the demand, beside the three tenths that exist.
    return replace(network, budget=units)


def futures(network: Network, count: int, seed: int = 0) -> list[Network]:
    """Each has demand up or down by market, and a wall of 30% around a third of the markets."""
    random, lanes, markets = np.random.default_rng(seed), network.lanes, len(network.countries.name)
    return [
        network.with_lanes(
            demand=lanes.demand * random.uniform(0.7, 1.3, markets)[lanes.market],
            tariff=lanes.tariff + 0.3 * (random.random(markets) < 1 / 3)[lanes.market] * lanes.dutiable,
        )
        for _ in range(count)
    ]
