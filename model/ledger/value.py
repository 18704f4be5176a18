"""When money falls, and what it is worth today. The program's costs and the cash flow are both made from this.

With d = 1 / (1 + r), an amount at the start of year u counts d^u, and one at its end d^(u+1). With
inflation i it is (1 + i)^u times what was typed.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, total
from plantplan.model.features import YEARS_COSTS
from plantplan.model.formulation.cost import Cost, Entry
from plantplan.model.ledger.tax import Booked, booked, loss_years, tax_rates
from plantplan.model.timeline import Timeline


def discount(timeline: Timeline) -> Floats:
    """At the start of each year of the horizon, and at its end."""
    return (1 + timeline.discount_rate) ** -np.arange(timeline.horizon + 1.0)


def planned_year(timeline: Timeline, year: np.ndarray) -> np.ndarray:
    """The one whose figures hold in each of these."""
    return year.clip(max=len(timeline.networks) - 1)


def price_level(timeline: Timeline, year: Ints | int) -> Floats:
    """In each of these years, against the first."""
    return np.asarray((1 + timeline.inflation) ** year, dtype=np.float64)


def perpetuity(timeline: Timeline, rate: float) -> float:
    """What one unit in the horizon's last year is worth at its end, for all the years after it."""
    growth = timeline.terminal_growth
    return 0.0 if growth is None else (1 + growth) / (rate - growth)


def yearly_weights(timeline: Timeline) -> Floats:
    """By year of the horizon: the present value of one unit of its operating profit, in the first year's prices."""
    weights = price_level(timeline, np.arange(timeline.horizon)) * discount(timeline)[1:]
    weights[-1] *= 1 + perpetuity(timeline, timeline.discount_rate)
    return weights


def operating_weights(timeline: Timeline) -> Floats:
    """The same by planned year."""
    return total(planned_year(timeline, np.arange(timeline.horizon)), yearly_weights(timeline), len(timeline.networks))


def starting_weights(timeline: Timeline) -> Floats:
    """By planned year: the present value of one unit at its start, in the first year's prices."""
    year = np.arange(len(timeline.networks))
    return price_level(timeline, year) * discount(timeline)[year]


def dated_entries(timeline: Timeline) -> list[tuple[Cost, Entry]]:
    """The timeline's own ledger: all that is no period's."""
    if "entries" not in timeline.memo:
        timeline.memo["entries"] = [(cost, one) for cost in YEARS_COSTS.values() for one in cost.entries(timeline)]
    found: list[tuple[Cost, Entry]] = timeline.memo["entries"]
    return found


class Falling(NamedTuple):
    """How the amounts of an entry fall: in which `year`, at what `price_level`, and who deducts them.

    They save tax at the `tax_rate`, which leaves out those who carry their losses forward.
    """

    year: Ints
    at_start: bool
    price_level: Floats
    booked: list[Booked]
    tax_rate: Floats


def credited_rates(timeline: Timeline) -> Floats:
    """Planned years × accounts: the rate at which a write-off is credited at its own date."""
    return np.asarray(timeline.by_year(tax_rates) * np.isnan(loss_years(timeline.networks[0])))


def falling(timeline: Timeline, entry: Entry) -> Falling:
    """What is dated after the horizon falls at its end, unless the company goes on."""
    assert entry.dates is not None
    year, at_start, priced_in = entry.dates
    planned, each, rates = planned_year(timeline, year), np.arange(len(year)), credited_rates(timeline)
    shares = [
        Booked(by_year[0].account, np.array([one.share + 0.0 * each for one in by_year])[planned, each])
        for by_year in zip(*(booked(network, entry) for network in timeline.networks), strict=True)
    ]
    rate = sum((rates[planned, account] * share for account, share in shares), np.zeros(len(year)))
    year = year.clip(max=timeline.horizon - 1) if timeline.terminal_growth is None else year
    return Falling(year, at_start, price_level(timeline, priced_in), shares, rate)


def present_values(timeline: Timeline, entry: Entry) -> tuple[Floats, Floats]:
    """For one unit of each of an entry's decisions: the present value of the cash, and of the tax that it saves."""
    year, at_start, level, _, rate = falling(timeline, entry)
    amount = entry.money.amount * level * (1 + timeline.discount_rate) ** -(year + float(not at_start))
    return amount * entry.line.cash_cost(timeline.discount_rate), amount * rate


def dated_fallings(timeline: Timeline) -> list[tuple[Entry, Falling]]:
    if "fallings" not in timeline.memo:
        timeline.memo["fallings"] = [(entry, falling(timeline, entry)) for _, entry in dated_entries(timeline)]
    found: list[tuple[Entry, Falling]] = timeline.memo["fallings"]
    return found


def rate_of_return(by_date: Floats, growth: float | None = None, lasting: tuple[int, float] = (0, 0.0)) -> float:
    """The rate at which these amounts, a year apart, are worth nothing; NaN unless there is exactly one.

    With a `growth`, the rate is above that, and `lasting` has a date and an amount that comes then and grows for ever.
    """
    largest_factor = np.inf
    if growth is not None:
        largest_factor = 1 / (1 + growth)
        if lasting[1]:  # times 1 − (1 + g)·d, the endless series is a single amount
            by_date = np.convolve(np.pad(by_date, (0, max(lasting[0] - len(by_date), 0))), [1.0, -(1 + growth)])
            by_date[lasting[0]] += lasting[1]
    by_date = np.trim_zeros(by_date)
    roots = np.roots(by_date[::-1]) if len(by_date) > 1 else np.zeros(0)
    # A real matrix's real eigenvalues, which these are, have no imaginary part at all.
    factors = roots.real[(roots.imag == 0) & (roots.real > 0) & (roots.real < largest_factor)]
    return float(1 / factors[0] - 1) if len(factors) == 1 else np.nan
