"""Decisions, and the prices that go with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.network import Network


@dataclass(frozen=True, eq=False)
class Prices:
    """The per-plant model's duals, as plain non-negative numbers: 0 stands where a rule is absent.

    `nu` prices a plant's maximum investment or, where the investment is fixed, its capacity in money.
    """

    psi: float
    nu: Floats
    lam: Floats
    rho: Floats
    phi: Floats

    @staticmethod
    def zero(network: Network) -> "Prices":
        plants, countries = len(network.plants.name), len(network.countries.name)
        return Prices(0.0, np.zeros(plants), np.zeros(plants), np.zeros(countries), np.zeros(countries))

    def on_investment(self, network: Network) -> Floats:
        """By plant: the charge on each unit of investment used, before λ."""
        return self.psi * ~network.is_fixed + self.nu

    def on_sales(self, network: Network) -> Floats:
        """By market: the charge on each unit sold there."""
        return self.rho + network.countries.local_content * self.phi

    def effective_cost(self, network: Network, overhead: Floats) -> Floats:
        """u by lane: the unit cost that it faces at these prices. Equations (27) and (44)."""
        line, plant = network.lanes.line, network.lane_plant
        charge = self.on_investment(network) + self.lam * ~network.is_fixed
        return (
            network.variable_cost
            + charge[plant] * network.investment_use[line]
            + overhead[line] * (network.burden - self.lam[plant])
            + self.on_sales(network)[network.lane_country]
            - self.phi[network.plants.country][plant]
        )


@dataclass(frozen=True, eq=False)
class Alone:
    """Where limits bind together: the worth of easing each alone, and of a free unit of each plant's investment."""

    prices: Prices
    on_investment: Floats


@dataclass(frozen=True, eq=False)
class Duals:
    """By rule and place. Unless they are `known`, the solver gave none that fit the plan."""

    by_rule: Mapping[str, Floats]
    known: bool
    marginal_cost: Floats | None = None
    """By pool, with shared demand: what serving one more unit would cost, before tax."""
    lane_loss: Floats | None = None
    """By lane, likewise: how much more a unit from it would cost, at what capacity and each limit are worth."""
    tax_rates: Floats | None = None
    """By account, where they are not the rates as typed: what one more unit of income would cost in tax."""

    def __getitem__(self, rule: str) -> Floats:
        return self.by_rule[rule]

    @property
    def psi(self) -> float:
        """The dual of whichever budget is given."""
        return float(np.fmax(self["budget"], self["capital_budget"])[0])

    @property
    def lam(self) -> Floats:
        return self["overhead_recovery"]

    @property
    def mu(self) -> Floats:
        return self["capacity"]

    @property
    def nu(self) -> Floats:
        return self["max_investment"]

    @property
    def delta(self) -> Floats:
        return self["overhead_floor"]

    @property
    def kappa(self) -> Floats:
        return self["overhead_cap"]

    @property
    def rho(self) -> Floats:
        return self["market_size"]

    @property
    def phi(self) -> Floats:
        return self["local_content"]


@dataclass(frozen=True, eq=False)
class Plan:
    """θ and F by plant, s by line, q by lane.

    The per-plant engine gives `prices`, from which the duals follow, and the shared engine the `duals` themselves.
    With neither, no trustworthy duals are known.
    """

    open: Mask
    investment: Floats
    overhead: Floats
    quantity: Floats
    prices: Prices | None = None
    alone: Alone | None = None
    duals: Duals | None = None
    running: Floats | None = None
    added: Floats | None = None
    installed: Floats | None = None
    """In a year of a timeline, these three say how much capacity there is. Otherwise θ and F do."""
    variables: Mapping[str, Floats] = field(default_factory=dict)
    """The features' own, by name and place."""
