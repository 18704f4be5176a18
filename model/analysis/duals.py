"""The duals as they are reported: NaN where one has no meaning."""

from dataclasses import replace

import numpy as np

from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import RULES
from plantplan.model.plan import Duals, Prices
from plantplan.model.survey import can_take_imports


def reported_duals(evaluation: Evaluation) -> Duals:
    network, plan = evaluation.network, evaluation.plan
    found = (plan.duals or Duals({}, known=False)) if network.shared else _from_prices(evaluation)
    unpriced = {
        name: np.full(len(rule.on(network).exists), np.nan) for name, rule in RULES.items() if name not in found.by_rule
    }
    return replace(found, by_rule={**found.by_rule, **unpriced})


def _from_prices(evaluation: Evaluation) -> Duals:
    network, plan = evaluation.network, evaluation.plan
    prices = plan.prices or Prices.zero(network)
    charge = prices.on_investment(network)
    if plan.alone is not None:
        prices, charge = plan.alone.prices, plan.alone.on_investment
    known = plan.prices is not None
    made = network.per_line(plan.quantity)
    working = known & (network.per_plant(plan.quantity) > 0)
    allocating = working & (not network.by_capacity)
    carrying = allocating[network.lines.plant] & (made > 0)

    mu = (charge + prices.lam * ~network.is_fixed) / network.plants.capacity_per_investment
    # Equation (17): what loading a line by one more unit costs, less what the overhead recovered is worth.
    loading = network.per_line((network.burden - prices.lam[network.lane_plant]) * plan.quantity)
    delta = np.where(plan.overhead > 0, 0.0, np.maximum(loading, 0))
    kappa = np.where(evaluation.rules["overhead_cap"].binding, np.maximum(-loading, 0), 0.0)
    by_rule = {
        "budget": np.array([prices.psi if known else np.nan]),
        "overhead_recovery": np.where(allocating, prices.lam, np.nan),
        "capacity": np.where(allocating, mu, np.nan),
        "max_investment": np.where(working & ~network.is_fixed, prices.nu, np.nan),
        "overhead_floor": np.where(carrying, delta, np.nan),
        "overhead_cap": np.where(carrying, kappa, np.nan),
        "market_size": np.where(known & (network.countries.market_size > 0), prices.rho, np.nan),
        "local_content": np.where(known & can_take_imports(network, plan.quantity > 0), prices.phi, np.nan),
    }
    return Duals(by_rule, known)
