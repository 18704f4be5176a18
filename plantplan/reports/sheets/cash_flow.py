"""The Cash flow sheet. Its sums, discounting and present values are live formulas, so that finance can audit them."""

from typing import Any

import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

from plantplan.data.xlsx.sheet import Formula, SheetTable, Shown, Strong, format_for
from plantplan.model.arrays import Floats
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.ledger.value import discount
from plantplan.reports.tables.cash import dated_difference
from plantplan.reports.words.decision import AsIs

FACTOR, RATE = "0.0000", "0.00%"
PLAN = {
    "year": "Year",
    "one_off": "Spent once, at the start ({c})",
    "saved_at_once": "Tax saved at the start ({c})",
    "operating": "Operating profit after tax ({c})",
    "saved_later": "Tax saved by depreciation ({c})",
    "flow": "Cash flow ({c})",
    "start": "Discount factor at the start",
    "end": "Discount factor at the end",
    "value": "Present value ({c})",
}
DOING_NOTHING = {
    "operating_as_is": "Doing nothing: operating profit after tax ({c})",
    "value_as_is": "Doing nothing: present value ({c})",
    "difference": "Difference, not discounted ({c})",
    "so_far": "Difference so far ({c})",
}
WORKING_CAPITAL = {
    "tied": "Working capital newly tied up, at the start ({c})",
    "returned": "Working capital returned, at the end ({c})",
}
ITS_WORKING_CAPITAL = {f"{key}_as_is": f"Doing nothing: w{header[1:]}" for key, header in WORKING_CAPITAL.items()}
NOT_SUMMED = ("year", "start", "end", "so_far")


def cash_flow_sheet(evaluation: YearsEvaluation, nothing: YearsEvaluation | None, as_is: AsIs | None) -> SheetTable:
    return _CashFlowSheet(evaluation, nothing, as_is).table()


