"""The workbook of `risks`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from plantplan.data.columns import Schema
from plantplan.data.xlsx.sheet import SheetTable, Shown
from plantplan.reports.outline import Finding
from plantplan.reports.sheets.layout import sheet
from plantplan.reports.sheets.questions import findings_sheet
from plantplan.reports.words.phrases import PROFIT

OF_AN_END = {
    "npv": "Net present value ({c})",
    "loss": "Loss against planning afresh ({c})",
    "plan": "The best plan there",
    "change": "Against this plan, it",
    "reason": "Note",
    "falls_short": "Falls short of min_sales",
}
HEADERS = {
    f"{key}_{end}": f"{end.capitalize()}: {title}" for key, title in OF_AN_END.items() for end in ("low", "high")
}
HEADERS |= {
    "breaks_even_at": "The net present value is 0 at",
    "turns_if": "That is, if",
    "loss_per_month": "Loss in a month ({c})",
    "loss_per_month_as_is": "The same, doing nothing ({c})",
    "revenue_lost": "Revenue lost in a month ({c})",
    "units_lost": "Units lost in a month",
    "units_lost_as_is": "Units lost, doing nothing",
    "customers": "Customers hit most",
    "from": "Net present value from ({c})",
    "to": "To ({c})",
    "count": "Draws",
}


def _ranges_sheet(rows: Sequence[Mapping[str, Any]], schema: Schema) -> SheetTable:
    """As input, so that it can be copied into a workbook."""

    def typed(row: Mapping[str, Any]) -> dict[str, Any]:
        is_rate = schema.parameters[row["parameter"]][1].kind == "rate" and row["operation"] != "multiply"
        shown = "0.0%" if is_rate or row["operation"] == "grow" else "General"
        return dict(row) | {end: Shown(row[end], shown) for end in ("low", "high")}

    table = pd.DataFrame(list(map(typed, rows)), dtype=object).dropna(axis=1, how="all")
    last = [column for column in ("operation", "low", "high") if column in table]
    return SheetTable("Ranges", table[[*table.columns.drop(last), *last]], {"year": "0", "until": "0"}, marked=False)


def risk_sheets(
    findings: Sequence[Finding], found: Mapping[str, Any], ranges: Sequence[Mapping[str, Any]], schema: Schema
) -> list[SheetTable]:
    outages = [row | {"customers": ", ".join(row["customers"])} for row in found["outages"]]
    tables = {"Ranges valued": found["ranges"], "Draws": (found["draws"] or {}).get("histogram"), "Outages": outages}
    exact = dict.fromkeys(("low", "high", "breaks_even_at"), "General")
    results = [
        sheet(name, pd.DataFrame(rows), found["currency"], PROFIT, 1, None, HEADERS, **exact)
        for name, rows in tables.items()
        if rows
    ]
    return [findings_sheet(findings), *results, _ranges_sheet(ranges, schema)]
