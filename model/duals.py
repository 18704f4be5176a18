"""The duals as they are reported: NaN where one has no meaning."""

from dataclasses import dataclass

import numpy as np

from plantplan.model.evaluation import Evaluation
from plantplan.model.network import Floats
from plantplan.model.plan import Prices
from plantplan.model.reach import can_take_imports


@dataclass(frozen=True, eq=False)
class Duals:
    """ψ; λ, μ and ν by plant; δ and the cap's κ by line; ρ and φ by country."""

    psi: float
    lam: Floats
    mu: Floats
    nu: Floats
    delta: Floats
    kappa: Floats
    rho: Floats
    phi: Floats


def reported_duals(evaluation: Evaluation) -> Duals:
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
    return Duals(
        psi=prices.psi if known else np.nan,
        lam=np.where(allocating, prices.lam, np.nan),
        mu=np.where(allocating, mu, np.nan),
        nu=np.where(working & ~network.is_fixed, prices.nu, np.nan),
        delta=np.where(carrying, delta, np.nan),
        kappa=np.where(carrying, kappa, np.nan),
        rho=np.where(known & (network.countries.market_size > 0), prices.rho, np.nan),
        phi=np.where(known & can_take_imports(network, plan.quantity > 0), prices.phi, np.nan),
    )
