"""What is booked and taxed in each country, and how much of a plan's gain is a credit for losses."""

import numpy as np
import pandas as pd

from plantplan.data.names import listing
from plantplan.model.arrays import Floats, total
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.evaluation.years import AnyEvaluation, YearsEvaluation
from plantplan.model.ledger.tax import country_of, loss_years
from plantplan.model.ledger.value import credited_rates, discount, perpetuity, planned_year, price_level
from plantplan.model.timeline import Timeline, periods_of
from plantplan.reports.words.phrases import brief

MATERIAL = 1e-3
"""A credit below this share of the profit and fixed costs moves no decision."""


def tax_table(evaluation: Evaluation) -> pd.DataFrame:
    """In the paper's model a plant books nothing of its own."""
    network = evaluation.network
    sales = evaluation.income[: len(network.countries.name)] + 0.0
    plants = network.per_country(evaluation.own_earnings * network.shared) + 0.0
    columns = {"country": network.countries.name, "sales": sales, "plants": plants, "total": sales + plants}
    return pd.DataFrame(columns | {"tax": evaluation.tax_by_country})


def _written_off(evaluation: YearsEvaluation) -> list[Floats]:
    """What is deducted and the tax that it saves, as years of the horizon × countries, in the first year's prices."""
    timeline, books = evaluation.network, evaluation.books
    years, network = np.arange(timeline.horizon), timeline.networks[0]
    deducted = books.deducted[: timeline.horizon] / price_level(timeline, years)[:, None]
    tables = deducted, deducted * credited_rates(timeline)[planned_year(timeline, years)]
    return [np.array([total(country_of(network), row, len(network.countries.name)) for row in one]) for one in tables]


def with_write_offs(table: pd.DataFrame, evaluation: YearsEvaluation) -> pd.DataFrame:
    deducted, saved = (amounts.ravel()[: len(table)] for amounts in _written_off(evaluation))
    return table.assign(written_off=deducted, tax_saved=saved)


def _credits(evaluation: AnyEvaluation, after_write_offs: bool = True) -> Floats:
    """By country: the tax that it pays back for losses, each period, or with years as an equal yearly amount."""
    if isinstance(evaluation, Evaluation):
        return (-evaluation.tax_by_country).clip(min=0)
    timeline, by_year = evaluation.network, np.array([year.tax_by_country for year in evaluation.years])
    tax = by_year[planned_year(timeline, np.arange(timeline.horizon))] - after_write_offs * _written_off(evaluation)[1]
    weights = price_level(timeline, np.arange(timeline.horizon)) * discount(timeline)[1:]
    after = weights[-1] * perpetuity(timeline, timeline.discount_rate) * (-by_year[-1]).clip(min=0)
    return np.asarray(timeline.annuity * (weights @ (-tax).clip(min=0) + after))


def credit_warning(evaluation: AnyEvaluation, doing_nothing: AnyEvaluation | None) -> list[str]:
    """With years its amounts are present values, like the decision's."""
    case, credits, material = evaluation.network, _credits(evaluation), MATERIAL * evaluation.scale
    credits *= np.isnan(loss_years(periods_of(case)[0]))[: len(credits)]
    if not (losing := credits > material).any():
        return []
    when, each, what, per = "", f"{case.nouns.of('a period')} in tax", "gain", 1.0
    if isinstance(case, Timeline):
        when, each, what, per = " in some years", "in tax, in present value", "net present value", case.annuity
    cure = "Check transfer_markup, which sets what a plant earns."
    if not (_credits(evaluation, after_write_offs=False)[losing] > material).any():
        when += ", once closing costs and depreciation are written off"
        cure = "The Taxes sheet has the years."
    countries = periods_of(case)[0].countries.name
    names = listing([countries[at] for at in np.argsort(-credits) if losing[at]])
    said = (
        f"Sales and plants together book a loss in {names}{when}, for which the plan is credited "
        f"{brief(credits[losing].sum() / per)} {case.currencies[0]} {each}."
    )
    if doing_nothing is not None and (gain := evaluation.profit - doing_nothing.profit) > material:
        more = float((credits - _credits(doing_nothing))[losing].sum())
        if more <= 0:
            said += " Today's plants get as much, so its gain does not rest on that."
        elif more >= gain:
            said += f" All of its {what} of {brief(gain / per)} rests on that."
        else:
            said += f" Of its {what} of {brief(gain / per)}, {brief(more / per)} rests on that."
    in_format_4 = ", with format 4 in Settings" * (periods_of(case)[0].format < 4)
    keep = f"If there is none, give the country its loss_years in Countries{in_format_4}."
    return [
        f"{said} A credit needs other profit there to set it against. {keep * case.shared} {cure}".replace("  ", " ")
    ]
