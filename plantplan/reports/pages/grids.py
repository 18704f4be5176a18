"""The grids of a plan's page. Each shows the largest items, and sums up the others."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from plantplan.reports.pages.page import MOST_ROWS, cut, largest, sums
from plantplan.reports.period import Period
from plantplan.reports.words.phrases import figure, percent

MOST_COLUMNS = 8
MOST_PRICE_ROWS = 36
"""Up to this many pairs of market and plant, each has a row of prices. Beyond it, a market shows their range."""


def between(flows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Plants × markets."""
    plants = largest(flows["plant"], flows[column], 12, "plants")
    markets = largest(flows["market"], flows[column], 16, "markets")
    return sums(plants, markets, flows[column])


def duties(period: Period) -> dict[str, Any] | None:
    """Duty by market and measure, the origin content of what is made, and the waivers that are near things."""
    duties, origin, waivers = period.duties, period.origin, period.waivers
    if not len(duties):
        return None
    paid = duties["on_goods"] + duties["on_parts"]
    markets, measures = largest(duties["market"], paid, 12, "markets"), largest(duties["measure"], paid, 5, "measures")
    grid = sums(markets, measures, duties["on_goods"]).rename(columns=lambda name: f"{name}, on goods")
    grid.columns = list(grid.columns)
    grid["On parts"], grid["In all"], grid["Waived"] = (
        amount.groupby(markets, observed=False).sum() for amount in (duties["on_parts"], paid, duties["waived"])
    )
    if "saved_by_quota" in duties:
        grid["Saved by quotas"] = duties["saved_by_quota"].groupby(markets, observed=False).sum()
    grid = grid.loc[:, (grid != 0).any()]
    made = origin[origin["quantity"] > 0] if len(origin) else origin
    return {
        "columns": list(grid.columns),
        "rows": list(zip(grid.index, grid.to_numpy().tolist(), strict=True)),
        "total": grid.sum().tolist(),
        "origin": cut(made, 16),
        "waivers": cut(_telling(waivers), 12),
    }


def _telling(waivers: pd.DataFrame) -> pd.DataFrame:
    """Those that are near things; and with a choice of sources, all on which the plan has duty at stake."""
    if "sourcing" in waivers:
        return waivers[waivers["at_stake"] > 0]
    return waivers[waivers["narrow"]] if len(waivers) else waivers


def prices(period: Period, shared: bool) -> dict[str, Any] | None:
    """Each cell is a price or a range of them, and beneath it the change from today. No price is ever averaged."""
    priced = (period.prices if shared else period.flows).dropna(subset="price")
    if not len(priced):
        return None
    revenue = priced["price"] * priced["quantity"]
    rows = largest(priced["market"], revenue, MOST_ROWS, "markets")
    by_plant = not shared and len(priced[["market", "plant"]].drop_duplicates()) <= MOST_PRICE_ROWS
    if by_plant:
        order = priced.assign(rank=rows.cat.codes).sort_values("rank", kind="stable")
        rows = (priced["market"] + ", from " + priced["plant"]).astype(
            pd.CategoricalDtype((order["market"] + ", from " + order["plant"]).unique())
        )
    keys = [rows, largest(priced["product"], revenue, MOST_COLUMNS, "products")]
    cells = _ranges(priced["price"], keys, figure)
    changes = (
        _ranges(priced["price"] / priced["reference_price"] - 1, keys, _change) if shared else cells.map(lambda _: "")
    )
    return {
        "columns": list(cells.columns),
        "rows": [(name, list(zip(cells.loc[name], changes.loc[name], strict=True))) for name in cells.index],
        "ranges": not shared and not by_plant,
    }


def _change(share: float) -> str:
    return "as today" if round(share, 3) == 0 else percent(share, signed=True)


def _ranges(values: pd.Series, keys: list[pd.Series], say: Callable[[float], str]) -> pd.DataFrame:
    ends = values.groupby(keys, observed=False).agg(["min", "max"])
    texts = [
        "" if np.isnan(low) else " to ".join(dict.fromkeys([say(low), say(high)])) for low, high in ends.to_numpy()
    ]
    return pd.Series(texts, ends.index).unstack()


def overhead(lines: pd.DataFrame) -> dict[str, Any]:
    """Overhead as a share of unit cost by product and plant, with the three categories of the paper's section 8."""
    carried, cost = lines["overhead"] * lines["quantity"], lines["unit_cost"] * lines["quantity"]
    share = (lines["overhead"] > 1e-6 * lines["unit_cost"]).groupby(lines["product"], sort=False).mean()
    category = pd.Series(np.select([share == 0, share == 1], ["nowhere", "everywhere"], "somewhere"), share.index)
    products = largest(lines["product"], carried + 1e-9 * cost, MOST_ROWS, "products")
    plants = largest(lines["plant"], carried, MOST_COLUMNS, "plants")
    rate = sums(products, plants, carried) / sums(products, plants, cost)
    return {
        "columns": list(rate.columns),
        "rows": [
            (name, row, category.get(name, "")) for name, row in zip(rate.index, rate.to_numpy().tolist(), strict=True)
        ],
        "counts": {kind: int((category == kind).sum()) for kind in ("everywhere", "somewhere", "nowhere")},
        "most": float(np.nanmax(rate.to_numpy())),
    }
