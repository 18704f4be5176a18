"""The evaluation of a plan over years, from its actions and flows alone."""

from functools import cached_property

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import YEARS_RULES
from plantplan.model.features.working_capital import WORKING_CAPITAL
from plantplan.model.formulation.rows import Standing
from plantplan.model.formulation.terms import AnyDecision, InYear, Values
from plantplan.model.ledger.books import Books, CashFlow, Spent, decisions_of
from plantplan.model.ledger.taxpayers import Assessment, Taxpayers, carve_outs, is_proportional
from plantplan.model.ledger.value import discount, operating_weights, planned_year, price_level
from plantplan.model.plan import Plan
from plantplan.model.timeline import Case, Timeline, YearsPlan


class YearsDecisions(dict[AnyDecision, Floats]):
    """The timeline's own decisions, and those of each year as they are asked for."""

    def __init__(self, own: Values, years: list[Evaluation]) -> None:
        super().__init__(own)
        self.years = years

    def __missing__(self, decision: InYear) -> Floats:
        return self.years[decision.year].decisions[decision.decision]


class YearsEvaluation:
    """`profit` is the equal yearly amount that has the plan's `present_value`, so that gaps and studies work alike."""

    def __init__(self, timeline: Timeline, plan: YearsPlan) -> None:
        self.network, self.plan = timeline, plan
        self.years = [Evaluation(network, one) for network, one in zip(timeline.networks, plan.plans, strict=True)]
        self.decisions = YearsDecisions(decisions_of(timeline, plan.schedule), self.years)
        self.books = Books(timeline, self.decisions)
        tied_up = [year.tied_up if WORKING_CAPITAL.of(year.network) else 0.0 for year in self.years]
        self.cash = CashFlow.of(timeline, self.books, np.array([year.profit for year in self.years]), np.array(tied_up))
        self.more_tax = np.zeros(timeline.horizon)
        """By year of the horizon: what losses that are carried forward, and the minimum tax, add to that at the rates.
        """
        self.more_tax_today = 0.0
        """Its present value, the years after the horizon included."""
        if not is_proportional(timeline):
            self._pay_as_assessed()
        self.terminal_value = self.cash.after.value(timeline, timeline.discount_rate) * float(discount(timeline)[-1])
        """The part of the present value that comes after the horizon."""
        self.present_value = float(self.cash.present_value(timeline.discount_rate).sum()) + self.terminal_value
        self.profit = timeline.annuity * self.present_value
        self.weights = timeline.annuity * operating_weights(timeline)
        """By planned year: what its profit counts in `profit`. With no inflation or terminal value they add up to 1."""
        self.scale = abs(self.profit) + float(self.weights @ [year.fixed_costs for year in self.years])
        """What a gap is measured against."""

    def _by_taxpayer(self, by_period: list[Floats]) -> Floats:
        """Years of the horizon × taxpayers, in each year's own prices."""
        timeline, years = self.network, np.arange(self.network.horizon)
        by_year = Taxpayers.of(timeline).summed(np.array(by_period))[planned_year(timeline, years)]
        return np.asarray(by_year * price_level(timeline, years)[:, None])

    @cached_property
    def operating_income(self) -> Floats:
        return self._by_taxpayer([year.income for year in self.years])

    @cached_property
    def carve_out(self) -> Floats:
        return self._by_taxpayer([carve_outs(year.network, year.plan.open) for year in self.years])

    @cached_property
    def assessment(self) -> Assessment:
        taxpayers = Taxpayers.of(self.network)
        written_off = taxpayers.summed(self.books.deducted[: self.network.horizon])
        return taxpayers.assess(self.operating_income - written_off, self.carve_out)

    def _pay_as_assessed(self) -> None:
        timeline, taxpayers = self.network, Taxpayers.of(self.network)
        self.more_tax = taxpayers.beyond_the_rates(self.assessment, self.operating_income).sum(axis=1)
        later = taxpayers.summed(self.books.deducted[timeline.horizon :])
        lasting, credits = taxpayers.lasting(timeline, self.operating_income[-1], self.carve_out[-1], later)
        before, self.cash = self.cash, self.cash.less(self.more_tax, float(lasting.sum()), credits.sum(axis=1))
        after = [cash.after.value(timeline, timeline.discount_rate) for cash in (before, self.cash)]
        self.more_tax_today = float(taxpayers.discount @ self.more_tax + taxpayers.discount[-1] * (after[0] - after[1]))
        for at, year in enumerate(self.years):
            year.note_tax(taxpayers, self.assessment, at, float(price_level(timeline, at)))

    @cached_property
    def spent(self) -> Spent:
        return Spent.on(self.network, self.plan.schedule)

    @property
    def one_off(self) -> Floats:
        """By plant, over all the years, as it is paid."""
        return np.asarray(self.spent.as_paid(self.network).total.sum(axis=0))

    @property
    def profit_by_plant(self) -> Floats:
        """As equal yearly amounts, one-off costs included."""
        after_tax = self.books.paid - self.books.tax_saved
        factor = (1 + self.network.discount_rate) ** -np.arange(after_tax.shape[1] + 1.0)
        once = (factor[:-1] @ after_tax[0] + factor[1:] @ after_tax[1])[-self.network.shape[1] :]
        return np.asarray(self.weights @ [year.profit_by_plant for year in self.years] - self.network.annuity * once)

    @cached_property
    def rules(self) -> dict[str, Standing]:
        return {name: rule.on(self.network).standing(self.decisions) for name, rule in YEARS_RULES.items()}

    @cached_property
    def broken(self) -> list[str]:
        """The names of the rules that the plan breaks, in any year."""
        timeline, schedule = self.network, self.plan.schedule
        started = timeline.plants.existing | (schedule.builds.cumsum(axis=0) > 0)
        may_add = started & timeline.in_time & ~np.isnan(timeline.capacity_cost)
        wrong = {name: rule.broken & YEARS_RULES[name].on(timeline).exists for name, rule in self.rules.items()}
        wrong["addition"] = ~(schedule.additions >= 0) | ((schedule.additions > 0) & ~may_add)
        wrong["profit"] = ~np.isfinite([self.profit])
        over_years = [name for name, places in wrong.items() if places.any()]
        return list(dict.fromkeys([*over_years, *(name for year in self.years for name in year.broken)]))


AnyEvaluation = Evaluation | YearsEvaluation


def evaluate(case: Case, plan: object) -> AnyEvaluation:
    if isinstance(case, Timeline):
        assert isinstance(plan, YearsPlan)
        return YearsEvaluation(case, plan)
    assert isinstance(plan, Plan)
    return Evaluation(case, plan)


def periods_in(evaluation: AnyEvaluation) -> list[Evaluation]:
    return evaluation.years if isinstance(evaluation, YearsEvaluation) else [evaluation]
