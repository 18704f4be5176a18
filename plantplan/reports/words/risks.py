"""What would make a decision wrong, in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from plantplan.data.resolve.scenarios.selection import Change
from plantplan.model.formulation.columns import Column
from plantplan.reports.words.phrases import brief, figure, percent

NAMED = 4


def turning_point(name: str, change: Change, column: Column, value: float, usual: float) -> str:
    """Such as "“Peso” gains 18%". `value` is that of the range's first row."""
    is_rate, rises = column.kind == "rate", value > usual
    if change.operation == "multiply" and change.parameter == "exchange_rate":  # a higher rate is a weaker currency
        return f"“{name}” {'loses' if value > 1 else 'gains'} {abs(1 / value - 1):.0%}"
    if change.operation == "multiply":
        return f"“{name}” {'rises' if value > 1 else 'falls'} by {abs(value - 1):.0%}"
    if change.operation == "grow":
        return f"“{name}” {'grows' if value > 0 else 'shrinks'} by {percent(abs(value))} a year"
    if change.operation == "add":
        size = f"{figure(100 * abs(value))} points" if is_rate else figure(abs(value))
        return f"“{name}” {'rises' if value > 0 else 'falls'} by {size}"
    return f"“{name}” {'passes' if rises else 'falls below'} {percent(value) if is_rate else figure(value)}"


def headline(npv: float | None, reason: str, ranges: Sequence[Mapping[str, Any]]) -> str:
    if npv is None:
        return f"The plan has no net present value to put at risk. {reason}"
    if npv == 0:
        turning = [f"“{row['range']}”" for row in ranges if row["change_low"] or row["change_high"]]
        if not turning:
            return "The plan gains nothing over doing nothing, and no one range calls for other plants."
        return f"The plan gains nothing over doing nothing. Other plants would pay within {', '.join(turning[:NAMED])}."
    turns = [row["turns_if"] for row in ranges if row["turns_if"]]
    more = f", or in {len(turns) - NAMED} more ways" * (len(turns) > NAMED)
    ends = [row[f"npv_{end}"] for row in ranges for end in ("low", "high")]
    unknown = f" At {ends.count(None)} of the ends it has no value." * (None in ends)
    if npv < 0:
        pays = f"It would if {', or '.join(turns[:NAMED])}{more}." if turns else "No one range changes that."
        return f"The plan does not pay: its net present value is {brief(npv)}. {pays}{unknown}"
    if turns:
        return f"The plan pays unless {', or '.join(turns[:NAMED])}{more}.{unknown}"
    if losing := [
        f"“{row['range']}”" for row in ranges if any((row[f"npv_{end}"] or 0) < 0 for end in ("low", "high"))
    ]:
        return f"The plan pays, but not at an end of {', '.join(losing[:NAMED])}.{unknown}"
    return (
        "The plan pays at both ends of every range, taken one at a "
        f"time{', where it has a value' * bool(unknown)}.{unknown}"
    )


def draw_words(draws: Mapping[str, Any], currency: str) -> list[str]:
    """The first is the finding."""
    count, lacking = draws["count"], draws["no_value"]
    unvalued = [
        f"{lacking:,} of the {count:,} draws have no value, and are left out of these figures. The first: "
        f"{draws['reason']}"
    ] * bool(lacking)
    if lacking == count:
        return ["No draw has a value", *unvalued]
    chance, valued = draws["chance_below_zero"], count - lacking
    error = (
        f"Its standard error is {percent(draws['standard_error'])}, from {valued:,} draws with the "
        f"seed {draws['seed']}."
    )
    if chance in (0, 1):  # the rule of three
        error = f"From {valued:,} draws, the chance of the opposite may still be up to {percent(min(3 / valued, 1))}."
    spread = (
        f"nine draws in ten lie from {brief(draws['p5'])} to {brief(draws['p95'])}, and the median is "
        f"{brief(draws['p50'])}"
    )
    short = [f"In {draws['falling_short']:,} draws the plan falls short of min_sales."] * bool(draws["falling_short"])
    return [
        f"The chance that the plan does not pay is {percent(chance)}"
        if chance
        else "The plan pays in every draw that has a value"
        if lacking
        else f"The plan loses money in none of {count:,} draws",
        f"{error} The mean is {brief(draws['mean'])} {currency}; {spread}.",
        "The ranges are drawn independently of each other, each triangular about the workbook's figure. Risks that "
        "come together make the tails worse.",
        *short,
        *unvalued,
    ]
