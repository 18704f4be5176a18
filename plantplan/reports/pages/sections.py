"""The parts of a page that tell of one period, whether it repeats or is a planned year."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from plantplan.model.evaluation.period import Evaluation
from plantplan.model.features import RULES
from plantplan.reports.pages import charts, grids, world_map
from plantplan.reports.pages.page import cut
from plantplan.reports.period import Period
from plantplan.reports.tables.footprint import Footprint
from plantplan.reports.tables.plan import records
from plantplan.reports.tables.service import WITHIN_KM
from plantplan.reports.tables.sourcing import sourcing_table
from plantplan.reports.words.phrases import COST, Measure, rounded_to_total

POOL_LIMITS = [RULES[name].title for name in ("min_sales", "min_price", "max_price")]
SHOWN_APART = [rule.title for rule in RULES.values() if rule.is_range or rule.name in ("capacity", "overhead_recovery")]
MOST_BARS = 18
WIDEST_FIGURE = 1e9
"""Eight figures of this size, in full, are wider than the page."""


def of_a_period(period: Period, measure: Measure) -> dict[str, Any]:
    network, duals, sells = period.evaluation.network, period.duals, len(period.flows) > 0
    bridge = period.bridge.assign(amount=measure.sign * period.bridge["amount"] + 0.0).iloc[int(measure is COST) :]
    by_line, currency = duals["symbol"].isin(["δ", "κ"]), network.currencies[0]
    chart = charts.bridge(bridge["item"].tolist(), bridge["amount"].tolist(), currency, measure.name, measure.sign)
    return {
        "shared": network.shared,
        "in_year": f" in {period.year}" * bool(period.year),
        "by_capacity": not network.allocates.any(),
        "held": bool(network.fixed_investment.any()),
        "bridge": _bridge(bridge, measure.name, currency),
        "plant_duals": cut(duals[duals["symbol"].isin(["λ", "μ"])]),
        "line_duals": cut(duals[by_line & (duals["value"] > 0)].sort_values("value", ascending=False), 10),
        "pool_duals": cut(duals[duals["rule"].isin(POOL_LIMITS)].sort_values("value", ascending=False), 8),
        "prices": grids.prices(period, network.shared) if sells else None,
        "overhead": grids.overhead(period.overhead) if sells and _carries_overhead(period.overhead) else None,
        "duties": grids.duties(period),
        "transfers": cut(period.transfers),
        "purchases": cut(period.purchases.sort_values("cost", ascending=False)) if network.chosen_recipes else None,
        "service": records(period.service),
        "within_km": WITHIN_KM,
        "figures": {"bridge": chart} if sells else {},
    }


def _carries_overhead(lines: pd.DataFrame) -> bool:
    """It is shown as a share of unit cost, so there must be one."""
    return bool((lines["unit_cost"] > 0).all() and lines["overhead"].any())


def limits_among(duals: pd.DataFrame) -> pd.DataFrame:
    """The duals of the limits that the workbook uses."""
    return duals[~duals["rule"].isin(SHOWN_APART) & (duals["binding"] | duals["slack"].notna())]


def maps(titled: Sequence[tuple[str, Evaluation | None]]) -> world_map.Maps:
    return world_map.draw(
        [(title, Footprint.of(evaluation)) for title, evaluation in titled if evaluation], charts.WIDTH
    )


def sourcing(period: Period) -> dict[str, Any] | None:
    table = sourcing_table(period.evaluation, period.prices_of_rules, period.today, by_market=True)
    return cut(table.sort_values("quantity", ascending=False, kind="stable")) if len(table) else None


def flow_charts(period: Period) -> dict[str, charts.Figure]:
    """From plants to markets, and between plants. With years, their names end in the year."""
    plants, transfers, ending = (
        period.evaluation.network.plants.name,
        period.transfers,
        f"-{period.year}" * bool(period.year),
    )
    amounts = {"flows": grids.between(period.flows, "revenue" if period.flows["price"].notna().all() else "quantity")}
    if len(transfers):
        amounts["transfers"] = grids.between(transfers.rename(columns={"to": "market"}), "quantity")
    return {name + ending: charts.sankey(table, plants) for name, table in amounts.items()}


def exposure_chart(exposure: pd.DataFrame, measure: Measure, currency: str) -> dict[str, charts.Figure]:
    if not len(exposure := measure.restated(exposure)):
        return {}
    top = exposure.loc[exposure["profit_change"].abs().nlargest(MOST_BARS).index]
    unit = f"Change in {measure.name.lower()} ({currency})"
    return {"exposure": charts.signed_bars(top["change"].tolist(), top["profit_change"].tolist(), unit, measure.sign)}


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
