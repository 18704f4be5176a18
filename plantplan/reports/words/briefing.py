"""What a board reads first, on the page and on the Decision sheet: the value, the runner-up and the main risks."""

import math
from typing import NamedTuple

import pandas as pd

from plantplan.data.problems import ALARM, cites_a_cell
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.ledger.taxpayers import is_proportional
from plantplan.reports.result import Result, measure_for, whole_measure, workings_of
from plantplan.reports.tables.by_year import equal_yearly
from plantplan.reports.words.emissions import emission_words
from plantplan.reports.words.phrases import COST, PROFIT, brief, figure, outcome, percent
from plantplan.reports.words.proposals import proposal_words
from plantplan.reports.words.tax import tax_words
from plantplan.reports.words.years import span_of

MOST_RISKS = 3


class KeyFigure(NamedTuple):
    name: str
    value: float | None
    note: str
    kind: str = "money"
    """Or signed, rate, count or year."""

    def __str__(self) -> str:
        if self.kind == "year":
            return "never" if self.value is None else f"{self.value:.0f}"
        if self.kind == "count":
            return "never" if self.value is None else figure(self.value) if self.value % 1 else f"{self.value:.0f}"
        return percent(self.value) if self.kind == "rate" else brief(self.value, signed=self.kind == "signed")


def _over_years(result: Result, years: YearsEvaluation) -> list[KeyFigure]:
    timeline, as_is, currency, measure = years.network, workings_of(result).as_is, result.currency, measure_for(result)
    end, spent = (
        timeline.first_year + timeline.horizon - 1,
        KeyFigure("Spent once", float(years.one_off.sum()), f"{currency}, not discounted"),
    )
    if as_is is None or as_is.npv is None or not (as_is.npv or spent.value):
        name = "Present value" + " of costs" * (measure is COST)
        return [KeyFigure(name, measure.of(result.present_value), f"{currency}, from {span_of(timeline)}"), spent]
    after = as_is.npv_after_horizon
    against = "against doing nothing" if after is None else f"of which {brief(after)} after {end}"
    figures = [
        KeyFigure(
            "Cash gained a year", as_is.cash_gain, f"{currency} in {timeline.years[-1]}, write-offs aside", "signed"
        ),
        spent,
        KeyFigure("Net present value", as_is.npv, f"{currency}, {against}"),
        KeyFigure("Rate of return", as_is.irr, f"capital costs {percent(timeline.discount_rate)}", "rate"),
        KeyFigure("Pays back in", as_is.payback_year, "not discounted" if as_is.payback else f"by {end}", "year"),
    ]
    return figures if (spent.value or 0) > 0 else figures[:3]


def key_figures(result: Result) -> list[KeyFigure]:
    workings, measure, currency = workings_of(result), measure_for(result), result.currency
    if workings.years is not None:
        return _over_years(result, workings.years)
    as_is, nouns, network = workings.as_is, workings.nouns, workings.periods[0].evaluation.network
    each, once, invested = (
        f"{currency} a {nouns.period}",
        result.plants["one_off"].sum(),
        result.plants["investment"].sum(),
    )
    budget = f", of a budget of {brief(min(network.budget, network.capital_budget))}"
    figures = []
    if as_is and as_is.cash_gain:
        figures.append(
            KeyFigure(f"Cash gained a {nouns.period}", as_is.cash_gain, f"{currency}, against doing nothing", "signed")
        )
    if once > 0:
        figures.append(
            KeyFigure(
                "Spent once",
                once,
                f"{currency}"
                + f"; capital budget {brief(network.capital_budget)}" * math.isfinite(network.capital_budget),
            )
        )
    elif invested or not network.shared:
        figures.append(KeyFigure("Charge for investment", invested, each + budget * math.isfinite(network.budget)))
    if as_is and as_is.npv is not None and (as_is.npv or once > 0):
        figures.append(
            KeyFigure("Net present value", as_is.npv, f"{currency}, over {network.horizon:g} {nouns.periods}")
        )
        figures += [KeyFigure("Payback", as_is.payback, nouns.periods, "count")] * bool(once > 0)
    whole = KeyFigure(measure.name, measure.of(result.profit), each + ", after tax" * (measure is PROFIT))
    plants = KeyFigure("Plants open", len(result.open_plants), f"of {len(result.plants)}", "count")
    return [*figures, whole] if as_is and as_is.cash_gain else [whole, *figures, plants]


