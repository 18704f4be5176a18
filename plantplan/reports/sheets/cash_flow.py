"""The Cash flow sheet. Its sums, discounting and present values are live formulas, so that finance can audit them."""

from typing import Any

import numpy as np
import pandas as pd

from plantplan.data.xlsx.sheet import Formula, SheetTable, Shown, Strong, format_for
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.ledger.value import discount
from plantplan.reports.tables.cash import dated_difference
from plantplan.reports.words.decision import AsIs

FACTOR, RATE = "0.0000", "0.00%"
PLAN = {
    "A": "Year",
    "B": "Spent once, at the start ({c})",
    "C": "Tax saved at the start ({c})",
    "D": "Operating profit after tax ({c})",
    "E": "Tax saved by depreciation ({c})",
    "F": "Cash flow ({c})",
    "G": "Discount factor at the start",
    "H": "Discount factor at the end",
    "I": "Present value ({c})",
}
DOING_NOTHING = {
    "J": "Doing nothing: operating profit after tax ({c})",
    "K": "Doing nothing: present value ({c})",
    "L": "Difference, not discounted ({c})",
    "M": "Difference so far ({c})",
}
SUMMED = "BCDEFIJKL"
ROWS_BEFORE_THE_DATES = 6


def cash_flow_sheet(evaluation: YearsEvaluation, nothing: YearsEvaluation | None, as_is: AsIs | None) -> SheetTable:
    timeline, money = evaluation.network, format_for(float(np.abs(evaluation.cash.operating).max()))
    total = timeline.horizon + 2
    rate = f"$B${total + 2}"
    columns = _years(evaluation, nothing, rate, money)
    sums = {letter: sum(cell.value for cell in columns[letter]) for letter in SUMMED if letter in columns}
    for letter, cells in columns.items():
        summed = Formula(f"SUM({letter}2:{letter}{total - 1})", sums[letter], money) if letter in sums else None
        cells += ["Total" if letter == "A" else summed, None]

    below: list[tuple[str | None, Any]] = [
        ("Discount rate", Shown(timeline.discount_rate, RATE)),
        ("Present value of the plan", Formula(f"I{total}", sums["I"], money)),
        ("As an equal yearly amount", Formula(f"I{total}/SUM(H2:H{total - 1})", evaluation.profit, money)),
    ]
    if nothing is not None and as_is is not None:
        first = total + 2 + len(below) + ROWS_BEFORE_THE_DATES
        last = first + timeline.horizon
        dated = f"B{first}:B{last}"
        below += [
            ("Present value of doing nothing", Formula(f"K{total}", sums["K"], money)),
            ("Net present value", Formula(f"I{total}-K{total}", sums["I"] - sums["K"], money)),
            (
                "Rate of return",
                None if as_is.irr is None else Formula(f"IRR({dated},{as_is.irr:.4f})", as_is.irr, RATE),
            ),
            ("Year of payback", as_is.payback_year and Shown(as_is.payback_year, "0")),
            (None, None),
            (Strong("The difference by date, for NPV and IRR"), None),
            *_by_date(evaluation, nothing, money),
            (
                "Net present value, by NPV",
                Formula(f"B{first}+NPV({rate},B{first + 1}:B{last})", as_is.npv or 0.0, money),
            ),
        ]
    for letter, cells in columns.items():
        cells += [{"A": label, "B": value}.get(letter) for label, value in below]
    headers = {letter: header.format(c=timeline.currencies[0]) for letter, header in (PLAN | DOING_NOTHING).items()}
    frame = pd.DataFrame({headers[letter]: pd.Series(cells, dtype=object) for letter, cells in columns.items()})
    return SheetTable("Cash flow", frame, to_the_right=tuple(frame), one_page_wide=True)


def _by_date(evaluation: YearsEvaluation, nothing: YearsEvaluation, money: str) -> list[tuple[str, Formula]]:
    """A year's row mixes its start with its end, so IRR cannot be taken of those. Here each date has one amount."""
    first, horizon, rows = evaluation.network.first_year, evaluation.network.horizon, []
    for date, amount in enumerate(dated_difference(evaluation, nothing).tolist()):
        from_the_year_before = [f"D{date + 1}+E{date + 1}-J{date + 1}"] * (date > 0)
        from_this_year = [f"C{date + 2}-B{date + 2}"] * (date < horizon)
        label = f"Start of {first + date}" if date < horizon else f"End of {first + horizon - 1}"
        rows.append((label, Formula("+".join(from_the_year_before + from_this_year), amount, money)))
    return rows


def _years(evaluation: YearsEvaluation, nothing: YearsEvaluation | None, rate: str, money: str) -> dict[str, list[Any]]:
    """The cells of each column, one for each year of the horizon."""
    timeline, cash, factor = evaluation.network, evaluation.cash, discount(evaluation.network)

    def typed(values: Any, shown: str = money) -> list[Any]:
        return [Shown(value, shown) for value in values.tolist()]

    def live(formula: str, values: Any, shown: str = money) -> list[Any]:
        """Each # stands for the cell's own row."""
        return [Formula(formula.replace("#", str(row)), value, shown) for row, value in enumerate(values.tolist(), 2)]

    flow = cash.at_start + cash.at_end
    columns = {
        "A": typed(timeline.first_year + np.arange(timeline.horizon), "0"),
        "B": typed(cash.one_off),
        "C": typed(cash.tax_saved_at_once),
        "D": typed(cash.operating),
        "E": typed(cash.tax_saved_by_depreciation),
        "F": live("C#-B#+D#+E#", flow),
        "G": live(f"1/(1+{rate})^(A#-$A$2)", factor[:-1], FACTOR),
        "H": live(f"G#/(1+{rate})", factor[1:], FACTOR),
        "I": live("(C#-B#)*G#+(D#+E#)*H#", cash.present_value(timeline.discount_rate)),
    }
    if nothing is None:
        return columns
    as_is = nothing.cash.operating
    return columns | {
        "J": typed(as_is),
        "K": live("J#*H#", as_is * factor[1:]),
        "L": live("F#-J#", flow - as_is),
        "M": live("SUM(L$2:L#)", np.cumsum(flow - as_is)),
    }
