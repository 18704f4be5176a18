"""Seeded random networks, drawn from the ranges of the paper's section 5. The tests use them too."""

from dataclasses import replace

import numpy as np

from plantplan.model.algebraic.frame import unconstrained_quantity
from plantplan.model.network import Network
from plantplan.model.tables.network import Countries, Lanes, Lines, Plants


def generate(
    products: int,
    plants: int,
    markets: int,
    seed: int = 0,
    *,
    tax: bool = False,
    sizes: bool = False,
    content: int = 0,
    cap: float = np.inf,
    fixed_costs: bool = False,
    budget: float = 0.5,
    tariff: float = 0.4,
    elasticity: tuple[float, float] = (-3.0, -1.8),
    density: float = 1.0,
) -> Network:
    """`budget` is a share of what no limits would invest; `content` is the number of countries with local content.

    With `sizes`, every third market is limited to less than it would buy. `fixed_costs` lie around what a plant earns
    when half of the plants are open.
    """
    random = np.random.default_rng(seed)
    country = np.arange(plants) % markets
    product, plant = np.divmod(np.arange(products * plants), plants)
    exists = random.random((len(plant), markets)) < density
    exists[0, 0] = True
    line, market = np.nonzero(exists)
    abroad, usd = country[plant[line]] != market, np.zeros(len(line), dtype=np.intp)
    network = Network(
        products=tuple(f"P{number + 1}" for number in range(products)),
        countries=Countries(
            name=tuple(f"C{number + 1}" for number in range(markets)),
            currency=np.zeros(markets, dtype=np.intp),
            tax_rate=random.uniform(0.1, 0.35, markets) * tax,
            market_size=np.full(markets, np.inf),
            local_content=random.uniform(0.5, 0.95, markets) * (np.arange(markets) < min(content, plants)),
        ),
        plants=Plants(
            name=tuple(f"Site {number + 1}" for number in range(plants)),
            country=country,
            status=np.full(plants, "optional"),
            capacity_per_investment=random.uniform(2, 4, plants),
            fixed_cost=np.zeros(plants),
            investment=np.full(plants, np.nan),
            max_investment=np.full(plants, np.inf),
            max_overhead_rate=np.full(plants, cap),
        ),
        lines=Lines(product, plant, random.uniform(5, 15, len(plant)), random.uniform(4, 10, len(plant)), 0 * plant),
        lanes=Lanes(
            line=line,
            market=market,
            demand=random.uniform(5e5, 1e6, len(line)) / 900,
            reference_price=np.full(len(line), 30.0),
            elasticity=random.uniform(*elasticity, (products, markets))[product[line], market],
            transport_cost=random.uniform(2, 8, len(line)),
            tariff=random.uniform(0, tariff, (products, markets))[product[line], market] * abroad,
            dutiable=abroad,
            has_price=np.ones(len(line), dtype=bool),
            price_currency=usd,
            transport_currency=usd,
        ),
        currencies=("USD",),
        exchange_rate=np.ones(1),
        budget=np.inf,
        by_capacity=False,
    )
    free, use = unconstrained_quantity(network), network.investment_use[line]
    share = 0.5 if fixed_costs else 1.0
    network = replace(network, budget=budget * share * float(use @ free))
    if sizes:
        size = network.per_market(free) * share * min(budget, 1) * random.uniform(0.5, 0.9, markets)
        network = network.with_countries(market_size=np.where((np.arange(markets) % 3 == 2) & (size > 0), size, np.inf))
    if fixed_costs:
        network = network.with_plants(
            fixed_cost=_typical_earnings(network, min(budget, 1)) * random.uniform(0.85, 1.15, plants)
        )
    return network


def _typical_earnings(network: Network, thrift: float) -> np.ndarray:
    """By plant: what it earns beyond the price of its budget when it makes `thrift` of what no limits would have."""
    n = network.lanes.elasticity
    cost = network.variable_cost + network.burden * network.investment_use[network.lanes.line]
    return network.per_plant(unconstrained_quantity(network) * cost * thrift ** (1 + 1 / n) / (-n - 1))
