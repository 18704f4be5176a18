"""The page of a hedge."""

import pandas as pd

from plantplan.data.names import listing
from plantplan.model.timeline import Case, Timeline
from plantplan.reports.pages import charts
from plantplan.reports.pages.page import cut, render
from plantplan.reports.pages.tree import tree
from plantplan.reports.tables.plan import records
from plantplan.reports.words.briefing import is_a_note
from plantplan.reports.words.hedging import (
    KNOWING,
    Hedging,
    against_futures,
    distinct_plans,
    findings,
    in_present_value,
    tipping_lines,
)
from plantplan.reports.words.phrases import Measure, finite

MOST_FUTURES = 8


def _likeliest(scenarios: pd.DataFrame) -> pd.Series:
    return scenarios["scenario"][scenarios["probability"].fillna(0).nlargest(MOST_FUTURES).index.sort_values()]


def regret_chart(hedging: Hedging) -> charts.Figure:
    shown, plans = _likeliest(hedging.scenarios), distinct_plans(hedging)
    regrets = (
        in_present_value(hedging, hedging.plans)
        .pivot(index="scenario", columns="plan", values="regret")
        .loc[shown, plans["plan"]]
    )
    regrets = regrets.set_axis(plans["label"], axis=1).drop(columns=KNOWING, errors="ignore")
    return charts.grouped_bars(
        regrets, f"Regret ({hedging.currency}{', present value' if hedging.annuity else ' a ' + hedging.period})"
    )


def hedge_page(
    workbook: str, hedging: Hedging, decision: str, measure: Measure, warnings: list[str], base: Case
) -> str:
    scenarios = hedging.scenarios
    shown = _likeliest(scenarios)
    plans, table = (
        in_present_value(hedging, distinct_plans(hedging)),
        against_futures(hedging, measure)[shown] / (hedging.annuity or 1),
    )
    rows = [plan | {"futures": list(map(finite, table.loc[plan["plan"]]))} for plan in records(measure.restated(plans))]
    wanted = hedging.plants[["open", "existing", "wanted_by"]].any(axis=1)
    return render(
        "hedge",
        title=f"{workbook}: one plan for {len(scenarios)} future{'s' * (len(scenarios) > 1)}",
        decision=decision,
        nouns=base.nouns,
        tree=tree(hedging, base, measure) if isinstance(base, Timeline) else None,
        findings=findings(hedging, measure),
        tipping=tipping_lines(hedging),
        notes=[warning for warning in warnings if not is_a_note(warning)],
        end_notes=list(filter(is_a_note, warnings)),
        measure=measure.name,
        currency=hedging.currency,
        futures=records(scenarios.loc[shown.index]),
        more_futures=len(scenarios) - len(shown),
        count=len(scenarios),
        plans=rows,
        plants=cut(hedging.plants[wanted]),
        unwanted=listing(hedging.plants["plant"][~wanted].tolist()),
        figures={"regrets": regret_chart(hedging)},
    )
