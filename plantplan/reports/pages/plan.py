"""The page of one plan. Whatever the model's size, it shows the largest items and sums up the others."""

import math
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.data.problems import alarms
from plantplan.model.evaluation.period import Evaluation
from plantplan.reports.pages import charts, sections
from plantplan.reports.pages.baseline import baseline_section
from plantplan.reports.pages.emissions import emission_section
from plantplan.reports.pages.page import MOST_ROWS, cut, largest, render
from plantplan.reports.pages.years import over_years
from plantplan.reports.result import Result, measure_for, whole_measure, workings_of
from plantplan.reports.tables.cash import SAME
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.statements import TITLES, value_against
from plantplan.reports.words.briefing import (
    held_words,
    is_a_note,
    key_figures,
    on_proposals,
    on_tax,
    proof_words,
    risks,
    runner_up,
    under_the_decision,
    worth_checking,
)
from plantplan.reports.words.decision import AsIs, actions
from plantplan.reports.words.phrases import STATUS, WHAT_IF
from plantplan.reports.words.value import material, where_value_comes_from


def plan_page(result: Result, name: str, fingerprint: str) -> str:
    workings, measure, currency = workings_of(result), measure_for(result), result.currency or ""
    last, skipped = workings.periods[-1], workings.solution.what_if.skipped
    closed = last.plants[~last.plants["open"]].sort_values("opening_loss", kind="stable")
    closed = closed.assign(
        opening_loss=whole_measure(result).gain(closed["opening_loss"]),
        opening_loss_at_most=whole_measure(result).gain(closed["opening_loss_at_most"]),
    )
    context: dict[str, Any] = sections.of_a_period(last, measure)
    context |= {
        "title": name,
        "result": result,
        "as_is": workings.as_is,
        "returns": workings.returns,
        "status": measure.worded(STATUS[result.status]),
        "measure": measure,
        "whole": whole_measure(result),
        "over_all_years": "a present value" if whole_measure(result).annuity else "an equal yearly amount",
        "fingerprint": fingerprint,
        "solved_at": workings.solved_at,
        "currency": currency,
        "closed": cut(closed.dropna(subset="opening_loss"), MOST_ROWS // 2),
        "unexamined": listing(closed["plant"][closed["opening_loss"].isna()].tolist()),
        "skipped": skipped and f"{WHAT_IF} {skipped}",
    }
    taxes, (alternatives, chart) = result.taxes, alternatives_of(result)
    taxes = taxes[(taxes["tax"] != 0) & (taxes.get("year", last.year) == last.year)]
    context["figures"] |= chart
    context |= {
        "nouns": workings.nouns,
        "key_figures": key_figures(result),
        "runner_up": runner_up(result),
        "held": held_words(result),
        "proof": proof_words(result),
        "risks": risks(result),
        "on_tax": on_tax(result),
        "on_proposals": on_proposals(result),
        "tax_rules": last.evaluation.network.tax,
        "alarms": alarms(result.warnings),
        "cautions": under_the_decision(result),
        "worth_checking": worth_checking(result),
        "end_notes": [
            *filter(is_a_note, result.warnings),
            *filter(
                None,
                [context["skipped"], f"Sheets that were not read: {listing(result.unread)}." * bool(result.unread)],
            ),
        ],
        "alternatives": alternatives,
        "taxes": cut(taxes.sort_values("total", key=abs, ascending=False)),
    }
    context["value"], chart = sources_of_value(result)
    context["figures"] |= chart
    context["emissions"], chart = emission_section(result)
    context["figures"] |= chart
    own = _one_period(result) if workings.years is None else over_years(result, workings.years)
    context["baseline"], chart = baseline_section(workings.baseline, last) if workings.baseline else (None, {})
    context["figures"] |= chart
    own["has_map"] = own["has_map"] or bool(context["baseline"] and context["baseline"]["maps"].drawings)
    return render(
        "plan" if workings.years is None else "years",
        **context | own | {"figures": context["figures"] | own["figures"]},
    )


def alternatives_of(result: Result) -> tuple[dict[str, Any], dict[str, charts.Figure]]:
    """The plan and its rivals, as a table and as a chart of value against capital."""
    if (rivals := workings_of(result).rivals) is None:
        return cut(pd.DataFrame()), {}
    labels = [
        f"With {row['capital_share']:.0%} of the capital"
        if row["without"] is None
        else (
            f"{'Keeping' if row['without'] in rivals.case.plant_names(rivals.case.plants.existing) else 'Without'} "
            f"{row['without']}"
        )
        for row in records(rivals.table)
    ]
    proposals = [row for row in workings_of(result).proposals if row["bridge"]]
    table, measure = pd.DataFrame([rivals.plan, *proposals, *rivals.table.to_dict("records")]), whole_measure(result)
    is_once, by_npv = math.isfinite(rivals.plan["one_off"]), rivals.measure == "npv"
    table = table.assign(
        label=["This plan", *(f"“{row['proposal']}”" for row in proposals), *labels],
        decision=[row["decision"] + rivals.doubt_about(row) for row in table.to_dict("records")],
        spent=table["one_off" if is_once else "capital"],
        value=table["npv"] if by_npv else measure.restated(table)["profit"],
    )
    headers = {
        "spent": "Spent once" if is_once else "Charge for investment",
        "value": "Net present value" if by_npv else measure.name,
    }
    known = table.dropna(subset="value").head(MOST_ROWS)
    axes = (f"{header} ({result.currency})" for header in headers.values())
    chart = {
        "alternatives": charts.points(known["label"].tolist(), known["spent"].tolist(), known["value"].tolist(), *axes)
    }
    table = table[["label", "decision", "spent", "value"]]
    return cut(table) | headers, chart if known["spent"].nunique() > 1 else {}


def sources_of_value(result: Result) -> tuple[str, dict[str, charts.Figure]]:
    """Where the net present value comes from, in a sentence and as a bridge; nothing if the plan has none."""
    workings, currency = workings_of(result), result.currency or ""
    if workings.whole is None or workings.doing_nothing is None or not (workings.as_is and workings.as_is.npv):
        return "", {}
    by_line = value_against(workings.whole, workings.doing_nothing)
    shown = material(by_line)
    chart = charts.changes([TITLES[line] for line in shown.index], shown.tolist(), currency, "Net present value")
    return where_value_comes_from(by_line, currency), {"value": chart}


def _one_period(result: Result) -> dict[str, Any]:
    (period,), measure, as_is = workings_of(result).periods, measure_for(result), workings_of(result).as_is
    network = period.evaluation.network
    maps = sections.maps([("Today's plants, at today's prices", period.today), ("The plan", period.evaluation)])
    figures = sections.exposure_chart(period.risks, measure, result.currency or "")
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
        if not _reprices(as_is):
            del steps[1], amounts[1]
        figures["today"] = charts.steps_from(steps, amounts, result.currency or "", "The plan", measure.sign)
    return {
        "repricing": as_is is not None and _reprices(as_is),
        "budget_is_capital": math.isfinite(network.capital_budget),
        "plants": _plants(result, period.evaluation),
        "maps": maps,
        "has_map": bool(maps.drawings),
        "sourcing": sections.sourcing(period),
        "limits": cut(sections.limits_among(result.duals)),
        "other_exposures": max(len(period.risks) - sections.MOST_BARS, 0),
        "figures": figures if len(period.flows) else {},
    }


def _reprices(as_is: AsIs) -> bool:
    return not math.isclose(as_is.profit or 0.0, as_is.repriced_profit or 0.0, rel_tol=SAME)


def _plants(result: Result, evaluation: Evaluation) -> list[dict[str, Any]]:
    """The rows of the plants that are open, and of those that close."""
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
        "booked",
    ]
    words = groups[["country", "action"]].agg(lambda texts: texts.iloc[0] if texts.nunique() == 1 else "")
    depots = plants["plant"][evaluation.network.plants.depot[plants.index]]
    return records(
        groups[amounts]
        .agg(lambda figures: figures.sum(skipna=False))
        .join(words)
        .reset_index()
        .assign(depot=lambda table: table["name"].isin(depots))
    )
