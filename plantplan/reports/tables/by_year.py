"""The periods' tables joined by year, and what the years add to them."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.features import YEARS_RULES
from plantplan.model.features.plant_life import YEARLY_BUDGET
from plantplan.model.formulation.cost import Heading
from plantplan.model.ledger.value import dated_entries, present_values, starting_weights
from plantplan.model.plan import Duals
from plantplan.reports.period import Period
from plantplan.reports.tables.dual_prices import ALL_RULES, DualRow, dual_rows, eased_plants, true_gain
from plantplan.reports.tables.plan import heading_of
from plantplan.solvers.solution import WhatIf

EASED = ["eased_estimate", "eased_gain", "eased_plants"]


def by_year(periods: Sequence[Period], name: str) -> pd.DataFrame:
    tables = {period.year: period.table(name) for period in periods}
    filled = {year: table for year, table in tables.items() if len(table)} or dict([next(iter(tables.items()))])
    return pd.concat(filled, names=["year", None]).reset_index("year").reset_index(drop=True)


def plants_by_year(periods: Sequence[Period], evaluation: YearsEvaluation) -> pd.DataFrame:
    """What is spent and added is shown in the year in which it is started."""
    return by_year(periods, "plants").assign(
        investment=evaluation.network.annuity * evaluation.spent.adding.ravel(),
        capacity_added=evaluation.plan.schedule.additions.ravel(),
        one_off=evaluation.spent.total.ravel(),
    )


def duals_by_year(periods: Sequence[Period], evaluation: YearsEvaluation, what_if: WhatIf) -> pd.DataFrame:
    """The rules that span years come first.

    What easing a limit in all years gains stands in the first that it binds.
    """
    timeline, plan = evaluation.network, evaluation.plan
    unknown = {name: np.full(len(rule.on(timeline).exists), np.nan) for name, rule in YEARS_RULES.items()}
    duals, spanning = Duals(plan.duals or unknown, known=plan.duals is not None), []
    for rule in (rule for rule in YEARS_RULES.values() if rule.symbol):
        for place, row in dual_rows(rule, evaluation, duals, what_if).items():
            year, weight = (
                (timeline.years[place], timeline.annuity * starting_weights(timeline)[place])
                if rule is YEARLY_BUDGET
                else (None, 1.0)
            )
            spanning.append((year, *row._replace(eased_estimate=weight * row.eased_estimate)))
    yearly = by_year(periods, "duals")
    yearly["eased_estimate"] *= evaluation.weights[(yearly["year"] - timeline.first_year).to_numpy(dtype=int)]
    rows = [*spanning, *yearly.itertuples(index=False)]
    table = pd.DataFrame(rows, columns=["year", *DualRow._fields]).astype(
        {"year": "Int64", "binding": bool, "eased_estimate": float}
    )

    limit, names = ["rule", "place"], {rule.title: rule.name for rule in ALL_RULES}
    table["eased_estimate"] = table.groupby(limit)["eased_estimate"].transform(lambda values: values.sum(min_count=1))
    first = table["binding"] & ~table.duplicated([*limit, "binding"])
    eased = [what_if.eased.get((names[rule], place)) for rule, place in zip(table["rule"], table["place"], strict=True)]
    table["eased_gain"] = np.array([true_gain(one) if one else np.nan for one in eased], dtype=float)
    table["eased_plants"] = [one and eased_plants(evaluation, one) for one in eased]
    table[EASED] = table[EASED].where(first, axis=0)
    return table


def equal_yearly(
    periods: Sequence[Period], evaluation: YearsEvaluation, name: str, keys: list[str], amount: str
) -> pd.DataFrame:
    """One amount of a table as an equal yearly one, over the horizon."""
    table = by_year(periods, name)
    weighted = table[amount] * evaluation.weights[(table["year"] - evaluation.network.first_year).to_numpy(dtype=int)]
    return weighted.groupby([table[key] for key in keys], sort=False).sum().rename(amount).reset_index()


def whole_bridge(periods: Sequence[Period], evaluation: YearsEvaluation) -> pd.DataFrame:
    """From revenue to `profit`, in equal yearly amounts."""
    timeline, once = evaluation.network, defaultdict[str, float](float)
    for cost, entry in dated_entries(timeline):
        cash, tax_saved = (
            entry.term(one).amounts(evaluation.decisions).sum() for one in present_values(timeline, entry)
        )
        once[cost.heading.value] -= cash
        once[Heading.TAX.value] += tax_saved
    as_noted = evaluation.weights @ [year.more_tax.sum() for year in evaluation.years]
    once[Heading.TAX.value] += as_noted / timeline.annuity - evaluation.more_tax_today
    bridge = equal_yearly(periods, evaluation, "bridge", ["item"], "amount")
    bridge["amount"] += timeline.annuity * bridge["item"].map(dict(once)).fillna(0.0)
    order = [heading.value for heading in Heading]
    return bridge.sort_values(
        "item", key=lambda items: items.map(heading_of).map(order.index), kind="stable", ignore_index=True
    )
