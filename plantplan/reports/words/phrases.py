"""Numbers and stock phrases as a reader wants them."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from plantplan.data.resolve.scenarios.named import BASE

STATUS = {
    "optimal": "Proved: no plan earns more than the bound.",
    "feasible": "This plan meets every rule, but is not proved to be the best.",
}
WHAT_IF = "Further solves find the alternatives, ease each binding limit by 10%, and compare with overhead by capacity."


class Measure(NamedTuple):
    """The bottom line as a reader thinks of it: profit; or where nothing has a price, cost, which is its negative."""

    name: str
    sign: int
    annuity: float | None = None
    """With one, equal yearly amounts are told as present values."""

    def present(self, annuity: float) -> "Measure":
        return Measure("Present value" + " of costs" * (self.sign < 0), self.sign, annuity)

    def gain(self, amount: Any) -> Any:
        """A difference in profit, in these terms but with its own sign."""
        return amount / (self.annuity or 1.0)

    def of(self, profit: float | None) -> float | None:
        return None if profit is None else self.sign * self.gain(profit) + 0.0

    def restated(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with its columns of profit in these terms, under the same keys."""
        return table.assign(**{key: self.sign * self.gain(table[key]) + 0.0 for key in table if "profit" in key})

    def worded(self, text: str) -> str:
        return (
            text
            if self.sign > 0
            else text.replace("Profit", "Cost")
            .replace("profit", "cost")
            .replace("earns more", "costs less")
            .replace("earn more", "cost less")
        )


PROFIT, COST = Measure("Profit", 1), Measure("Cost", -1)


def measure_of(runs: pd.DataFrame) -> Measure:
    """Cost, if every run that has a plan is one of least cost."""
    return (
        COST
        if "cost" in runs and runs["cost"].notna().any() and runs["cost"].count() == runs["profit"].count()
        else PROFIT
    )


def as_told(runs: pd.DataFrame) -> tuple[Measure, pd.DataFrame]:
    """A study's runs under their own keys: as costs if nothing has a price, and in present value if they go on."""
    measure = measure_of(runs)
    if "terminal_value" not in runs or runs["present_value"].count() < runs["profit"].count():
        return measure, measure.restated(runs)
    told = runs.assign(profit=runs["present_value"])
    if "profit_change" in runs:
        base = told["profit"].where(told["scenario"] == BASE).groupby(told["workbook"]).transform("first")
        told["profit_change"] = (told["profit"] - base).where(runs["profit_change"] != 0, 0.0)
    if "regret" in runs:
        told["regret"] *= runs["present_value"] / runs["profit"]
    return measure.present(1.0), measure.restated(told)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def figure(value: float | None, signed: bool = False) -> str:
    """Whole numbers from 100 up, else three significant digits; a dash for what is not available."""
    if value is None or not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    size = abs(value)
    decimals = max(2 - math.floor(math.log10(size)), 0)
    text = f"{size:,.{decimals}f}" if decimals <= 7 else f"{size:.2e}"
    return ("−" if value < 0 else "+" * signed) + text


def brief(value: float | None, signed: bool = False) -> str:
    """A number as short as a chart's label needs: 1.23M."""
    for size, mark in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e4, "k")):
        if value is not None and math.isfinite(value) and abs(value) >= size:
            return figure(value / (1e3 if mark == "k" else size), signed) + mark
    return figure(value, signed)


def amount(value: float | None) -> str:
    """Brief, but with billions as whole millions, where rival plans would otherwise look the same."""
    return f"{figure(value / 1e6)}M" if value is not None and 1e9 <= abs(value) < 1e12 else brief(value)


def percent(share: float | None, signed: bool = False) -> str:
    if share is None or not math.isfinite(share):
        return "–"
    return f"{100 * share:{'+' if signed else ''},.1f}%".replace("-", "−")


def swept(value: float, is_rate: bool, digits: int = 8) -> str:
    """A value of a sweep, with the digits that tell it from its neighbours."""
    return f"{100 * value:,.{digits - 2}g}%" if is_rate else f"{value:,.{digits}g}"


def gap_words(gap: float | None) -> str:
    if gap is None or not math.isfinite(gap):
        return "unknown"
    return "0" if gap == 0 else f"{gap:.1e}" if gap < 1e-4 else f"{figure(100 * gap)}%"


def outcome(amount: float, currency: str, gains: bool, least_cost: bool) -> str:
    """What an amount does to the bottom line: "add 5 USD of profit", or where nothing has a price, "save 5 USD"."""
    if least_cost:
        return f"{'save' if gains else 'cost'} {figure(amount)} {currency}"
    return f"{'add' if gains else 'lose'} {figure(amount)} {currency} of profit"


def named_together(names: Sequence[str], quoting: bool = True) -> str:
    """Such as "A, B and C". A name with a comma in it is quoted, if `quoting`."""
    names = [f"“{name}”" if "," in name and quoting else name for name in names]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def years_in_words(years: Sequence[int]) -> str:
    """Years in ascending order as words, such as "2027 and 2030 to 2033"."""
    runs = [[year for _, year in run] for _, run in itertools.groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    spans = ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else list(map(str, run)) for run in runs)
    return named_together(list(itertools.chain(*spans)))


def rounded_to_total(values: Sequence[float], decimals: int) -> list[float]:
    """Round so that the parts add up to their rounded total, moving those that rounding already moves most."""
    scaled = [value * 10**decimals for value in values]
    whole = [round(value) for value in scaled]
    short = round(math.fsum(scaled)) - sum(whole)
    step = 1 if short > 0 else -1
    for at in sorted(range(len(whole)), key=lambda at: step * (whole[at] - scaled[at]))[: abs(short)]:
        whole[at] += step
    return [value / 10**decimals for value in whole]
