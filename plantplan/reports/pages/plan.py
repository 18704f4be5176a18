"""The page of one plan. Whatever the model's size, it shows the largest items and sums up the others."""

import math
from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.model.evaluation import Evaluation
from plantplan.model.rules import RULES
from plantplan.reports.decision import actions, returns
from plantplan.reports.footprint import Footprint
from plantplan.reports.pages import charts, grids, world_map
from plantplan.reports.pages.page import MOST_ROWS, cut, largest, render
from plantplan.reports.result import Result, Workings, measure_for, records, workings_of
from plantplan.reports.sourcing import sourcing_table
from plantplan.reports.words import COST, STATUS, WHAT_IF, rounded_to_total

POOL_LIMITS = [RULES[name].title for name in ("min_sales", "min_price", "max_price")]
SHOWN_APART = [rule.title for rule in RULES.values() if rule.is_range or rule.name in ("capacity", "overhead_recovery")]
MOST_BARS = 18
WIDEST_FIGURE = 1e9
"""Eight figures of this size, in full, are wider than the page."""


def plan_page(result: Result, name: str, fingerprint: str) -> str:
    workings, measure, currency = workings_of(result), measure_for(result), result.currency or ""
    assert workings.evaluation is not None and workings.duals is not None
    network, duals, sells = workings.evaluation.network, result.duals, len(result.flows) > 0
    bridge = result.bridge.assign(amount=measure.sign * result.bridge["amount"] + 0.0).iloc[int(measure is COST) :]
    by_line, budget = duals["symbol"].isin(["δ", "κ"]), min(network.budget, network.capital_budget)
    skipped, maps = workings.solution.what_if.skipped, _maps(workings)
    sourcing = sourcing_table(workings.evaluation, workings.duals, workings.today, by_market=True)
    closed = result.plants[~result.plants["open"]].sort_values("opening_loss", kind="stable")
    return render(
        "plan",
        title=name,
        result=result,
        as_is=workings.as_is,
        returns=workings.as_is and returns(workings.as_is, currency),
        status=measure.worded(STATUS[result.status]),
        measure=measure,
        shared=network.shared,
        fingerprint=fingerprint,
        solved_at=workings.solved_at,
        currency=currency,
        budget=budget if math.isfinite(budget) else None,
        budget_is_capital=math.isfinite(network.capital_budget),
        by_capacity=not network.allocates.any(),
        held=bool(network.fixed_investment.any()),
        plants=_plants(result, workings.evaluation),
        closed=cut(closed.dropna(subset="opening_loss"), MOST_ROWS // 2),
        unexamined=listing(closed["plant"][closed["opening_loss"].isna()].tolist()),
        maps=maps,
        has_map=bool(maps.drawings),
        sourcing=cut(sourcing.sort_values("quantity", ascending=False, kind="stable")) if len(sourcing) else None,
        bridge=_bridge(bridge, measure.name, currency),
        limits=cut(duals[~duals["rule"].isin(SHOWN_APART)]),
        skipped=skipped and f"{WHAT_IF} {skipped}",
        plant_duals=cut(duals[duals["symbol"].isin(["λ", "μ"])]),
        line_duals=cut(duals[by_line & (duals["value"] > 0)].sort_values("value", ascending=False), 10),
        pool_duals=cut(duals[duals["rule"].isin(POOL_LIMITS)].sort_values("value", ascending=False), 8),
        other_exposures=max(len(result.exposure) - MOST_BARS, 0),
        prices=grids.prices(result, network.shared) if sells else None,
        overhead=grids.overhead(result.overhead) if sells and _carries_overhead(result.overhead) else None,
        duties=grids.duties(result),
        figures=_figures(result, bridge) if sells else {},
    )


def _carries_overhead(lines: pd.DataFrame) -> bool:
    """It is shown as a share of unit cost, so there must be one."""
    return bool((lines["unit_cost"] > 0).all() and lines["overhead"].any())


def _figures(result: Result, bridge: pd.DataFrame) -> dict[str, charts.Figure]:
    measure, currency, as_is = measure_for(result), result.currency or "", workings_of(result).as_is
    figures = {
        "bridge": charts.bridge(bridge["item"].tolist(), bridge["amount"].tolist(), currency, *measure),
        "flows": charts.sankey(
            grids.between(result.flows, "revenue" if result.flows["price"].notna().all() else "quantity")
        ),
    }
    if len(exposure := measure.restated(result.exposure)):
        top = exposure.loc[exposure["profit_change"].abs().nlargest(MOST_BARS).index]
        unit = f"Change in {measure.name.lower()} ({currency})"
        figures["exposure"] = charts.signed_bars(
            top["change"].tolist(), top["profit_change"].tolist(), unit, measure.sign
        )
    if as_is and as_is.profit is not None and as_is.repriced_profit is not None and as_is.gain is not None:
        amounts = [
            measure.sign * amount + 0.0 for amount in (as_is.profit, as_is.repriced_profit - as_is.profit, as_is.gain)
        ]
        figures["today"] = charts.steps_from(
            ["As it is", "Repricing", "Changing the network"], amounts, currency, "The plan", measure.sign
        )
    return figures


def _maps(workings: Workings) -> world_map.Maps:
    shown = [("Today's plants, at today's prices", workings.today), ("The plan", workings.evaluation)]
    return world_map.draw(
        [(title, Footprint.of(evaluation)) for title, evaluation in shown if evaluation], charts.WIDTH
    )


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
    return records(groups[amounts].sum(skipna=False).join(words).reset_index())


def _bridge(bridge: pd.DataFrame, total: str, currency: str) -> dict[str, Any]:
    """Rounded so that it adds up as shown."""
    millions = bridge["amount"].abs().max() >= WIDEST_FIGURE
    exact = bridge["amount"] / (1e6 if millions else 1)
    size = exact.abs().max()
    decimals = max(4 - math.floor(math.log10(size)), 0) if size else 0
    amounts = rounded_to_total(exact.tolist(), decimals)
    texts = [f"{amount + 0.0:,.{decimals}f}".replace("-", "−") for amount in [*amounts, sum(amounts)]]
    return {
        "unit": f"{currency} million" if millions else currency,
        "steps": list(zip([*bridge["item"], total], texts, strict=True)),
    }
