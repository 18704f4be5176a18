"""The page of one plan. Whatever the model's size, it shows the largest items and sums up the others."""

import math
from typing import Any

import numpy as np

from plantplan.data.names import listing
from plantplan.model.evaluation import Evaluation
from plantplan.reports.decision import actions
from plantplan.reports.pages import charts, sections
from plantplan.reports.pages.page import MOST_ROWS, cut, largest, render
from plantplan.reports.pages.years import over_years
from plantplan.reports.result import Result, measure_for, records, workings_of
from plantplan.reports.words import STATUS, WHAT_IF


def plan_page(result: Result, name: str, fingerprint: str) -> str:
    workings, measure, currency = workings_of(result), measure_for(result), result.currency or ""
    last, skipped = workings.periods[-1], workings.solution.what_if.skipped
    closed = last.plants[~last.plants["open"]].sort_values("opening_loss", kind="stable")
    context = sections.of_a_period(last, measure) | {
        "title": name,
        "result": result,
        "as_is": workings.as_is,
        "returns": workings.returns,
        "status": measure.worded(STATUS[result.status]),
        "measure": measure,
        "fingerprint": fingerprint,
        "solved_at": workings.solved_at,
        "currency": currency,
        "closed": cut(closed.dropna(subset="opening_loss"), MOST_ROWS // 2),
        "unexamined": listing(closed["plant"][closed["opening_loss"].isna()].tolist()),
        "skipped": skipped and f"{WHAT_IF} {skipped}",
    }
    own = _one_period(result) if workings.years is None else over_years(result, workings.years)
    return render(
        "plan" if workings.years is None else "years",
        **context | own | {"figures": context["figures"] | own["figures"]},
    )


def _one_period(result: Result) -> dict[str, Any]:
    (period,), measure, as_is = workings_of(result).periods, measure_for(result), workings_of(result).as_is
    network = period.evaluation.network
    budget = min(network.budget, network.capital_budget)
    maps = sections.maps([("Today's plants, at today's prices", period.today), ("The plan", period.evaluation)])
    figures = sections.exposure_chart(result.exposure, measure, result.currency or "")
    if len(period.flows):
        figures |= sections.flow_charts(period)
    if (
        len(period.flows)
        and as_is
        and as_is.profit is not None
        and as_is.repriced_profit is not None
        and as_is.gain is not None
    ):
        amounts = [
            measure.sign * step + 0.0 for step in (as_is.profit, as_is.repriced_profit - as_is.profit, as_is.gain)
        ]
        steps = ["As it is", "Repricing", "Changing the network"]
        figures["today"] = charts.steps_from(steps, amounts, result.currency or "", "The plan", measure.sign)
    return {
        "budget": budget if math.isfinite(budget) else None,
        "budget_is_capital": math.isfinite(network.capital_budget),
        "plants": _plants(result, period.evaluation),
        "maps": maps,
        "has_map": bool(maps.drawings),
        "sourcing": sections.sourcing(period),
        "limits": cut(sections.limits_among(result.duals)),
        "other_exposures": max(len(result.exposure) - sections.MOST_BARS, 0),
        "figures": figures if len(period.flows) else {},
    }


def _plants(result: Result, evaluation: Evaluation) -> list[dict[str, Any]]:
    """Those that are open, and those that close."""
    verbs = actions(evaluation.network, evaluation.plan.open, evaluation.plan.investment)
    plants = measure_for(result).restated(result.plants).assign(action=np.select(list(verbs.values()), list(verbs), ""))
    plants = plants[plants["action"] != ""]
    names = largest(
        plants["plant"], plants["quantity" if evaluation.network.shared else "investment"], MOST_ROWS, "plants"
    )
    groups = plants.groupby(names.rename("name"), observed=True)
    amounts = [
        "investment",
        "capacity",
        "capacity_used",
        "capacity_added",
        "one_off",
        "quantity",
        "fixed_cost",
        "revenue",
        "profit",
    ]
    words = groups[["country", "action"]].agg(lambda texts: texts.iloc[0] if texts.nunique() == 1 else "")
    depots = plants["plant"][evaluation.network.plants.depot[plants.index]]
    return records(
        groups[amounts]
        .sum(skipna=False)
        .join(words)
        .reset_index()
        .assign(depot=lambda table: table["name"].isin(depots))
    )
