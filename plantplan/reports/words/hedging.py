"""What a hedge found, as tables and in words. The terminal, the page and the workbook all show this."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from plantplan.data.resolve.scenarios.named import BASE
from plantplan.reports.tables.plan import records
from plantplan.reports.words.phrases import Measure, brief, figure, gap_words

HEDGED, AS_IS, OWN = "Hedged plan", "As is", "Best for "
ALL_NOW, KNOWING = "Commit to everything now", "Knowing today"


@dataclass(eq=False, kw_only=True)
class Hedging:
    """`value` is the expected profit, or the greatest regret; no plan does better than `bound`.

    `plans` has one row for each plan and future. The gains and `worth_of_knowing` are in the criterion's terms.
    """

    criterion: str
    status: str
    value: float
    bound: float | None
    gap: float | None
    currency: str
    psi: float | None
    gain_over_base: float | None
    gain_over_today: float | None
    npv: float | None
    worth_of_knowing: float
    wanted_by_all: list[str]
    plants: pd.DataFrame
    scenarios: pd.DataFrame
    plans: pd.DataFrame
    comparison: pd.DataFrame
    tipping_points: pd.DataFrame
    ranges: pd.DataFrame
    actions: pd.DataFrame
    known_in: int | None = None
    worth_of_adapting: float | None = None
    period: str = "period"
    annuity: float | None = None
    """With years: an amount each year, over this, is its present value."""

    def as_document(self) -> dict[str, Any]:
        parts = {name: getattr(self, name) for name in Hedging.__dataclass_fields__}
        return {name: records(part) if isinstance(part, pd.DataFrame) else part for name, part in parts.items()}


def against_futures(hedging: Hedging, measure: Measure) -> pd.DataFrame:
    """Plans × scenarios. A plan that cannot meet a scenario's rules has no figure there."""
    table = measure.restated(hedging.plans).pivot(index="plan", columns="scenario", values="profit")
    return table.reindex(index=hedging.comparison["plan"], columns=hedging.scenarios["scenario"])


def distinct_plans(hedging: Hedging) -> pd.DataFrame:
    """The comparison, with the scenarios that share a best plan in one row, under one `label`."""
    labels: dict[tuple[str, ...], list[str]] = {}
    for row in records(hedging.comparison):
        own = (row.get("commits_to", row["open_plants"]), brief(row["investment"]), brief(row["worst_regret"]))
        labels.setdefault(own if row["plan"].startswith(OWN) else (row["plan"],), []).append(row["plan"])
    label = {first: ", ".join([first, *(name.removeprefix(OWN) for name in rest)]) for first, *rest in labels.values()}
    return hedging.comparison.assign(label=hedging.comparison["plan"].map(label)).dropna(subset="label")


def in_present_value(hedging: Hedging, table: pd.DataFrame) -> pd.DataFrame:
    """With years, what a board compares. The keys stay."""
    money = [key for key in table if "profit" in key or "regret" in key]
    return table.assign(**{key: table[key] / (hedging.annuity or 1.0) for key in money})


def _worth(amount: float, hedging: Hedging) -> str:
    if hedging.annuity:
        return f"{brief(amount / hedging.annuity)} {hedging.currency} in present value"
    return f"{brief(amount)} {hedging.currency} a {hedging.period}"


def _against(rival: str, gain: float, hedging: Hedging) -> str:
    if gain == 0:
        return f"It does no better than {rival}."
    if hedging.criterion == "expected":
        return f"Against {rival}, it {'gains' if gain > 0 else 'loses'} {_worth(abs(gain), hedging)} on average."
    return f"Against {rival}, it {'cuts' if gain > 0 else 'raises'} the worst regret by {_worth(abs(gain), hedging)}."


def _waiting(hedging: Hedging) -> Iterator[str]:
    """What it is worth, against each other course; and what it costs in the future that it suits least."""
    if hedging.known_in is None:
        return
    if hedging.worth_of_adapting is not None:
        how = "on average" if hedging.criterion == "expected" else "in the worst case"
        yield (
            f"Deciding in {hedging.known_in} is worth {_worth(hedging.worth_of_adapting, hedging)} "
            f"{how}, against committing to everything now."
        )
    worst = records(hedging.scenarios.nlargest(1, "regret"))[0]
    if worst["regret"] > 0:
        yield (
            f"If {worst['scenario']} comes, not having known costs {_worth(worst['regret'], hedging)}. No other "
            "future costs more."
        )
        compared = hedging.comparison.set_index("plan")
        own = OWN + worst["scenario"]
        if hedging.criterion == "expected" and own in compared.index and own != OWN + BASE:  # that has its own line
            lead = compared["expected_profit"][HEDGED] - compared["expected_profit"][own]
            yield from [_against(f"acting on {worst['scenario']} now", lead, hedging)] * bool(lead > 0)


def headline(hedging: Hedging, moves: str, measure: Measure) -> str:
    what = f"an expected {measure.name.lower()}" if hedging.criterion == "expected" else "a worst regret"
    value = measure.of(hedging.value) if hedging.criterion == "expected" else hedging.value
    return f"{moves}: {what} of {brief(value)} {hedging.currency} a {hedging.period}."


def findings(hedging: Hedging, measure: Measure) -> list[str]:
    currency, expected = hedging.currency, hedging.criterion == "expected"
    proved = "Proved: no one choice of plants and investments does better."
    lines = [proved if hedging.status == "optimal" else f"Not proved: the gap is {gap_words(hedging.gap)}."]
    if (once := hedging.plants["one_off"].sum()) > 0:
        spread = " once, which the figures spread over the horizon"
        lines.append(f"It spends {brief(once)} {currency}{' whatever comes' if hedging.annuity else spread}.")
    lines += _waiting(hedging)
    if hedging.gain_over_today is not None:
        worth = f" That is a net present value of {brief(hedging.npv)} {currency}." * bool(
            hedging.npv and not hedging.annuity
        )
        lines.append(_against("today's plants", hedging.gain_over_today, hedging) + worth)
    if hedging.gain_over_base is None:
        lines.append("The plan for Base alone cannot meet the rules in every future.")
    elif hedging.gain_over_base or not hedging.annuity:
        lines.append(_against("planning for Base alone", hedging.gain_over_base, hedging))
    lines.append(
        f"Knowing the future before building would be worth {_worth(hedging.worth_of_knowing, hedging)} "
        f"{'on average' if expected else 'at most'}."
    )
    to_the_end = ", to the end" * bool(hedging.annuity)
    lines.append(
        f"Every scenario's own best plan has{to_the_end}: {'; '.join(hedging.wanted_by_all)}."
        if hedging.wanted_by_all
        else f"No plant is in every scenario's own best plan{to_the_end}."
    )
    if hedging.psi:
        lines.append(
            measure.worded(
                f"One more {currency} of budget is worth {figure(hedging.psi)} {currency} a {hedging.period} on "
                "average, "
                "with these plants."
            )
        )
    return lines


def tipping_lines(hedging: Hedging) -> list[str]:
    """For each future whose probability matters: each range, with its plan."""
    lines = []
    for scenario, ranges in hedging.ranges.groupby("scenario", sort=False):
        said = [
            f"from {row['from']:.0%} to {row['to']:.0%}, "
            + ("this plan is best" if row["is_hedged"] else f"the best plan {row['change']}")
            for row in records(ranges)
        ]
        lines += [
            f"{scenario} is {ranges['probability'].iloc[0]:.0%} likely. "
            f"{'. '.join(one[0].upper() + one[1:] for one in said)}."
        ] * (len(said) > 1)
    return lines
