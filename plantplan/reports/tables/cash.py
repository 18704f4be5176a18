"""The actions and the cash flow of a plan over years, and what they are worth against doing nothing."""

from typing import Any

import numpy as np
import pandas as pd

from plantplan.model.arrays import Floats
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.ledger.books import AfterTheHorizon, CashFlow, Spent
from plantplan.model.ledger.value import discount, rate_of_return
from plantplan.model.timeline import Schedule, Timeline
from plantplan.reports.words.decision import AsIs
from plantplan.reports.words.phrases import finite
from plantplan.solvers.solution import Today

BUILD, ADD, CLOSE = "build", "add capacity", "close"
SAME = 1e-7
"""Two solves of a year in which nothing differs agree to this share of its profit and fixed costs."""


def action_table(timeline: Timeline, schedule: Schedule) -> pd.DataFrame:
    """A new plant's `capacity` is what it has of its own. Closing adds none, and is ready at once."""
    spent, rows = Spent.on(timeline, schedule).as_paid(timeline), []
    grants = spent.grants(timeline)
    acts = schedule.builds | schedule.closes | (schedule.additions > 0)
    for at, plant in np.argwhere(acts).tolist():
        year, name, wait = timeline.years[at], timeline.plants.name[plant], int(timeline.build_time[plant])
        if schedule.builds[at, plant]:
            own = timeline.networks[at + wait].plants.capacity[plant]
            rows.append(
                (
                    year,
                    name,
                    BUILD,
                    own if np.isfinite(own) else np.nan,
                    spent.opening[at, plant],
                    year + wait,
                    grants.opening[at, plant],
                )
            )
        if schedule.additions[at, plant] > 0:
            rows.append(
                (
                    year,
                    name,
                    ADD,
                    schedule.additions[at, plant],
                    spent.adding[at, plant],
                    year + wait,
                    grants.adding[at, plant],
                )
            )
        if schedule.closes[at, plant]:
            rows.append((year, name, CLOSE, np.nan, spent.closing[at, plant], year, 0.0))
    table = pd.DataFrame(rows, columns=["year", "plant", "action", "capacity", "one_off", "ready", "grant"])
    return table.astype({"year": int, "capacity": float, "one_off": float, "ready": int, "grant": float})


def _more_than(evaluation: YearsEvaluation, ours: Any, theirs: Any) -> Any:
    return np.where(np.abs(ours - theirs) <= SAME * evaluation.scale, 0.0, ours - theirs)


def difference(evaluation: YearsEvaluation, nothing: YearsEvaluation) -> CashFlow:
    """The plan's cash less that of doing nothing, which spends nothing."""
    ours, theirs = evaluation.cash, nothing.cash
    operating, tied_up = (
        float(_more_than(evaluation, *pair)) for pair in zip(ours.after[:2], theirs.after[:2], strict=True)
    )
    return ours._replace(
        operating=_more_than(evaluation, ours.operating, theirs.operating),
        tied_up=_more_than(evaluation, ours.tied_up, theirs.tied_up),
        after=AfterTheHorizon(operating, tied_up, ours.after.tax_saved),
    )


def _by_date(cash: CashFlow) -> Floats:
    return np.append(cash.at_start, 0.0) + np.append(0.0, cash.at_end)


def dated_difference(evaluation: YearsEvaluation, nothing: YearsEvaluation) -> Floats:
    """The plan less doing nothing, at the start of each year and at the end of the last, terminal values included."""
    timeline, more = evaluation.network, difference(evaluation, nothing)
    by_date = _by_date(more)
    by_date[-1] += more.after.value(timeline, timeline.discount_rate)
    return by_date


def _rate_of_return(timeline: Timeline, more: CashFlow) -> float:
    if (growth := timeline.terminal_growth) is None:
        return rate_of_return(_by_date(more))
    # Going on, the working capital is tied up again at the horizon's end, and grows in each later year.
    by_date, (operating, tied_up, _) = np.append(_by_date(more), more.after.tax_saved), more.after
    by_date[timeline.horizon] -= (1 + growth) * tied_up
    return rate_of_return(by_date, growth, (timeline.horizon + 1, (1 + growth) * (operating - growth * tied_up)))


def cash_flow_table(evaluation: YearsEvaluation, nothing: YearsEvaluation | None) -> pd.DataFrame:
    timeline, cash, more = evaluation.network, evaluation.cash, difference(evaluation, nothing) if nothing else None
    columns = {
        "year": timeline.first_year + np.arange(timeline.horizon),
        "one_off": cash.one_off,
        "operating": cash.operating,
        "tax_saved": cash.tax_saved_at_once + cash.tax_saved_by_depreciation,
        "present_value": cash.present_value(timeline.discount_rate),
        "operating_as_is": np.nan if nothing is None else nothing.cash.operating,
        "difference": np.nan if more is None else more.at_start + more.at_end,
        "tax_saved_at_once": cash.tax_saved_at_once,
    }
    if timeline.networks[0].format > 3:
        columns |= {"working_capital": cash.working_capital, "working_capital_returned": cash.returned}
    return pd.DataFrame(columns)


def against_doing_nothing(evaluation: YearsEvaluation, nothing: YearsEvaluation | None, today: Today) -> AsIs:
    timeline, one_off = evaluation.network, float(evaluation.one_off.sum())
    known = AsIs(finite(today.profit), finite(today.repriced_profit), one_off, None, None, today.reason or None, None)
    if nothing is None:
        return known
    more, rate = difference(evaluation, nothing), timeline.discount_rate
    npv = evaluation.present_value - nothing.present_value if more.at_start.any() or more.at_end.any() else 0.0
    behind = np.flatnonzero(np.cumsum(more.at_start + more.at_end) <= 0)
    years = int(behind.max(initial=-1)) + 2
    payback = None if years > timeline.horizon else years
    after = more.after.value(timeline, rate) * float(discount(timeline)[-1])
    return known._replace(
        npv=npv,
        gain=npv * timeline.annuity,
        payback=payback,
        cash_gain=float(more.operating[timeline.shape[0] - 1]),
        payback_year=payback and timeline.first_year + payback - 1,
        irr=finite(_rate_of_return(timeline, more)),
        npv_after_horizon=None if timeline.terminal_growth is None else after,
    )