def whole_exposure(result: Result) -> pd.DataFrame:
    """The exposures as risks; with years, as equal yearly amounts."""
    workings = workings_of(result)
    if workings.years is None:
        return workings.periods[0].risks
    return equal_yearly(workings.periods, workings.years, "risks", ["kind", "change"], "profit_change")


def risks(result: Result) -> list[str]:
    """The largest exposure of each of the largest kinds. They are of the whole company, with the plan's plants."""
    exposure, period = whole_exposure(result), workings_of(result).nouns.period
    largest = exposure.sort_values("profit_change", key=abs, ascending=False).drop_duplicates("kind").head(MOST_RISKS)
    currency, least_cost, measure = result.currency or "", result.cost is not None, whole_measure(result)
    if measure.annuity:
        return [
            f"{change}, would {'add' if gain > 0 else 'lose'} {figure(abs(measure.gain(gain)))} {currency} of "
            f"present value."
            for change, gain in zip(largest["change"], largest["profit_change"], strict=True)
        ]
    return [
        f"{change}, would {outcome(abs(gain), currency, gain > 0, least_cost)} a {period}."
        for change, gain in zip(largest["change"], largest["profit_change"], strict=True)
    ]


def held_words(result: Result) -> str:
    """The sentence that marks a held plan as a test, lest it read as advice."""
    held = f'This is a test, not advice: plants and investments are held from the scenario "{result.investments_from}".'
    return workings_of(result).marked or held * bool(result.investments_from)


def proof_words(result: Result) -> str:
    which = "with these plants and investments " * bool(result.investments_from)
    which = "among those that do as proposed, " if result.proposal else which
    return measure_for(result).worded(f"Proved: {which}no other plan earns more.")


def runner_up(result: Result) -> str | None:
    rivals = workings_of(result).rivals
    return rivals.runner_up() if rivals else None


def under_the_decision(result: Result) -> list[str]:
    """What must be read with the decision, and never further down."""
    return [*workings_of(result).cautions, *filter(None, [result.close_call])]


def worth_checking(result: Result) -> list[str]:
    """The warnings that are neither alarms, nor said under the decision, nor notes on method."""
    cautions = workings_of(result).cautions
    return [one for one in result.warnings if ALARM not in one and one not in cautions and not is_a_note(one)]


def is_a_note(warning: str) -> bool:
    """One on method or on a cell, which can wait until the end. That a gain rests on the elasticities cannot."""
    return ("Note: " in warning and "rests on" not in warning) or cites_a_cell(warning)


def each_period(result: Result) -> str:
    """What follows a difference in value: nothing if it is a present value, and else such as " a year"."""
    workings = workings_of(result)
    has_horizon = workings.whole is not None and math.isfinite(workings.whole.network.annuity)
    return "" if has_horizon else f" a {workings.nouns.period}"


def on_proposals(result: Result) -> list[str]:
    return [proposal_words(row, result.currency or "", each_period(result)) for row in workings_of(result).proposals]


def on_emissions(result: Result) -> list[str]:
    workings = workings_of(result)
    return emission_words(workings.carbon, result.currency or "", workings.nouns.period) if workings.carbon else []


def on_tax(result: Result) -> list[str]:
    whole = workings_of(result).whole
    return [] if whole is None or is_proportional(whole.network) else tax_words(whole, result.taxpayers)
