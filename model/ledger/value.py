"""When money falls, and what it is worth today. The program's costs and the cash flow are both made from this.

With d = 1 / (1 + r), an amount at the start of year u counts d^u, and one at its end d^(u+1).
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats
from plantplan.model.timeline import Schedule, Timeline


class CashFlow(NamedTuple):
    """By year of the horizon. The first two fall at its start, and the others at its end."""

    one_off: Floats
    tax_saved_at_once: Floats
    operating: Floats
    tax_saved_by_depreciation: Floats

    @property
    def at_start(self) -> Floats:
        return self.tax_saved_at_once - self.one_off

    @property
    def at_end(self) -> Floats:
        return self.operating + self.tax_saved_by_depreciation

    def present_value(self, rate: float) -> Floats:
        """By year."""
        factor = (1 + rate) ** -np.arange(len(self.one_off) + 1.0)
        return self.at_start * factor[:-1] + self.at_end * factor[1:]


def discount(timeline: Timeline) -> Floats:
    """At the start of each year of the horizon, and at its end."""
    return (1 + timeline.discount_rate) ** -np.arange(timeline.horizon + 1.0)


def planned_year(timeline: Timeline, year: np.ndarray) -> np.ndarray:
    """The one whose figures hold in each of these."""
    return year.clip(max=len(timeline.networks) - 1)


def operating_weights(timeline: Timeline) -> Floats:
    """By planned year: the present value of one unit of its operating profit."""
    return np.bincount(planned_year(timeline, np.arange(timeline.horizon)), discount(timeline)[1:]).astype(np.float64)


def _tax_rates(timeline: Timeline) -> Floats:
    return np.asarray(1 - timeline.by_year(lambda network: network.plant_kept))


def _depreciation(timeline: Timeline, year: int, rates: Floats | None = None) -> Floats:
    """Years of the horizon × plants: the tax that one unit invested in `year` saves at the end of each."""
    span, plants = timeline.depreciation_years, np.arange(timeline.shape[1])
    deducted = year + timeline.build_time + np.arange(span)[:, None]
    saved, rates = np.zeros((timeline.horizon, len(plants))), _tax_rates(timeline) if rates is None else rates
    np.add.at(
        saved,
        (deducted.clip(max=timeline.horizon - 1), plants),
        rates[planned_year(timeline, deducted), plants] / max(span, 1),
    )
    return saved


def _saved_at_once(timeline: Timeline) -> tuple[Floats, Floats]:
    """The tax that one unit saves as it is spent: on investing, and on closing."""
    rates = _tax_rates(timeline)
    return rates * (timeline.depreciation_years == 0), rates


def cost_of_one_unit(timeline: Timeline) -> tuple[Floats, Floats]:
    """Its present value after tax, if it is invested, and if it is spent on closing."""
    factor, planned = discount(timeline), len(timeline.networks)
    investing, closing = ((1 - saved) * factor[:planned, None] for saved in _saved_at_once(timeline))
    return investing - np.array([factor[1:] @ _depreciation(timeline, year) for year in range(planned)]), closing


class Spent(NamedTuple):
    """Years × plants, before tax."""

    opening: Floats
    adding: Floats
    closing: Floats

    @staticmethod
    def on(timeline: Timeline, schedule: Schedule) -> "Spent":
        adding = np.nan_to_num(timeline.capacity_cost) * schedule.additions
        return Spent(timeline.opening_cost * schedule.builds, adding, timeline.closing_cost * schedule.closes)

    @property
    def total(self) -> Floats:
        return self.opening + self.adding + self.closing


def cash_flow(timeline: Timeline, spent: Spent, operating: Floats) -> CashFlow:
    """`operating` is the profit after tax of each planned year."""
    invested, (on_investing, on_closing) = spent.opening + spent.adding, _saved_at_once(timeline)
    later = (0, timeline.horizon - len(operating))
    return CashFlow(
        one_off=np.pad(spent.total.sum(axis=1), later),
        tax_saved_at_once=np.pad((invested * on_investing + spent.closing * on_closing).sum(axis=1), later),
        operating=operating[planned_year(timeline, np.arange(timeline.horizon))],
        tax_saved_by_depreciation=np.sum(
            [_depreciation(timeline, year) @ amounts for year, amounts in enumerate(invested)], axis=0
        ),
    )


def written_off(timeline: Timeline, spent: Spent) -> tuple[Floats, Floats]:
    """Years of the horizon × plants: what is deducted of the one-off costs, and the tax that it saves."""
    invested, later = spent.opening + spent.adding, ((0, timeline.horizon - timeline.shape[0]), (0, 0))
    at_once = spent.closing + invested * (timeline.depreciation_years == 0)
    deducted, saved = (
        np.pad(at_once * rates, later)
        + sum(_depreciation(timeline, year, rates) * amounts for year, amounts in enumerate(invested))
        for rates in (np.ones(timeline.shape), _tax_rates(timeline))
    )
    return deducted, saved


def rate_of_return(at_start: Floats, at_end: Floats) -> float:
    """The rate at which these amounts are worth nothing; NaN unless there is exactly one."""
    by_date = np.trim_zeros(np.append(at_start, 0.0) + np.append(0.0, at_end))
    roots = np.roots(by_date[::-1]) if len(by_date) > 1 else np.zeros(0)
    # A real matrix's real eigenvalues, which these are, have no imaginary part at all.
    factors = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return float(1 / factors[0] - 1) if len(factors) == 1 else np.nan
