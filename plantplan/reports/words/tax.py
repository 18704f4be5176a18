"""What matters about tax, in words: rates that are topped up, losses that go unused, and a plan that rests on tax."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from plantplan.model.annuity import worth_today
from plantplan.model.evaluation.years import AnyEvaluation, evaluate
from plantplan.model.ledger.taxpayers import Taxpayers, account_names
from plantplan.model.timeline import Timeline, periods_of
from plantplan.reports.tables.alternatives import plan_row
from plantplan.reports.words.phrases import brief, percent, years_in_words
from plantplan.solvers.solution import EvenTax

MATERIAL = 1e-3
"""An amount below this share of the profit and fixed costs is not worth a sentence."""
MOST_SENTENCES = 6


def _rate(rate: float) -> str:
    return f"{100 * rate:.3g}%"


def tax_words(evaluation: AnyEvaluation, table: pd.DataFrame) -> list[str]:
    """From the table of the taxpayers, the largest amounts first."""
    case, said = evaluation.network, list[tuple[float, str]]()
    taxpayers, names, currency = Taxpayers.of(case), account_names(periods_of(case)[0]), case.currencies[0]
    for name, own in table.groupby("taxpayer", sort=False):
        at, year = names.index(str(name)), int(own["top_up"].to_numpy().argmax())
        rate, least = taxpayers.rate[year, at], taxpayers.rate[year, at] + taxpayers.top_up_rate[year, at]
        top_up, expired, left = own["top_up"].sum(), own["losses_expired"], own["losses_left"].iloc[-1]
        span = "over the horizon" if isinstance(case, Timeline) else case.nouns.of("a period")
        whole = f"{brief(top_up)} {currency} {span}"
        said.append(
            (
                top_up,
                f"{name}'s {_rate(rate)} is worth {_rate(least)}, because of the minimum tax, which takes {whole}.",
            )
        )
        if not isinstance(case, Timeline):
            lost = expired.sum() + left
            said.append((lost, f"{name}'s loss of {brief(lost)} {currency} {case.nouns.of('a period')} saves no tax."))
            continue
        when = years_in_words(own["year"][expired > 0].tolist())
        said.append((expired.sum(), f"{name}'s losses of {brief(expired.sum())} {currency} expire unused in {when}."))
        said.append(
            (
                left,
                f"{name}'s losses of {brief(left)} {currency} are still unused at the horizon's end, and count for "
                f"nothing.",
            )
        )
    material = sorted((pair for pair in said if pair[0] > MATERIAL * evaluation.scale), reverse=True)
    return [words for _, words in material[:MOST_SENTENCES]]


class RestsOnTax(NamedTuple):
    """With every rate at the group's mean: the best plan, and this plan's net present value, or else its gain."""

    mean_rate: float
    decision: str
    plants_change: bool
    npv: float | None

    @staticmethod
    def of(found: EvenTax) -> "RestsOnTax":
        decision = plan_row(evaluate(found.case, found.plan), None)["decision"]
        npv = worth_today(found.gain, found.case.annuity)
        return RestsOnTax(found.rate, decision, found.plants_change, float(npv) if np.isfinite(npv) else None)


def rests_on_tax(found: RestsOnTax | None, npv: float | None, currency: str) -> list[str]:
    if found is None or not found.plants_change:
        return []
    said = f"The choice of plants rests on tax. If every rate were the group's mean of {percent(found.mean_rate)}, "
    said += f"the best plan would be: {found.decision}"
    if npv is None or found.npv is None or npv <= 0:
        return [said]
    if found.npv >= npv:
        return [f"{said} This plan would then be worth no less than now, so none of its value rests on tax."]
    share = "All" if found.npv <= 0 else f"{brief(npv - found.npv)} {currency}"
    return [f"{said} {share} of this plan's net present value of {brief(npv)} rests on the differences in tax."]
