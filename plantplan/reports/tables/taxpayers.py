"""Each taxpayer's income, losses and tax in each year, and what one more unit of income there would cost."""

import numpy as np
import pandas as pd

from plantplan.model.arrays import Floats
from plantplan.model.evaluation.years import AnyEvaluation
from plantplan.model.ledger.taxpayers import Assessment, Taxpayers, account_names
from plantplan.model.timeline import Timeline, periods_of

COLUMNS = [
    "year",
    "taxpayer",
    "income",
    "losses_used",
    "losses_left",
    "tax",
    "top_up",
    "marginal_rate",
    "losses_expired",
]
STEP = 1e-6
"""Of a taxpayer's largest income. Tax is linear between kinks, and a plan sits on one more exactly than this."""


def _losses_left(taxpayers: Taxpayers, found: Assessment) -> tuple[Floats, Floats]:
    """At each year's end: those that can still be used, and those that expire then. The oldest are used first."""
    years = len(found.income)
    made = np.vstack([taxpayers.brought_forward, (-found.income).clip(min=0)]).cumsum(axis=0) * taxpayers.keeps_losses
    left, expired, gone = np.zeros(found.income.shape), np.zeros(found.income.shape), np.zeros(made.shape[1])
    life, each = np.nan_to_num(taxpayers.loss_years, posinf=years + 1).astype(np.intp), np.arange(made.shape[1])
    for year in range(years):
        too_old = np.where(year + 1 >= life, made[(year + 1 - life).clip(min=0), each], 0.0)
        gone = gone + found.losses_used[year]
        expired[year] = (too_old - gone).clip(min=0)
        gone = gone + expired[year]
        left[year] = (made[year + 1] - gone).clip(min=0)
    noise = STEP**2 * made[-1]
    return left * (left > noise), expired * (expired > noise)


def _marginal_rates(taxpayers: Taxpayers, found: Assessment, carve_out: Floats) -> Floats:
    """With the plan held, and losses used as is then best."""
    step, rates = STEP * np.abs(found.income).max(axis=0).clip(min=1.0), np.zeros(found.income.shape)
    for year, factor in enumerate(taxpayers.discount):
        other = taxpayers.assess(found.income + np.outer(np.arange(len(rates)) == year, step), carve_out)
        rates[year] = taxpayers.discount @ (other.tax - found.tax + other.top_up - found.top_up) / step / factor
    return rates.round(8) + 0.0


def taxpayer_table(evaluation: AnyEvaluation | None) -> pd.DataFrame:
    """For those that ever book anything, or have losses in hand. The paper's model has none."""
    if evaluation is None or not evaluation.network.shared or evaluation.network.least_cost:
        return pd.DataFrame(columns=COLUMNS)
    case, taxpayers, found = evaluation.network, Taxpayers.of(evaluation.network), evaluation.assessment
    years = case.first_year + np.arange(case.horizon) if isinstance(case, Timeline) else np.array([None])
    (left, expired), rates = _losses_left(taxpayers, found), _marginal_rates(taxpayers, found, evaluation.carve_out)
    books = (np.abs(found.income) > STEP**2 * evaluation.scale).any(axis=0) | (taxpayers.brought_forward > 0)
    which, names = np.flatnonzero(taxpayers.exists & books), np.array(account_names(periods_of(case)[0]), dtype=object)
    tables = (found.income, found.losses_used, left, found.tax, found.top_up, rates, expired)
    columns = [
        np.repeat(years, len(which)),
        np.tile(names[which], len(years)),
        *(one[:, which].ravel() + 0.0 for one in tables),
    ]
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
