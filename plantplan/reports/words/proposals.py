"""Why a proposal is worth less than the plan, in words, from its bridge."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from plantplan.reports.tables.statements import TITLES
from plantplan.reports.words.phrases import brief, named_together

NAMED = 3
"""So many lines are named on each side."""
WORTH_NAMING = 0.02
"""A line is named if it is at least this share of the largest."""


def _line(item: str, amount: float) -> str:
    size, gains = brief(abs(amount)), amount > 0
    if item == "one_off":
        return f"it spends {size} {'less' if gains else 'more'}"
    if item == "revenue":
        return f"revenue is {size} {'higher' if gains else 'lower'}"
    if item == "terminal_value":
        return f"the years after the horizon bring {size} {'more' if gains else 'less'}"
    verb = "cost" if item in ("production", "fixed") else "costs"
    return f"{TITLES[item].lower()} {verb} {size} {'less' if gains else 'more'}"


def _reasons(bridge: list[dict[str, Any]]) -> str:
    lines = pd.Series({one["item"]: one["amount"] for one in bridge}).sort_values(key=abs, ascending=False)
    lines = lines[lines.abs() > WORTH_NAMING * lines.abs().max()]
    sides = (
        named_together([_line(str(item), amount) for item, amount in side.head(NAMED).items()], quoting=False)
        for side in (lines[lines > 0], lines[lines < 0])
    )
    said = ", but ".join(filter(None, sides))
    return f"{said[:1].upper()}{said[1:]}."


def proposal_words(row: Mapping[str, Any], currency: str, each: str = "") -> str:
    """Such as "“Move” is worth 126M USD less. It spends 140M less, but duty costs 56M more."

    `each` is " a year" where the amounts are no present values.
    """
    name = f"“{row['proposal']}”"
    if not row["bridge"]:
        return f"{name} {'cannot be done' if row['status'] == 'infeasible' else 'was not valued'}. {row['reason']}"
    if not any(one["amount"] for one in row["bridge"]):
        said = [f"{name} is worth as much as the best plan."]
    else:
        worth = f"{brief(abs(row['loss']))} {currency}{each} {'less' if row['loss'] >= 0 else 'more'}"
        said = [f"{name} is worth {worth}{' in present value' * (not each)}.", _reasons(row["bridge"])]
    idle = [f"{named_together(row['makes_nothing'])} would make nothing."] * bool(row["makes_nothing"])
    return " ".join(filter(None, [*said, *idle, row["reason"]]))
