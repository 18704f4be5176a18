"""The one evaluation of a plan: its accounts and the rules it breaks, from its own numbers alone."""

from functools import cached_property

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.demand import marginal_share, pool_curves, price_at
from plantplan.model.network import Network
from plantplan.model.plan import Plan
from plantplan.model.rules import RULES
from plantplan.model.rules.rows import Decision, Standing

DUAL_TOLERANCE = 1e-5
"""Duals fit a plan when marginal revenue and effective cost differ by less than this, averaged by revenue."""
LAMBDA_TOLERANCE = 50 * DUAL_TOLERANCE
"""Profit is flat in s at its optimum, so a solver places s, and with it λ, less precisely than the quantities."""


class Evaluation:
    """A plan's accounts. Money is by lane unless a name says otherwise."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.plan = network, plan
        lanes, quantity = network.lanes, plan.quantity
        self.price = price_at(network, quantity)
        self.revenue = np.where(quantity > 0, self.price * quantity, 0.0)
        self.production = network.lines.unit_cost[lanes.line] * quantity
        self.overhead = plan.overhead[lanes.line] * quantity
        self.transport = lanes.transport_cost * quantity
        self.invoiced = self.production + self.overhead
        self.fixed_cost_by_plant = np.where(plan.open, network.cost_if_open, network.cost_if_closed)
        self.own_earnings = -self.fixed_cost_by_plant
        """By plant, before tax. In the paper's model the markets' margins pay for the investment, through s."""
        if network.shared:
            self.invoiced = self.invoiced * (1 + network.plants.transfer_markup)[network.lane_plant]
            booked = network.per_plant(network.booked[lanes.line] * quantity)
            self.own_earnings = self.own_earnings + booked - plan.investment
        self.customs_value = (
            self.invoiced + network.dutiable_freight * quantity if network.countries.cif.any() else self.invoiced
        )
        self.tariff = lanes.tariff * self.customs_value + lanes.duty_per_unit * quantity
        self.margin = self.revenue - self.invoiced - self.transport - self.tariff
        self.earned = network.kept * self.margin
        self.profit = float(self.earned.sum() + network.plant_kept @ self.own_earnings)
        self.scale = abs(self.profit) + float(self.fixed_cost_by_plant.sum())
        """What a gap is measured against."""

    @property
    def profit_by_plant(self) -> Floats:
        return self.network.per_plant(self.earned) + self.network.plant_kept * self.own_earnings

    @property
    def taxable_by_country(self) -> Floats:
        network = self.network
        return network.per_destination(self.margin) + network.per_country(self.own_earnings) * network.shared

    @property
    def tax_by_country(self) -> Floats:
        return self.taxable_by_country * self.network.countries.tax_rate + 0.0  # a loss at a rate of 0 is not −0

    @property
    def one_off(self) -> Floats:
        return self.network.one_off(self.plan.open, self.plan.investment)

    @cached_property
    def rules(self) -> dict[str, Standing]:
        network, plan = self.network, self.plan
        made, (least, _) = network.per_line(plan.quantity), network.overhead_range
        decisions = {
            Decision.QUANTITY: plan.quantity,
            Decision.OVERHEAD: np.where(made > 0, plan.overhead, least),  # an idle line has no overhead to judge
            Decision.CARRIED: total(network.lines.plant, plan.overhead * made, len(plan.open)),
            Decision.INVESTMENT: plan.investment,
            Decision.OPEN: plan.open.astype(np.float64),
        }
        if network.shared:
            decisions[Decision.PRICE] = np.where(
                (sold := network.per_pool(plan.quantity)) > 0, pool_curves(network).price(sold), 0.0
            )
        return {name: rule.on(network).standing(decisions) for name, rule in RULES.items()}

    @cached_property
    def broken(self) -> list[str]:
        """The names of the rules that the plan breaks; a plan is shown only if there are none."""
        network, plan = self.network, self.plan
        wrong = {name: rule.broken for name, rule in self.rules.items()}
        wrong["quantity"] = ~(plan.quantity >= 0)
        wrong["closed_plant"] = ~plan.open & ((plan.investment != 0) | (network.per_plant(plan.quantity) > 0))
        wrong["status"] = plan.open & (network.plants.status == "closed")
        if network.shared:  # in the paper's model, a plant that may invest nothing is closed whatever its status
            wrong["status"] |= ~plan.open & (network.plants.status == "open")
        wrong["fixed_investment"] = network.is_fixed & (plan.investment != network.fixed_investment)
        wrong["profit"] = ~np.isfinite([self.profit])
        return [name for name, places in wrong.items() if places.any()]

    @cached_property
    def duals_fit(self) -> bool:
        """Whether the plan's prices explain its quantities, as equation (18) demands."""
        if self.plan.prices is None:
            return False
        marginal = marginal_share(self.network) * self.revenue
        cost = self.plan.prices.effective_cost(self.network, self.plan.overhead) * self.plan.quantity
        return bool(np.abs(marginal - cost).sum() <= DUAL_TOLERANCE * marginal.sum())


def duals_are_final(evaluation: Evaluation) -> bool:
    """Whether λ also meets equation (26) on the lines between their limits, as it need not within a branch."""
    network, plan = evaluation.network, evaluation.plan
    if plan.prices is None:
        return False
    between = ~evaluation.rules["overhead_cap"].binding & (plan.overhead > 0)
    burden = network.per_line(network.burden * plan.quantity)
    error = np.abs(burden - plan.prices.lam[network.lines.plant] * network.per_line(plan.quantity))
    # Weighted by overhead within each plant: a solver cannot place s on a line that sells next to nothing.
    wrong, whole = (
        total(network.lines.plant, part * plan.overhead, len(plan.open)) for part in (error * between, burden)
    )
    return bool((wrong <= LAMBDA_TOLERANCE * whole).all())


def relative_gap(bound: float, evaluation: Evaluation) -> float:
    """(bound − profit) / (|profit| + fixed costs paid); infinite if the empty plan is not shown to be best."""
    excess = max(bound - evaluation.profit, 0.0)
    if excess == 0:
        return 0.0
    return excess / evaluation.scale if evaluation.scale > 0 else np.inf
