"""What a result is made from, and the little of it that a study keeps."""

import itertools
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plantplan.model.evaluation.period import Evaluation
from plantplan.model.evaluation.years import AnyEvaluation, YearsEvaluation, evaluate, periods_in
from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.features.plant_life import TOTAL_BUDGET
from plantplan.model.formulation.places import ALL_PLANTS
from plantplan.model.ledger.value import price_level
from plantplan.model.tables.nouns import Nouns
from plantplan.model.timeline import Case
from plantplan.model.variants.today import as_is, repriced
from plantplan.reports.period import Period
from plantplan.reports.tables.alternatives import Rivals
from plantplan.reports.tables.baseline import Baseline
from plantplan.reports.tables.by_year import by_year
from plantplan.reports.tables.cash import action_table, against_doing_nothing
from plantplan.reports.tables.emissions import Carbon
from plantplan.reports.tables.footprint import Footprint
from plantplan.reports.tables.layout import Layout
from plantplan.reports.tables.proposals import proposal_row
from plantplan.reports.tables.taxes import credit_warning
from plantplan.reports.tables.unserved import Beside, customers_given_up, shortfall_of_doing_nothing
from plantplan.reports.words.advice import plan_warnings
from plantplan.reports.words.decision import (
    AsIs,
    against_today,
    rests_on_elasticities,
    rests_on_the_forecast,
    returns,
    sentence,
    today_warnings,
)
from plantplan.reports.words.horizon import (
    BeyondHorizon,
    lasts_for_nothing,
    rests_on_the_terminal_value,
    tuned_to_the_horizon,
)
from plantplan.reports.words.tax import RestsOnTax, rests_on_tax
from plantplan.reports.words.years import decision_over_years, returns_over_years
from plantplan.solvers.solution import Solution, WhatIf

BY_PLANT, BY_COUNTRY = {"λ": "lambda", "μ": "mu", "ν": "nu"}, {"ρ": "rho", "φ": "phi"}


class Summary(NamedTuple):
    """What a study compares. With years, profits are equal yearly amounts, and units and duty weighted means."""

    layout: Layout
    footprint: Footprint
    plants: pd.DataFrame
    duals: list[tuple[str, str, float]]
    """Each dual with its symbol and its place."""
    quantity: float
    duty_paid: float
    one_off: float


