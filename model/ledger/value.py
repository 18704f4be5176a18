"""When money falls, and what it is worth today. The program's costs and the cash flow are both made from this.

With d = 1 / (1 + r), an amount at the start of year u counts d^u, and one at its end d^(u+1).
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints
from plantplan.model.features import YEARS_COSTS
from plantplan.model.formulation.cost import Cost, Entry
from plantplan.model.ledger.tax import tax_rates
from plantplan.model.timeline import Timeline


def discount(timeline: Timeline) -> Floats:
    """At the start of each year of the horizon, and at its end."""
    return (1 + timeline.discount_rate) ** -np.arange(timeline.horizon + 1.0)


def planned_year(timeline: Timeline, year: np.ndarray) -> np.ndarray:
    """The one whose figures hold in each of these."""
    return year.clip(max=len(timeline.networks) - 1)


def operating_weights(timeline: Timeline) -> Floats:
    """By planned year: the present value of one unit of its operating profit."""
    return np.bincount(planned_year(timeline, np.arange(timeline.horizon)), discount(timeline)[1:]).astype(np.float64)


def dated_entries(timeline: Timeline) -> list[tuple[Cost, Entry]]:
    """The timeline's own ledger: all that is no period's."""
    if "entries" not in timeline.memo:
        timeline.memo["entries"] = [(cost, one) for cost in YEARS_COSTS.values() for one in cost.entries(timeline)]
    found: list[tuple[Cost, Entry]] = timeline.memo["entries"]
    return found


class Falling(NamedTuple):
    """How the amounts of an entry fall: in which `year` of the horizon, and at what `tax_rate`."""

    year: Ints
    at_start: bool
    tax_rate: Floats


def falling(timeline: Timeline, entry: Entry) -> Falling:
    """What is dated after the horizon falls at its end."""
    assert entry.dates is not None
    year, at_start = entry.dates
    rate = timeline.by_year(tax_rates)[planned_year(timeline, year), entry.account]
    return Falling(year.clip(max=timeline.horizon - 1), at_start, rate)


def present_values(timeline: Timeline, entry: Entry) -> tuple[Floats, Floats]:
    """For one unit of each of an entry's decisions: the present value of the cash, and of the tax that it saves."""
    year, at_start, rate = falling(timeline, entry)
    amount = entry.money.amount * discount(timeline)[year + (not at_start)]
    return amount * entry.line.is_cash, amount * entry.line.is_taxed * rate


def rate_of_return(by_date: Floats) -> float:
    """The rate at which these amounts, a year apart, are worth nothing; NaN unless there is exactly one."""
    by_date = np.trim_zeros(by_date)
    roots = np.roots(by_date[::-1]) if len(by_date) > 1 else np.zeros(0)
    # A real matrix's real eigenvalues, which these are, have no imaginary part at all.
    factors = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return float(1 / factors[0] - 1) if len(factors) == 1 else np.nan
