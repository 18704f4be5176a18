"""What the page of a plan over years has of its own: the timeline, the cash, and a map for any year."""

from typing import Any

import numpy as np
import pandas as pd

from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.reports.pages import charts, sections
from plantplan.reports.pages.page import MOST_ROWS, cut
from plantplan.reports.result import Result, whole_measure, workings_of
from plantplan.reports.tables.cash import ADD, BUILD, CLOSE
from plantplan.reports.tables.plan import records
from plantplan.reports.words.briefing import whole_exposure
from plantplan.reports.words.phrases import Measure, brief

YEARS_ACROSS = 12
"""A longer timeline goes on in another table below."""


def over_years(result: Result, evaluation: YearsEvaluation) -> dict[str, Any]:
    periods, measure, timeline = workings_of(result).periods, whole_measure(result), evaluation.network
    currency, selling = timeline.currencies[0], [period for period in periods if len(period.flows)]
    maps = sections.maps([(f"The plan in {period.year}", period.evaluation) for period in selling or periods])
    exposure = whole_exposure(result)
    figures = sections.exposure_chart(
        exposure, measure, currency + ", as an equal yearly amount" * (not measure.annuity)
    )
    figures |= {name: chart for period in selling for name, chart in sections.flow_charts(period).items()}
    if result.cash_flow["difference"].fillna(0).any():
        figures["cash"] = cash_chart(result.cash_flow, currency)
    return {
        "timeline": timeline,
        "end": timeline.first_year + timeline.horizon - 1,
        "spent": float(evaluation.one_off.sum()),
        "actions": cut(result.actions, 2 * MOST_ROWS),
        "lives": _lives(result),
        "cash": records(result.cash_flow),
        "has_map": bool(maps.drawings),
        "years": [
            {
                "year": period.year,
                "maps": maps._replace(drawings=maps.drawings[at : at + 1]),
                "sourcing": sections.sourcing(period),
                "priced": bool(period.flows["price"].notna().all()),
            }
            for at, period in enumerate(selling)
        ],
        "limits": cut(_limits(result.duals, measure)),
        "other_exposures": max(len(exposure) - sections.MOST_BARS, 0),
        "figures": figures,
    }


def cash_chart(cash: pd.DataFrame, currency: str) -> charts.Figure:
    years, difference = cash["year"].tolist(), cash["difference"].to_numpy()
    colours = [charts.GREEN if amount >= 0 else charts.RED for amount in difference]
    bars = {
        "type": "bar",
        "name": "In the year",
        "x": years,
        "y": difference.tolist(),
        "marker": {"color": colours, "opacity": 0.55},
    }
    so_far = np.cumsum(difference)
    marked = {int(so_far.argmin()), len(so_far) - 1}
    line = {
        "type": "scatter",
        "mode": "lines+markers+text",
        "name": "So far",
        "x": years,
        "y": so_far.tolist(),
        "text": [brief(amount, signed=True) * (at in marked) for at, amount in enumerate(so_far)],
        "textposition": ["top center" if amount >= 0 else "bottom center" for amount in so_far],
        "cliponaxis": False,
        "line": {"color": charts.BLUE, "width": 3},
    }
    across = {"tickformat": "d", "dtick": -(-len(years) // 20), "showgrid": False}
    legend = {"orientation": "h", "y": -0.12}
    return charts.figure([bars, line], 360, xaxis=across, yaxis=charts.title(currency), showlegend=True, legend=legend)


def _lives(result: Result) -> dict[str, Any]:
    """For each plant that is ever open or closes, a cell for each year: its capacity, its use, and what is done."""
    plants, actions = result.plants, result.actions
    made = plants.groupby("plant", sort=False)["capacity_used"].sum()
    shown = made[made.index.isin([*plants["plant"][plants["open"]], *actions["plant"]])]
    names = [name for name in shown.index if name in shown.nlargest(MOST_ROWS).index]
    largest = max(plants["capacity"].max(), plants["capacity_used"].max(), 1e-300)
    rows = []
    for name in names:
        own = records(actions[actions["plant"] == name])
        cells = [_cell(row, own, largest) for row in records(plants[plants["plant"] == name])]
        rows.append({"name": name, "colour": charts.colour(made.index.get_loc(name)), "cells": cells})
    years = plants["year"].unique().tolist()
    spans = [(first, first + YEARS_ACROSS) for first in range(0, len(years), YEARS_ACROSS)]
    return {"years": years, "spans": spans, "rows": rows, "more": len(shown) - len(names)}


def _cell(plant: dict[str, Any], actions: list[dict[str, Any]], largest: float) -> dict[str, Any]:
    year, capacity, used = plant["year"], plant["capacity"], plant["capacity_used"]
    done = {action["action"]: action for action in actions if action["year"] == year}
    building = any(action["action"] == BUILD and action["year"] <= year < action["ready"] for action in actions)
    steps = ["start"] * (BUILD in done) + ["close"] * (CLOSE in done)
    steps += [f"add {brief(done[ADD]['capacity'])}"] if ADD in done else []
    return {
        "state": "open" if plant["open"] else "building" if building else "",
        "capacity": capacity,
        "use": used / capacity if capacity else None,
        "used": used,
        "height": 100 * (used if capacity is None else capacity) / largest,
        "steps": ", ".join(steps),
    }


def _limits(duals: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """Each limit once, as it stands in the year in which it is worth most."""
    limits, keys = sections.limits_among(duals), ["rule", "place"]
    eased = limits.groupby(keys)[["eased_estimate", "eased_gain", "eased_plants"]].transform("first")
    limits = (
        limits.assign(**eased).sort_values(["binding", "value"], ascending=False, kind="stable").drop_duplicates(keys)
    )
    limits = limits.assign(**{key: measure.gain(limits[key]) for key in ("eased_estimate", "eased_gain")})
    when = [f"{row['year']}: " if row["year"] else "" for row in records(limits)]
    return limits.assign(meaning=[year + meaning for year, meaning in zip(when, limits["meaning"], strict=True)])
