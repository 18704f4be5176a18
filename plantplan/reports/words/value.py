"""Where a difference in value comes from, in words, by the lines of the statement."""

import pandas as pd

from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.phrases import brief, named_together

SLIGHT = 1e-6
"""A line that differs by less than this share of the largest is the gap's noise."""


def material(by_line: pd.Series) -> pd.Series:
    """The lines that make any difference."""
    return by_line[by_line.abs() > SLIGHT * by_line.abs().max()]


def _from(line: str, amount: float) -> str:
    if line == "one_off":
        return f"{brief(abs(amount))} {'that is spent once' if amount < 0 else 'less that is spent once'}"
    if line == "terminal_value":
        return f"{brief(abs(amount))} {'that comes' if amount > 0 else 'that is lost'} after the horizon"
    more_or_less = "more" if (amount > 0) == (line == "revenue") else "less"
    return f"{brief(abs(amount))} {'from' if amount > 0 else 'for'} {more_or_less} {TITLES[line].lower()}"


def where_value_comes_from(by_line: pd.Series, currency: str) -> str:
    """Such as "The net present value of 152M USD is 310M from less duty, less 158M that is spent once."."""
    lines = material(by_line).sort_values(key=abs, ascending=False, kind="stable")
    gains, losses = (
        [_from(str(line), amount) for line, amount in part.items()] for part in (lines[lines > 0], lines[lines < 0])
    )
    less = f"; less {named_together(losses, quoting=False)}" * bool(losses)
    gained = named_together(gains, quoting=False) or "nothing"
    return f"The net present value of {brief(by_line.sum())} {currency} is {gained}{less}."
