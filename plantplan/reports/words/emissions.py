"""A plan's emissions in words: against doing nothing and the limits, and what a tonne is worth."""

import math

from plantplan.reports.tables.emissions import Carbon
from plantplan.reports.tables.plan import records
from plantplan.reports.words.phrases import brief, figure

SAME = 5e-3
"""Tonnes that differ by less than this share are told as the same."""


def _against(tonnes: float, as_is: float | None) -> str:
    if not as_is or math.isnan(as_is):
        return ""
    if abs(tonnes / as_is - 1) < SAME:
        return ", as doing nothing does"
    return f", {abs(tonnes / as_is - 1):.0%} {'less' if tonnes < as_is else 'more'} than doing nothing"


def emission_words(carbon: Carbon, currency: str, period: str) -> list[str]:
    years = records(carbon.by_year)
    last, dearest = years[-1], max(years, key=lambda row: row["tonne_cost"] or 0.0)
    when = f"in {last['year']}" if last["year"] else f"a {period}"
    limit = "" if last["limit"] is None else f" The limit is {brief(last['limit'])}."
    said = [
        f"The plan emits {brief(last['total'])} tonnes {when}{_against(last['total'], last['total_as_is'])}.{limit}"
    ]
    if math.isfinite(carbon.budget):
        whole = f"{brief(carbon.in_all())} tonnes{_against(carbon.in_all(), carbon.in_all('total_as_is'))}"
        said.append(f"Over the horizon it emits {whole}. The budget is {brief(carbon.budget)}.")
    if carbon.tonne_of_budget > 0:
        said.append(
            f"One tonne less in the budget would cost {figure(carbon.tonne_of_budget)} {currency} of present value."
        )
    if dearest["tonne_cost"]:
        then = f" in {dearest['year']}" * bool(dearest["year"])
        said.append(f"One tonne less{then} would cost {figure(dearest['tonne_cost'])} {currency}, after tax.")
    elif carbon.figures["tonne_cost"] == 0 and (math.isfinite(carbon.budget) or carbon.by_year["limit"].notna().any()):
        said.append("With these plants the limits leave room, so a limit of one tonne less would cost nothing.")
    elif carbon.figures["tonne_cost"] == 0:
        said.append("Nothing limits them. To see what a cut would cost, sweep max_emissions.")
    return said
