"""The part of a page that shows emissions: a plan's by year, and what each cut of a sweep costs."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from plantplan.reports.pages import charts
from plantplan.reports.result import Result, workings_of
from plantplan.reports.tables.plan import records
from plantplan.reports.words.briefing import on_emissions
from plantplan.reports.words.phrases import Measure

SERIES = {"total": "The plan", "total_as_is": "Doing nothing", "limit": "The limit"}


def emission_section(result: Result) -> tuple[dict[str, Any] | None, dict[str, charts.Figure]]:
    if (carbon := workings_of(result).carbon) is None:
        return None, {}
    by_year, figures = carbon.by_year, {}
    if len(by_year) > 1:
        drawn = by_year.set_index("year")[list(SERIES)].dropna(axis=1, how="all").rename(columns=SERIES)
        figures["emissions"] = chart = charts.lines(drawn, "", "Tonnes of CO₂e")
        chart["layout"]["xaxis"] |= {"tickformat": "d", "dtick": -(-len(drawn) // 20)}
        chart["layout"]["yaxis"] |= {"rangemode": "tozero"}
        for line in (line for line in chart["data"] if line["name"] == SERIES["limit"]):
            line |= {"mode": "lines", "line": {"color": charts.RED, "dash": "dash"}}
    return {"said": on_emissions(result), "rows": records(by_year)}, figures


def cuts_in_emissions(
    told: pd.DataFrame, measure: Measure, currency: str, changes: Sequence[float]
) -> dict[str, charts.Figure]:
    """`told` has a sweep's runs, and `changes` the values next to which the plants change."""
    runs = told.dropna(subset=["emissions", "profit"]).sort_values("emissions")
    marks, runs = runs["emissions"][runs["value"].isin(changes)].tolist(), runs.set_index("emissions")
    given_up = (measure.sign * runs["profit"]).max() - measure.sign * runs[["profit"]]
    prices = {"tonne_cost": "One tonne less, with the same plants", "carbon_price": "The highest carbon price"}
    across, unit = "Tonnes emitted a period", currency + (" in present value" if measure.annuity else " a period")
    return {
        "cuts": charts.lines(given_up, across, f"What the cut costs ({unit})", marks),
        "tonne": charts.lines(runs[list(prices)].rename(columns=prices), across, f"{currency} a tonne", marks),
    }
