"""The Statement sheet: from revenue to free cash flow by year, for the plan, for doing nothing, and the difference.

Its totals are live formulas. Each line keeps its row whether or not it has anything, so formulas can point at it.
"""

from typing import Any

import pandas as pd
from openpyxl.utils import get_column_letter

from plantplan.data.xlsx.sheet import Formula, SheetTable, Shown, Strong, format_for
from plantplan.reports.tables.statements import COLUMNS, COST_LINES, TITLES

LINES = COLUMNS[1:]
TOTALS = {
    "ebitda": f"{{revenue}}-SUM({{{COST_LINES[0]}}}:{{{COST_LINES[-1]}}})",
    "free_cash_flow": "{ebitda}-{tax}-{one_off}-{working_capital}",
}
"""Formulas, with each line standing for its cell in the same column."""
LABELS = TITLES | {"write_offs": "Write-offs (no cash; they lower the tax)"}
GRANTS = "Grants to the plan (already taken off what is spent once)"
FIRST_ROW, BLOCK = 3, len(LINES) + 2
"""The row of the plan's revenue, and how far each block is below the last."""


def statement_sheet(plan: pd.DataFrame, nothing: pd.DataFrame, currency: str, period: str) -> SheetTable:
    has_years, money = plan["year"].notna().all(), format_for(float(plan[list(LINES)].abs().max().max()))
    headers = [str(year) for year in plan["year"]] + ["All years"] if has_years else [f"Each {period}"]
    blocks = {"The plan": plan}
    if len(nothing):
        blocks |= {"Doing nothing": nothing, "The plan less doing nothing": plan[list(LINES)] - nothing[list(LINES)]}
    rows: list[list[Any]] = []
    for block, (title, table) in enumerate(blocks.items()):
        rows += [[None] * (1 + len(headers))] * (block > 0) + [[Strong(title), *[None] * len(headers)]]
        for line in LINES:
            cells = [_cell(block, line, year, amount, money) for year, amount in enumerate(table[line].tolist())]
            row, last = _row(block, line), get_column_letter(1 + len(cells))
            cells += [Formula(f"SUM(B{row}:{last}{row})", float(table[line].sum()), money)] * bool(has_years)
            rows.append([Strong(LABELS[line]) if line in TOTALS else LABELS[line], *cells])
    if "grant" in plan:
        grants = [*plan["grant"], *[plan["grant"].sum()] * bool(has_years)]
        rows += [[None] * (1 + len(headers)), [GRANTS, *(Shown(amount, money) for amount in grants)]]
    frame = pd.DataFrame(rows, columns=[f"In {currency}; costs are positive", *headers], dtype=object)
    return SheetTable("Statement", frame, to_the_right=tuple(headers), one_page_wide=True)


def _row(block: int, line: str) -> int:
    return FIRST_ROW + block * BLOCK + LINES.index(line)


def _cell(block: int, line: str, year: int, amount: float, money: str) -> Formula | Shown:
    column = get_column_letter(2 + year)
    if line in TOTALS:
        return Formula(TOTALS[line].format(**{one: f"{column}{_row(block, one)}" for one in LINES}), amount, money)
    if block == 2:
        return Formula(f"{column}{_row(0, line)}-{column}{_row(1, line)}", amount, money)
    return Shown(amount, money)