class _CashFlowSheet:
    """A row for each year, their totals, and below those a list of labelled figures in the first two columns."""

    def __init__(self, evaluation: YearsEvaluation, nothing: YearsEvaluation | None, as_is: AsIs | None) -> None:
        self.plan, self.nothing, self.as_is, self.timeline = evaluation, nothing, as_is, evaluation.network
        self.money = format_for(float(np.abs(evaluation.cash.operating).max()))
        self.ties_up = any(one.cash.tied_up.any() for one in (evaluation, nothing) if one)
        self.headers = PLAN | (DOING_NOTHING if nothing else {})
        if self.ties_up:
            self.headers |= WORKING_CAPITAL | (ITS_WORKING_CAPITAL if nothing else {})
        self.letters = {key: get_column_letter(number) for number, key in enumerate(self.headers, 1)}
        self.total = self.timeline.horizon + 2
        """The row of the totals."""
        self.rate = f"$B${self.total + 2}"
        self.below: list[tuple[str | None, Any]] = []

    def table(self) -> SheetTable:
        columns = self._years()
        for key, cells in columns.items():
            whole = f"SUM({self.letters[key]}2:{self.letters[key]}{self.total - 1})"
            summed = None if key in NOT_SUMMED else Formula(whole, sum(cell.value for cell in cells), self.money)
            cells += ["Total" if key == "year" else summed, None]
        self._results()
        for key, cells in columns.items():
            cells += [{"year": label, "one_off": value}.get(key) for label, value in self.below]
        currency = self.timeline.currencies[0]
        frame = pd.DataFrame(
            {header.format(c=currency): pd.Series(columns[key], dtype=object) for key, header in self.headers.items()}
        )
        return SheetTable("Cash flow", frame, to_the_right=tuple(frame), one_page_wide=True)

    def _in_row(self, formula: str, row: int) -> str:
        """Each {key} stands for that column's cell."""
        return formula.format(**{key: f"{letter}{row}" for key, letter in self.letters.items()})

    def _typed(self, values: Floats, shown: str = "") -> list[Any]:
        return [Shown(value, shown or self.money) for value in values.tolist()]

    def _live(self, formula: str, values: Floats, shown: str = "") -> list[Any]:
        rows = enumerate(values.tolist(), 2)
        return [Formula(self._in_row(formula, row), value, shown or self.money) for row, value in rows]

    def _with_working_capital(self, terms: str) -> str:
        return terms * self.ties_up

    def _years(self) -> dict[str, list[Any]]:
        """The cells of each column, one for each year of the horizon."""
        timeline, cash, factor, also = (
            self.timeline,
            self.plan.cash,
            discount(self.timeline),
            self._with_working_capital,
        )
        flow = cash.at_start + cash.at_end
        at_start, at_end = (
            "{saved_at_once}-{one_off}" + also("-{tied}"),
            "{operating}+{saved_later}" + also("+{returned}"),
        )
        columns = {
            "year": self._typed(timeline.first_year + np.arange(float(timeline.horizon)), "0"),
            "one_off": self._typed(cash.one_off),
            "saved_at_once": self._typed(cash.tax_saved_at_once),
            "operating": self._typed(cash.operating),
            "saved_later": self._typed(cash.tax_saved_by_depreciation),
            "flow": self._live(f"{at_start}+{at_end}", flow),
            "start": self._live(f"1/(1+{self.rate})^({{year}}-$A$2)", factor[:-1], FACTOR),
            "end": self._live(f"{{start}}/(1+{self.rate})", factor[1:], FACTOR),
            "value": self._live(
                f"({at_start})*{{start}}+({at_end})*{{end}}", cash.present_value(timeline.discount_rate)
            ),
            "tied": self._typed(cash.working_capital),
            "returned": self._typed(cash.returned),
        }
        if self.nothing is not None:
            theirs = self.nothing.cash
            more = flow - theirs.at_start - theirs.at_end
            value = "{operating_as_is}*{end}" + also("+{returned_as_is}*{end}-{tied_as_is}*{start}")
            columns |= {
                "operating_as_is": self._typed(theirs.operating),
                "value_as_is": self._live(value, theirs.present_value(timeline.discount_rate)),
                "difference": self._live("{flow}-{operating_as_is}" + also("+{tied_as_is}-{returned_as_is}"), more),
                "so_far": self._live(f"SUM({self.letters['difference']}$2:{{difference}})", np.cumsum(more)),
                "tied_as_is": self._typed(theirs.working_capital),
                "returned_as_is": self._typed(theirs.returned),
            }
        return {key: columns[key] for key in self.headers}

    def _add(self, label: str | None, value: Any = None) -> str:
        """Add a labelled figure, and return its cell."""
        self.below.append((label, value))
        return f"B{self.total + 1 + len(self.below)}"

    def _results(self) -> None:
        timeline, plan, nothing, money = self.timeline, self.plan, self.nothing, self.money
        self._add("Discount rate", Shown(timeline.discount_rate, RATE))
        after = after_as_is = ""
        if timeline.terminal_growth is not None:
            growth = self._add("Growth after the horizon", Shown(timeline.terminal_growth, RATE))
            after = self._terminal_value("The plan", plan, growth)
            after_as_is = self._terminal_value("Doing nothing", nothing, growth) if nothing else ""
        last_factor = self._in_row("{end}", self.total - 1)
        value = self._in_row("{value}", self.total) + f"+{after}*{last_factor}" * bool(after)
        ours = self._add("Present value of the plan", Formula(value, plan.present_value, money))
        factors = f"SUM({self._in_row('{end}', 2)}:{last_factor})"
        self._add("As an equal yearly amount", Formula(f"{ours}/{factors}", plan.profit, money))
        if nothing is None or self.as_is is None:
            return
        value = self._in_row("{value_as_is}", self.total) + f"+{after_as_is}*{last_factor}" * bool(after)
        theirs = self._add("Present value of doing nothing", Formula(value, nothing.present_value, money))
        self._add("Net present value", Formula(f"{ours}-{theirs}", plan.present_value - nothing.present_value, money))
        self._by_date(nothing, self.as_is, f"+{after}-{after_as_is}" * bool(after))

    def _terminal_value(self, whose: str, evaluation: YearsEvaluation, growth: str) -> str:
        after, rate, money = evaluation.cash.after, self.timeline.discount_rate, self.money
        lasting = self._add(
            f"{whose}: the last year's cash that goes on", Shown(after.operating - rate * after.tied_up, money)
        )
        formula = f"{lasting}*(1+{growth})/({self.rate}-{growth})"
        if after.tax_saved.any():
            later = after._replace(operating=0.0, tied_up=0.0).value(self.timeline, rate)
            formula += "+" + self._add(f"{whose}: tax saved by later write-offs", Shown(later, money))
        value = Formula(formula, after.value(self.timeline, rate), money)
        return self._add(f"{whose}: terminal value at the horizon's end", value)

    def _by_date(self, nothing: YearsEvaluation, as_is: AsIs, terminal_values: str) -> None:
        """A year's row mixes its start with its end, so IRR cannot be taken of those. Here each date has one amount."""
        first_year, horizon, also = self.timeline.first_year, self.timeline.horizon, self._with_working_capital
        rate_of_return = len(self.below)
        self._add("Rate of return")
        self._add("Year of payback", as_is.payback_year and Shown(as_is.payback_year, "0"))
        self._add(None)
        self._add(Strong("The difference by date, for NPV and IRR"))
        at_end = "{operating}+{saved_later}-{operating_as_is}" + also("+{returned}-{returned_as_is}")
        at_start, cells = "{saved_at_once}-{one_off}" + also("-{tied}+{tied_as_is}"), []
        for date, amount in enumerate(dated_difference(self.plan, nothing).tolist()):
            terms = [self._in_row(at_end, date + 1)] * (date > 0) + [self._in_row(at_start, date + 2)] * (
                date < horizon
            )
            label = f"Start of {first_year + date}" if date < horizon else f"End of {first_year + horizon - 1}"
            formula = "+".join(terms) + terminal_values * (date == horizon)
            cells.append(self._add(label, Formula(formula, amount, self.money)))
        by_npv = f"{cells[0]}+NPV({self.rate},{cells[1]}:{cells[-1]})"
        self._add("Net present value, by NPV", Formula(by_npv, as_is.npv or 0.0, self.money))
        if as_is.irr is not None and terminal_values:
            self.below[rate_of_return] = (
                "Rate of return, with the terminal value at that rate",
                Shown(as_is.irr, RATE),
            )
        elif as_is.irr is not None:
            irr = Formula(f"IRR({cells[0]}:{cells[-1]},{as_is.irr:.4f})", as_is.irr, RATE)
            self.below[rate_of_return] = ("Rate of return", irr)
