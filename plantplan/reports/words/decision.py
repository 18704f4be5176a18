"""The board's question: what changes from today, and what does it earn?"""

import math
from typing import NamedTuple

import numpy as np

from plantplan.data.names import listing
from plantplan.model.arrays import Floats, Mask
from plantplan.model.evaluation.period import Evaluation
from plantplan.model.network import Network
from plantplan.model.tables.nouns import Nouns
from plantplan.reports.words.phrases import brief, figure, finite, named_together, percent
from plantplan.solvers.solution import ROUNDING, Today

NAMED = 4
"""More plants than this under one verb are counted, not named."""
FAR_FROM_DEMAND = 0.1
"""Today's plants selling this share less than the demand given is more than rounding or a limit here and there."""


class AsIs(NamedTuple):
    """`gain` is what changing the network earns each period.

    Repricing is kept out of it, since it rests on elasticities.
    """

    profit: float | None
    repriced_profit: float | None
    one_off: float | None
    npv: float | None
    payback: float | None
    reason: str | None
    gain: float | None
    irr: float | None = None
    payback_year: int | None = None
    """The rate of return and the year of payback need years."""
    cash_gain: float | None = None
    """Each period, before what is spent once is spread over it. With years, in the last that is planned."""
    npv_after_horizon: float | None = None
    """The part of `npv` that is terminal value."""


def against_today(evaluation: Evaluation, today: Today) -> AsIs:
    annuity, one_off = evaluation.network.annuity, float(evaluation.one_off.sum())
    gain = evaluation.profit - today.repriced_profit
    gain = 0.0 if abs(gain) <= ROUNDING * evaluation.scale else gain
    cash = gain + annuity * one_off  # the gain is after the one-off costs as spread, and payback counts them once
    payback = max(one_off, 0.0) / cash if cash > 0 else math.nan
    profits = finite(today.profit), finite(today.repriced_profit)
    return AsIs(
        *profits,
        finite(one_off),
        finite(gain / annuity),
        finite(payback),
        today.reason or None,
        finite(gain),
        cash_gain=finite(cash if abs(one_off) > 0 else gain),
    )


def actions(network: Network, is_open: Mask, investment: Floats) -> dict[str, Mask]:
    existing = network.plants.existing
    return {
        "open": is_open & ~existing,
        "expand": is_open & existing & (investment > 0),
        "close": ~is_open & existing,
        "keep": is_open & existing & (investment == 0),
    }


def _verbs(evaluation: Evaluation) -> set[str]:
    done = actions(evaluation.network, evaluation.plan.open, evaluation.plan.investment)
    return {verb for verb, plants in done.items() if plants.any()}


def _named(names: list[str]) -> str:
    return f"{len(names)} plants" if len(names) > NAMED else named_together(names)


def moves_in_words(network: Network, is_open: Mask, investment: Floats) -> str:
    named = {verb: network.plant_names(plants) for verb, plants in actions(network, is_open, investment).items()}
    what = ", ".join(f"{verb} {_named(names)}" for verb, names in named.items() if names) or "open no plant"
    return what[0].upper() + what[1:]


def sentence(evaluation: Evaluation, as_is: AsIs | None) -> str:
    """Such as "Open Monterrey: +45.7M USD a year in cash, for 155M once, a net present value of 152M."."""
    network, once = evaluation.network, float(evaluation.one_off.sum())
    moves = moves_in_words(network, evaluation.plan.open, evaluation.plan.investment)
    each = f"{network.currencies[0]} a {network.nouns.period}"
    if as_is is None or as_is.cash_gain is None:
        amount = brief(-evaluation.profit if network.least_cost else evaluation.profit)
        spread = f", with the {brief(once)} that is spent once spread over the horizon" * (once > 0)
        return f"{moves}: {'a cost' if network.least_cost else 'a profit'} of {amount} {each}{spread}."
    if _verbs(evaluation) == {"keep"}:
        return f"{moves}: no change to the plants{' pays' * (as_is.gain == 0)}."
    worth = f"{brief(as_is.cash_gain, signed=True)} {each}{' in cash' * (abs(once) > 0)}"
    if network.least_cost:
        worth = f"{brief(abs(as_is.cash_gain))} {each} {'saved' if as_is.cash_gain >= 0 else 'more'}"
    value = f", a net present value of {brief(as_is.npv)}" * (as_is.npv is not None)
    spent = f", for {brief(once)} once" if once > 0 else f", and {brief(-once)} received once" * (once < 0)
    return f"{moves}: {worth}{spent}{value}."


def returns(as_is: AsIs, nouns: Nouns) -> str:
    """The second sentence: the payback, or why there is none."""
    if as_is.gain is None:
        return f"There is nothing to compare it with. {as_is.reason}"
    if as_is.npv is None:
        return "Give a horizon in Settings for its net present value and payback." * (as_is.gain != 0)
    payback = (
        "It never pays back." if as_is.payback is None else f"It pays back in {figure(as_is.payback)} {nouns.periods}."
    )
    return payback * ((as_is.one_off or 0) > 0)


def today_warnings(today: Evaluation) -> list[str]:
    """If the model of today is not today, the gain over it is not the true gain."""
    network = today.network
    market = network.lanes.market[network.pools.lane]
    demand = np.bincount(market, network.lanes.demand[network.pools.lane], len(network.markets.name))
    short = demand - network.per_market(today.plan.quantity)
    if not short.sum() > FAR_FROM_DEMAND * demand.sum():
        return []
    worst = [
        network.markets.name[at] for at in np.argsort(-short, kind="stable") if short[at] > FAR_FROM_DEMAND * demand[at]
    ]
    return [
        f"As they are, the existing plants sell {figure(demand.sum() - short.sum())} {network.nouns.units}, which is "
        f"{percent(short.sum() / demand.sum())} below the demand given, most of all in {listing(worst)}. They lack the "
        "capacity, or those sales do not pay. If the company does sell that much, check capacities, costs and prices."
    ]


def rests_on_the_forecast(year: int | None, evaluation: Evaluation, today: Evaluation) -> list[str]:
    """Where demand outgrows today's plants, much of a plan's value is sales that doing nothing would lose."""
    network, sold = today.network, today.plan.quantity.sum()
    demand = network.lanes.demand[network.pools.lane].sum()
    if year is None or not min(demand, evaluation.plan.quantity.sum()) - sold > FAR_FROM_DEMAND * demand:
        return []
    return [
        f"Note: doing nothing sells {percent(1 - sold / demand)} less than the demand given for {year}. So part of the "
        "plan's value rests on that forecast, and on those sales being lost without it."
    ]


def rests_on_elasticities(year: int | None, evaluation: Evaluation, today: Evaluation) -> list[str]:
    """Repricing today's plants is kept out of the gain, but what new plants earn at new prices is in it."""
    added = evaluation.plan.added
    changes = _verbs(evaluation) - {"keep"} or (added is not None and added.any())
    before, after = today.plan.quantity.sum(), evaluation.plan.quantity.sum()
    if not (
        changes and evaluation.network.lanes.elasticity.any() and abs(after - before) > FAR_FROM_DEMAND * before > 0
    ):
        return []
    return [
        f"Note: the plan sells {percent(abs(after / before - 1))} {'more' if after > before else 'fewer'} "
        f"{evaluation.network.nouns.units} than {'today' if year is None else f'doing nothing in {year}'}, at other "
        "prices, so its gain rests on the elasticities. To see whether the advice holds at today's prices, leave "
        "elasticity blank."
    ]