@dataclass(eq=False)
class Workings:
    """There are no periods without a plan, or once only the summary is kept."""

    solution: Solution
    solved_at: datetime = field(default_factory=lambda: datetime.now().astimezone())
    periods: list[Period] = field(default_factory=list)
    years: YearsEvaluation | None = None
    doing_nothing: AnyEvaluation | None = None
    as_is: AsIs | None = None
    decision: str | None = None
    returns: str = ""
    """The sentence that follows the decision."""
    figures_by_year: pd.DataFrame | None = None
    summary: Summary | None = None
    rivals: Rivals | None = None
    proposals: list[dict[str, Any]] = field(default_factory=list)
    marked: str = ""
    """The sentence that marks the plan as a proposal, and so not the best."""
    nouns: Nouns = field(default_factory=Nouns)
    on_tax: list[str] = field(default_factory=list)
    baseline: Baseline | None = None
    carbon: Carbon | None = None
    beyond_horizon: BeyondHorizon | None = None
    rests_on_tax: RestsOnTax | None = None
    cautions: list[str] = field(default_factory=list)
    """The warnings that are said right under the decision."""

    @staticmethod
    def of(solution: Solution, case: Case | None) -> "Workings":
        if case is None or solution.plan is None:
            return Workings(solution)
        whole, today = evaluate(case, solution.plan), solution.today
        years = periods_in(whole)
        as_it_is = periods_in(evaluate(as_is(case), today.plan)) if today and today.plan else [None] * len(years)
        periods = [Period(one, other, solution.what_if, {}) for one, other in zip(years, as_it_is, strict=True)]
        periods[-1].opening_loss = solution.opening_loss
        workings = Workings(solution, periods=periods, nouns=case.nouns)
        workings.rivals = Rivals.of(whole, solution) if solution.what_if.alternatives or solution.proposals else None
        workings.proposals = [proposal_row(one, its, whole, today) for one, its in solution.proposals]
        nothing = evaluate(repriced(case), today.repriced_plan) if today and today.repriced_plan else None
        for period, other in zip(periods, periods_in(nothing) if nothing else (), strict=False):
            period.doing_nothing = other
        workings.on_tax = credit_warning(whole, nothing)
        workings.doing_nothing, workings.carbon = nothing, Carbon.of(whole, nothing)
        if isinstance(whole, Evaluation):
            workings.tell_one_period(whole)
        else:
            workings.tell_years(whole)
        if (even := solution.what_if.even_tax) is not None:
            workings.rests_on_tax, npv = RestsOnTax.of(even), workings.as_is and workings.as_is.npv
            workings.cautions += rests_on_tax(workings.rests_on_tax, npv, case.currencies[0])
        workings.cautions[:0] = customers_given_up(workings.beside_doing_nothing)
        return workings

    def tell_one_period(self, evaluation: Evaluation) -> None:
        if self.solution.today:
            self.as_is = against_today(evaluation, self.solution.today)
            self.returns = returns(self.as_is, self.nouns)
        self.decision = sentence(evaluation, self.as_is)

    def tell_years(self, evaluation: YearsEvaluation) -> None:
        timeline, today, self.years = evaluation.network, self.solution.today, evaluation
        for period, year in zip(self.periods, timeline.years, strict=True):
            period.year, period.what_if = year, WhatIf(waiver_worth=self.solution.what_if.waiver_worth)
            period.price_level = float(price_level(timeline, year - timeline.first_year))
        self.as_is = against_doing_nothing(evaluation, self.years_of_doing_nothing, today) if today else None
        self.decision = decision_over_years(timeline, action_table(timeline, evaluation.plan.schedule))
        self.returns = returns_over_years(timeline, evaluation.present_value, self.as_is)
        if (going_on := self.solution.what_if.going_on) is not None:
            self.beyond_horizon = BeyondHorizon.of(timeline, going_on)
        self.cautions += rests_on_the_terminal_value(timeline, self.as_is)
        self.cautions += tuned_to_the_horizon(evaluation, self.beyond_horizon)

    @property
    def whole(self) -> AnyEvaluation | None:
        """The evaluation of the plan, over all its years."""
        return self.years or (self.periods[0].evaluation if self.periods else None)

    @property
    def years_of_doing_nothing(self) -> YearsEvaluation | None:
        return self.doing_nothing if isinstance(self.doing_nothing, YearsEvaluation) else None

    def table(self, name: str) -> pd.DataFrame:
        """A period's table; with years, those of all the planned ones."""
        if not self.periods:
            return pd.DataFrame()
        return self.periods[0].table(name) if self.years is None else by_year(self.periods, name)

    @property
    def beside_doing_nothing(self) -> list[Beside]:
        return [Beside(period.year, period.evaluation, period.doing_nothing) for period in self.periods]

    @property
    def psi(self) -> float:
        if self.years is None:
            return self.periods[0].prices_of_rules.psi if self.periods else np.nan
        return float(self.years.plan.duals[TOTAL_BUDGET.name][0]) if self.years.plan.duals else np.nan

    def warnings(self) -> list[str]:
        """About the plan. Each kind is told of the first year in which it holds."""
        if not self.periods:
            return []
        found = plan_warnings([(period.year, period.evaluation) for period in self.periods])
        beside = [(period.year, period.evaluation, period.today) for period in self.periods if period.today]
        found += (today_warnings(beside[0][2]) or rests_on_the_forecast(*beside[-1])) if beside else []
        repricing = (said for period in beside for said in rests_on_elasticities(*period))
        found += [today.warning] if (today := self.solution.today) and today.warning else []
        found += lasts_for_nothing(self.years) if self.years else []
        found += shortfall_of_doing_nothing(self.beside_doing_nothing)
        return [*found, *self.on_tax, *itertools.islice(repricing, 1)]

    def summarised(self) -> Summary:
        last, years = self.periods[-1], self.years
        whole, weights = years or last.evaluation, np.ones(1) if years is None else years.weights / years.weights.sum()
        layout = Layout.of(whole.network, whole.plan)
        investment = (
            last.evaluation.plan.investment if years is None else years.network.annuity * years.spent.adding.sum(axis=0)
        )
        plants = {
            "plant": layout.plants.name,
            "open": layout.open,
            "investment": investment,
            "profit": whole.profit_by_plant,
            "years": layout.spans(),
        }
        markets = [period.markets for period in self.periods]
        return Summary(
            layout=layout,
            footprint=Footprint.of(last.evaluation),
            plants=pd.DataFrame(plants),
            duals=[
                ("ψ", "All plants", self.psi),
                *self._spanning_duals(),
                *(dual for one in self.periods for dual in _duals(one)),
            ],
            quantity=float(weights @ [table["quantity"].sum() for table in markets]),
            one_off=float(whole.one_off.sum()),
            duty_paid=float(weights @ [table["tariff_paid"].sum() + table["parts_duty"].sum() for table in markets]),
        )

    def _spanning_duals(self) -> list[tuple[str, str, float]]:
        if self.years is None or self.years.plan.duals is None:
            return []
        timeline, duals = self.years.network, self.years.plan.duals
        return [
            (
                rule.symbol,
                rule.places.name(timeline, at)
                + ("" if rule.places is ALL_PLANTS else f", {rule.places.key(timeline, at)[0]}"),
                float(duals[rule.name][at]),
            )
            for rule in YEARS_RULES.values()
            if rule.symbol and rule is not TOTAL_BUDGET
            for at in np.flatnonzero(rule.on(timeline).exists).tolist()
        ]


def _duals(period: Period) -> list[tuple[str, str, float]]:
    network, found = period.evaluation.network, []
    for table, place, columns in ((period.plants, "plant", BY_PLANT), (period.markets, "market", BY_COUNTRY)):
        for symbol, column in columns.items():
            found += [(symbol, *pair) for pair in zip(table[place].tolist(), table[column].tolist(), strict=True)]
    for rule in RULES.values():
        if rule.symbol not in ("", "ψ", *BY_PLANT, *BY_COUNTRY) and not rule.is_range:
            places, values = np.flatnonzero(rule.on(network).exists).tolist(), period.prices_of_rules[rule.name]
            found += [(rule.symbol, rule.places.name(network, at), float(values[at])) for at in places]
    when = "" if period.year is None else f", {period.year}"
    return [(symbol, place + when, value) for symbol, place, value in found]
