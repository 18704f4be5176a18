"""The Taxpayers sheet: each one's years together, with live totals."""

from typing import Any

import pandas as pd
from openpyxl.utils import get_column_letter

from plantplan.data.xlsx.sheet import Formula, SheetTable, Shown, Strong, format_for
from plantplan.reports.tables.plan import records

MONEY = {
    "income": "Income, after write-offs",
    "losses_used": "Losses used",
    "losses_expired": "Losses expired",
    "losses_left": "Losses left",
    "tax": "Tax",
    "top_up": "Top-up to the minimum",
}
LETTERS = {key: get_column_letter(number) for number, key in enumerate(MONEY, 3)}
ALL_YEARS = "All years"


def taxpayer_sheet(table: pd.DataFrame, currency: str) -> SheetTable:
    if not len(table):
        return SheetTable("Taxpayers", pd.DataFrame())
    money, rows, dated = format_for(float(table["income"].abs().max())), list[list[Any]](), table["year"].notna().all()

    def totals(formula: str, of: pd.DataFrame) -> list[Formula | None]:
        """Losses left are a stock, and have no total over the years."""
        return [
            None if key == "losses_left" and dated else Formula(formula.format(c=letter), float(of[key].sum()), money)
            for key, letter in LETTERS.items()
        ]

    for name, own in table.groupby("taxpayer", sort=False):
        first = len(rows) + 2
        for row in records(own):
            amounts = (Shown(row[key], money) for key in MONEY)
            rows.append([name, row["year"] and Shown(row["year"], "0"), *amounts, Shown(row["marginal_rate"], "0.0%")])
        if dated:
            rows.append(
                [Strong(name), Strong(ALL_YEARS), *totals(f"SUM({{c}}{first}:{{c}}{len(rows) + 1})", own), None]
            )
    last = len(rows) + 1
    whole = f'SUMIF(B2:B{last},"{ALL_YEARS}",{{c}}2:{{c}}{last})' if dated else f"SUM({{c}}2:{{c}}{last})"
    rows.append([Strong("The group"), None, *totals(whole, table), None])
    headers = ["Taxpayer", "Year", *(f"{header} ({currency})" for header in MONEY.values()), "Marginal rate"]
    frame = pd.DataFrame(rows, columns=headers, dtype=object)
    return SheetTable("Taxpayers", frame, keys=2, to_the_right=tuple(headers[1:]), one_page_wide=True)
