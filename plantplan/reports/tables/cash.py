"""The actions and the cash flow of a plan over years, and what they are worth against doing nothing."""

import numpy as np
import pandas as pd

from plantplan.model.arrays import Floats
from plantplan.model.evaluation.years import YearsEvaluation
from plantplan.model.ledger.books import Spent
from plantplan.model.ledger.value import rate_of_return
from plantplan.model.timeline import Schedule, Timeline
from plantplan.reports.words.decision import AsIs
from plantplan.reports.words.phrases import finite
from plantplan.solvers.solution import Today

BUILD, ADD, CLOSE = "build", "add capacity", "close"
SAME = 1e-7
"""Two solves of a year in which nothing differs agree to this share of its profit and fixed costs."""


def action_table(timeline: Timeline, schedule: Schedule) -> pd.DataFrame:
    """A new plant's `capacity` is what it has of its own. Closing adds none, and is ready at once."""
    spent, rows = Spent.on(timeline, schedule), []
    acts = schedule.builds | schedule.closes | (schedule.additions > 0)
    for at, plant in np.argwhere(acts).tolist():
        year, name, wait = timeline.years[at], timeline.plants.name[plant], int(timeline.build_time[plant])
        if schedule.builds[at, plant]:
            own = timeline.networks[at + wait].plants.capacity[plant]
            rows.append((year, name, BUILD, own if np.isfinite(own) else np.nan, spent.opening[at, plant], year + wait))
        if schedule.additions[at, plant] > 0:
            rows.append((year, name, ADD, schedule.additions[at, plant], spent.adding[at, plant], year + wait))
        if schedule.closes[at, plant]:
            rows.append((year, name, CLOSE, np.nan, spent.closing[at, plant], year))
    table = pd.DataFrame(rows, columns=["year", "plant", "action", "capacity", "one_off", "ready"])
    return table.astype({"year": int, "capacity": float, "one_off": float, "ready": int})


def _against(evaluation: YearsEvaluation, nothing: YearsEvaluation | None) -> tuple[Floats, Floats]:
    """By year: the operating profit of doing nothing, and what the plan has more at the year's end."""
    cash = evaluation.cash
    if nothing is None:
        return np.full(len(cash.operating), np.nan), np.full(len(cash.operating), np.nan)
    gained = cash.operating - nothing.cash.operating
    gained[np.abs(gained) <= SAME * evaluation.scale] = 0.0
    return nothing.cash.operating, gained + cash.tax_saved_by_depreciation


def dated_difference(evaluation: YearsEvaluation, nothing: YearsEvaluation) -> Floats:
    """The plan less doing nothing, at the start of each year and at the end of the last."""
    return np.append(evaluation.cash.at_start, 0.0) + np.append(0.0, _against(evaluation, nothing)[1])


def cash_flow_table(evaluation: YearsEvaluation, nothing: YearsEvaluation | None) -> pd.DataFrame:
    timeline, cash = evaluation.network, evaluation.cash
    as_is, more_at_end = _against(evaluation, nothing)
    return pd.DataFrame(
        {
            "year": timeline.first_year + np.arange(timeline.horizon),
            "one_off": cash.one_off,
            "operating": cash.operating,
            "tax_saved": cash.tax_saved_at_once + cash.tax_saved_by_depreciation,
            "present_value": cash.present_value(timeline.discount_rate),
            "operating_as_is": as_is,
            "difference": cash.at_start + more_at_end,
            "tax_saved_at_once": cash.tax_saved_at_once,
        }
    )


def against_doing_nothing(evaluation: YearsEvaluation, nothing: YearsEvaluation | None, today: Today) -> AsIs:
    timeline, cash, one_off = evaluation.network, evaluation.cash, float(evaluation.one_off.sum())
    known = AsIs(finite(today.profit), finite(today.repriced_profit), one_off, None, None, today.reason or None, None)
    if nothing is None:
        return known
    _, more_at_end = _against(evaluation, nothing)
    last = timeline.shape[0] - 1
    differs = cash.at_start.any() or more_at_end.any()
    npv = evaluation.present_value - nothing.present_value if differs else 0.0
    behind = np.flatnonzero(np.cumsum(cash.at_start + more_at_end) <= 0)
    years = int(behind.max(initial=-1)) + 2
    payback = None if years > timeline.horizon else years
    return known._replace(
        npv=npv,
        gain=npv * timeline.annuity,
        payback=payback,
        cash_gain=float(more_at_end[last] - cash.tax_saved_by_depreciation[last]),
        payback_year=payback and timeline.first_year + payback - 1,
        irr=finite(rate_of_return(dated_difference(evaluation, nothing))),
    )
