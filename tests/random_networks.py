"""Small seeded networks that mix every option of the model, hard corners included."""

from dataclasses import replace

import numpy as np
from networks import generate

from plantplan.model.algebraic.frame import unconstrained_quantity


def mixed(seed):
    random = np.random.default_rng([seed, 7])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    plants, markets = pick(1, 2, 3, 4), pick(1, 2, 3, 5)
    network = generate(
        pick(1, 2, 3, 6),
        plants,
        markets,
        seed,
        tax=pick(True, False),
        sizes=pick(True, False),
        content=pick(0, 0, 1, 3),
        fixed_costs=pick(True, False),
        budget=pick(1e-4, 0.1, 0.5, 0.5, 2.0),
        tariff=pick(0.0, 0.001, 0.4, 0.4, 2.0),
        elasticity=pick((-2, -2), (-3, -1.8), (-7, -1.1), (-1.2, -1.1), (-7, -6)),
        density=pick(1.0, 1.0, 0.6),
    )
    needed = network.per_plant(network.investment_use[network.lanes.line] * unconstrained_quantity(network))
    fair = needed * min(1.0, network.budget / needed.sum())
    by_capacity = random.random() < 0.1
    fixed = (random.random(plants) < pick(0, 0, 0.5, 1)) & (needed > 0) & (not by_capacity)
    limited = (random.random(plants) < pick(0, 0.5)) & ~fixed
    network = network.with_plants(
        investment=np.where(fixed, fair * random.uniform(0.2, 1.0, plants), np.nan),
        max_investment=np.where(limited, fair * random.uniform(0.05, 1.2, plants), np.inf),
        max_overhead_rate=np.where(random.random(plants) < pick(0, 0.5, 1), pick(0.3, 0.6, 1.0, 4.0), np.inf),
        status=np.where(fixed, "optional", random.choice(["optional", "open", "closed"], plants, p=[0.8, 0.1, 0.1])),
    )
    if random.random() < 0.1:
        network = network.with_countries(local_content=np.ceil(network.countries.local_content))
    return replace(network, by_capacity=by_capacity, budget=pick(network.budget, network.budget, np.inf))
