"""The one evaluation of a plan: its accounts and the rules it breaks, from its own numbers alone."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from plantplan.model.arrays import Floats, total
from plantplan.model.demand import marginal_share, pool_curves, price_at
from plantplan.model.features import COSTS, RULES, VARIABLES
from plantplan.model.formulation.cost import Cost, Heading, StatementLine
from plantplan.model.formulation.invoicing import customs_value
from plantplan.model.formulation.rows import Standing
from plantplan.model.formulation.terms import AnyDecision, Decision, Switch, Variable
from plantplan.model.ledger.postings import Attributed, Postings, attribute, post
from plantplan.model.ledger.rates import rates_of
from plantplan.model.ledger.tax import country_of
from plantplan.model.ledger.taxpayers import Assessment, Taxpayers, carve_outs, is_proportional
from plantplan.model.network import Network
from plantplan.model.plan import Plan

DUAL_TOLERANCE = 1e-5
"""Duals fit a plan when marginal revenue and effective cost differ by less than this, averaged by revenue."""
LAMBDA_TOLERANCE = 50 * DUAL_TOLERANCE
"""Profit is flat in s at its optimum, so a solver places s, and with it λ, less precisely than the quantities."""

CANCELLED = 1e-12
"""A plant that invoices just what it pays books nothing, though the two sums may differ by this share."""


class Decisions(dict[AnyDecision, Floats]):
    """The value of each decision in a plan, worked out when it is first asked for."""

    def __init__(self, network: Network, plan: Plan) -> None:
        is_open = plan.open.astype(np.float64)
        super().__init__(
            {Decision.QUANTITY: plan.quantity, Decision.INVESTMENT: plan.investment, Decision.OPEN: is_open}
        )
        self.network, self.plan = network, plan

    def __missing__(self, decision: AnyDecision) -> Floats:
        return self.setdefault(decision, self._derived(decision))

    def _derived(self, decision: AnyDecision) -> Floats:
        network, plan = self.network, self.plan
        match decision:
            case Decision.LOADED:
                return plan.overhead[network.lanes.line] * plan.quantity
            case Decision.REVENUE:
                return np.where(plan.quantity > 0, price_at(network, plan.quantity) * plan.quantity, 0.0)
            case Decision.MADE:
                return network.made(plan.quantity)
            case Decision.PARTS:
                return network.made_by_recipe(plan.quantity)[network.recipes.outer] * network.recipes.quantity
            case Decision.UNSOLD:
                assert network.demands is not None
                sold = total(network.lane_demand, plan.quantity, len(network.demands.units))
                return (network.demands.units - sold).clip(min=0)
            case Decision.CONSTANT:
                return np.ones(1)
            case Decision.INSTALLED:
                return self[Decision.ADDED] if plan.installed is None else plan.installed
            case Decision.CARRIED:
                return network.per_plant(self[Decision.LOADED])
            case Decision.OVERHEAD:  # an idle line has no overhead to judge
                return np.where(network.per_line(plan.quantity) > 0, plan.overhead, network.overhead_range[0])
            case Decision.CLOSED:
                return 1 - self[Decision.OPEN]
            case Decision.RUNNING:
                return self[Decision.OPEN] if plan.running is None else plan.running
            case Decision.ADDED:
                return network.plants.capacity_per_investment * plan.investment if plan.added is None else plan.added
            case Decision.PRICE:
                sold = network.per_pool(plan.quantity)
                return np.where(sold > 0, pool_curves(network).price(sold), 0.0)
        if isinstance(decision, Variable):
            exists = decision.exists(network)
            held = (
                plan.variables.get(decision.name, 0.0) if decision.implied is None else decision.implied(network, self)
            )
            return np.where(exists, held, 0.0)
        assert isinstance(decision, Switch)
        lanes = decision.lanes(network)
        return (total(lanes.place, lanes.amounts(self), decision.count(network)) > 0).astype(np.float64)


class Evaluation:
    """A plan's accounts. Money is by lane unless a name says otherwise."""

    def __init__(self, network: Network, plan: Plan) -> None:
        self.network, self.plan, self.decisions = network, plan, Decisions(network, plan)
        self.revenue = self.decisions[Decision.REVENUE]
        after_tax, fixed = (
            float(sum(rate @ self.decisions[decision] for decision, rate in rates.items()))
            for rates in rates_of(network)
        )
        self.more_tax = np.zeros(len(network.countries.name) + len(plan.open))
        """By taxpayer: what losses that are not credited, and the minimum tax, add to the tax at the rates. In a year
        of a timeline that is the timeline's to say, and is no part of this `profit`.
        """
        self.taxed_less = np.zeros(len(self.more_tax))
        """Likewise: how much less than its income a rise in its rate would fall on."""
        if not (network.is_a_year or is_proportional(network)):
            self.note_tax(Taxpayers.of(network), self.assessment, 0, 1.0)
        self.profit = 0.0 - after_tax - float(self.more_tax.sum())
        self.fixed_costs = abs(fixed)  # the sale of a site can outweigh them
        self.scale = abs(self.profit) + self.fixed_costs
        """What a gap is measured against."""

    @cached_property
    def price(self) -> Floats:
        return price_at(self.network, self.plan.quantity)

    @cached_property
    def postings(self) -> Postings:
        return post(self.network, self.decisions)

    @cached_property
    def attributed(self) -> Attributed:
        return attribute(self.network, self.decisions)

    def paid(self, where: Callable[[Cost, StatementLine], bool]) -> Floats:
        """By account, before tax: the sum of the costs and lines of the statement that are asked for."""
        amounts = (paid for (name, line), paid in self.postings.by_account.items() if where(COSTS[name], line))
        return sum(amounts, np.zeros(len(self.network.countries.name) + len(self.plan.open)))

    @property
    def income(self) -> Floats:
        """By account: what it books."""
        return self.postings.income

    @cached_property
    def assessment(self) -> Assessment:
        """Of one period that repeats."""
        taxpayers = Taxpayers.of(self.network)
        return taxpayers.assess(taxpayers.summed(self.income[None]), self.carve_out)

    @property
    def carve_out(self) -> Floats:
        return Taxpayers.of(self.network).summed(carve_outs(self.network, self.plan.open)[None])

    def note_tax(self, taxpayers: Taxpayers, found: Assessment, year: int, price_level: float) -> None:
        """Take this period's part of an assessment."""
        income = taxpayers.summed(self.income[None])[0]
        self.more_tax = taxpayers.beyond_the_rates(found, income * price_level)[year] / price_level
        taxed = (found.income[year].clip(min=0) - found.losses_used[year]) / price_level
        self.taxed_less = (income - taxed) * taxpayers.keeps_losses + found.topped_up[year] / price_level

    @property
    def tied_up(self) -> float:
        """Its working capital. The profit is after the return on that."""
        return float(self.paid(lambda _, line: line is StatementLine.WORKING_CAPITAL).sum())

    def markets_paid(self, cost: str) -> Floats:
        return self.postings.by_markets.get(cost, np.zeros(len(self.revenue)))

    def plants_paid(self, heading: Heading) -> Floats:
        """By plant, before tax."""
        return self.paid(lambda cost, _: cost.heading is heading)[-len(self.plan.open) :]

    @property
    def invoiced(self) -> Floats:
        return self.markets_paid("production") + self.markets_paid("overhead")

    @cached_property
    def customs_value(self) -> Floats:
        on_units, on_overhead = customs_value(self.network)
        return on_units.amount * self.plan.quantity + on_overhead.amount * self.decisions[Decision.LOADED]

    @property
    def landed(self) -> Floats:
        """All that the market pays."""
        return sum(self.postings.by_markets.values(), np.zeros(len(self.revenue)))

    @property
    def earned(self) -> Floats:
        """The market's margin after tax."""
        return self.postings.earned

    @property
    def own_earnings(self) -> Floats:
        """By plant, before tax. In the paper's model the markets' margins pay for the investment, through s."""
        return self._of_plants(self.income)

    def _of_plants(self, by_account: Floats) -> Floats:
        own = by_account[-len(self.plan.open) :]
        return np.where(np.abs(own) > CANCELLED * self.network.per_plant(self.invoiced), own, 0.0)

    @property
    def profit_by_plant(self) -> Floats:
        """After tax at the rates."""
        return self.network.per_plant(self.earned) - self._of_plants(self.postings.borne)

    @property
    def taxable_by_country(self) -> Floats:
        """What is taxed at the country's own rate."""
        network = self.network
        by_plants = self.own_earnings * np.isnan(network.plants.tax_rate) * network.shared
        return self.income[: len(network.countries.name)] + network.per_country(by_plants)

    @property
    def tax_by_country(self) -> Floats:
        network = self.network
        at_own_rates = network.per_country(self.own_earnings * np.nan_to_num(network.plants.tax_rate))
        more = total(country_of(network), self.more_tax, len(network.countries.name))
        return self.taxable_by_country * network.countries.tax_rate + at_own_rates + more  # a loss at 0% is not −0

    @property
    def one_off(self) -> Floats:
        return self.network.one_off(self.plan.open, self.plan.investment)

    @cached_property
    def rules(self) -> dict[str, Standing]:
        return {name: rule.on(self.network).standing(self.decisions) for name, rule in RULES.items()}

    @cached_property
    def broken(self) -> list[str]:
        """The names of the rules that the plan breaks; a plan is shown only if there are none."""
        network, plan = self.network, self.plan
        rules = {name: rule.on(network) for name, rule in RULES.items()}
        wrong = {name: rows.standing(self.decisions).broken for name, rows in rules.items() if rows.has_a_limit}
        wrong["quantity"] = ~(plan.quantity >= 0)
        for variable in (one for one in VARIABLES.values() if one.exists(network).any()):
            barred = variable.needs is not None and self.decisions[variable.needs] == 0
            wrong[variable.name] = ~(self.decisions[variable] >= 0) | ((self.decisions[variable] > 0) & barred)
        wrong["closed_plant"] = ~plan.open & ((plan.investment != 0) | network.at_work(plan.quantity))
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


class Judged(Protocol):
    profit: float
    scale: float


def relative_gap(bound: float, evaluation: Judged) -> float:
    """(bound − profit) / (|profit| + fixed costs paid); infinite if the empty plan is not shown to be best."""
    excess = max(bound - evaluation.profit, 0.0)
    if excess == 0:
        return 0.0
    return excess / evaluation.scale if evaluation.scale > 0 else np.inf
