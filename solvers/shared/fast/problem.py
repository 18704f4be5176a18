"""What the fast engines suit, and such a program as they see it.

They rest on plants separating once the rows have prices, which needs each lane to hang on one gate: its plant's.
"""

import numpy as np

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.program.columns import Point, Region
from plantplan.model.program.program import NOTHING, Program, dense


def suits(program: Program) -> bool:
    """One period, in which a lane needs only its own plant. Opening a plant or investing in it may ease its capacity
    alone.

    So a plant invests just what its flows need, and an idle one can close. Any rule on flows will do.
    """
    period = program.periods[0]
    if (
        len(program.periods) > 1
        or period.year is not None
        or not program.plants == program.gates == len(program.investing)
    ):
        return False
    new = ~period.network.plants.existing[period.plants.numbers]
    pays_by_itself = (program.opening[new] < 0).any() or (program.investing <= 0).any()
    one_gate_each = sum(len(need.lane) for need in program.needs) == program.lanes
    return one_gate_each and not pays_by_itself and program.capacities is not None


class Problem(Program):
    """Plant, gate and investment have one number, and the tables by plant are dense."""

    def __init__(self, program: Program) -> None:
        vars(self).update(vars(program))
        self.on_carried, self.on_open, self.on_investment = (
            dense(entries, len(self.limit), self.plants)
            for entries in (self.carried_entries, self.open_entries, self.investment_entries)
        )
        self.period = period = self.periods[0]
        self.existing = period.network.plants.existing[period.plants.numbers]
        assert program.capacities is not None
        self.capacity_use, self.capacity, self.capacity_per_investment = program.capacities[1:]

    def usable(self, region: Region) -> Mask:
        return region.may_open[self.plant]

    def investment_range(self, region: Region) -> tuple[Floats, Floats]:
        """Investing in a closed plant never pays, so it need not be barred."""
        return self.least_investment, self.most_investment

    def admissible(self, prices: Floats) -> Floats:
        """The prices made non-negative, and no capacity dearer than buying more, which would gain without end."""
        prices = prices.clip(min=0)
        excess = np.where(np.isinf(self.most_investment), self.gain_from_investing(prices), 0.0).clip(min=0)
        row, plant = np.nonzero(self.on_investment < 0)
        prices[row] += excess[plant] / self.on_investment[row, plant]
        return prices

    def cheapest_overhead(self, quantity: Floats) -> Floats:
        """s by line that recovers what is due at least cost: a knapsack that loads the lowest mean h first."""
        made, high, overhead = self.per_line(quantity), self.whole.high, self.whole.low.copy()
        free = np.flatnonzero((high > overhead) & (made > 0))
        free = free[np.lexsort((self.mean_burden(quantity)[free], self.line_plant[free]))]
        due = self.per_plant((self.standard - overhead) * made).tolist()
        for line, plant in zip(free.tolist(), self.line_plant[free].tolist(), strict=True):
            overhead[line] = min(max(due[plant], 0.0) / made[line], high[line])
            due[plant] = due[plant] - high[line] * made[line] if overhead[line] == high[line] else 0.0
        return overhead

    def point_of(self, is_open: Mask, quantity: Floats, prices: Floats, forced: Mask | None = None) -> Point:
        """These flows with their cheapest overhead.

        Each plant invests just what it needs, and a new one that is idle closes unless it is `forced` open.
        """
        used, sold = (
            total(self.plant, self.capacity_use * quantity, self.plants),
            self.per_plant(self.per_line(quantity)),
        )
        needed = np.where(
            used > self.capacity * (1 + NOTHING), (used - self.capacity) / self.capacity_per_investment, 0.0
        )
        is_open = is_open & ((sold > 0) | self.existing | (self.whole.must_open if forced is None else forced))
        investment = np.where(np.isinf(self.most_investment), needed, self.least_investment)
        return Point(is_open, investment, quantity, self.cheapest_overhead(quantity), prices)
