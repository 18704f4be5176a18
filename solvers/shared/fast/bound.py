"""The bound that the proof rests on. It holds at any prices, however they were found.

Put a price y ≥ 0 on each row, and a rent r on each pool; r ≥ 0 unless the pool must be served. A lane then faces the
unit cost u = c + (h − λ) s + y·(its column), and would earn π(u) = max over Q of εR(Q) − uQ by serving its whole pool.
Plants separate:

    a line is worth    the greater, at the two ends of its range of s, of  Σ max(0, π(u) − r)
    a plant is worth   its lines, less its cost of being open and the price of what being open uses
    profit  ≤  y·limit + Σ r + Σ θ·worth + Σ F·(gain from investing) + constant

π is convex in u, and so in s, which is why the ends suffice. Each θ and F is put where it adds most.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Region
from plantplan.solvers.shared.fast.problem import Problem

LOW, HIGH = 0, 1
"""The ends of a range of overhead. Arrays by end have the second only where some line has a range."""


class Offers(NamedTuple):
    """Ends × lanes: the best quantity for the lane's whole pool, and π. A lane that cannot be used earns −∞."""

    quantity: Floats
    earnings: Floats


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    prices: Floats
    rents: Floats
    lines: Floats
    """Ends × lines: what each is worth."""
    plants: Floats
    """What opening each adds."""
    investing: Floats
    """By plant: what a unit of investment adds."""


def ends_of(problem: Problem, region: Region) -> Floats:
    """Ends × lines."""
    ranged = (problem.whole.high > problem.whole.low).any()
    return np.array([region.low, region.high] if ranged else [region.low])


def opening_prices(problem: Problem) -> Floats:
    """A first guess: capacity at what it costs to buy where a plant has none, and overhead at the plant's mean h."""
    prices = np.zeros(len(problem.rows))
    row, plant = np.nonzero((problem.on_investment < 0) & (problem.on_open == 0) & np.isinf(problem.most_investment))
    prices[row] = problem.investing[plant] / -problem.on_investment[row, plant]
    row, plant = np.nonzero(problem.on_carried)
    lanes = problem.per_plant(problem.per_line(np.ones(problem.lanes)))
    prices[row] = (problem.per_plant(problem.per_line(problem.burden)) / lanes.clip(min=1))[plant] * problem.size[row]
    return prices


def offers_at(problem: Problem, region: Region, usable: Mask, prices: Floats) -> Offers:
    curves, kept = problem.lane_curves, problem.kept[problem.pool]
    cost = problem.unit_costs(prices, ends_of(problem, region)) / kept
    quantity = curves.best_quantity(cost)
    return Offers(quantity, np.where(usable, kept * curves.earnings(quantity, cost), -np.inf))


def bound_at(problem: Problem, region: Region, prices: Floats, rents: Floats, earnings: Floats) -> Bound:
    """`prices` must be admissible, and `earnings` be at those prices."""
    rents = np.where(problem.curves.least > 0, rents, rents.clip(min=0))
    lines = np.array([problem.per_line(surplus) for surplus in np.fmax(earnings - rents[problem.pool], 0)])
    plants = problem.per_plant(lines.max(axis=0)) - problem.opening - prices @ problem.on_open
    from_plants = plants[region.must_open].sum() + plants[region.undecided].clip(min=0).sum()

    investing = problem.gain_from_investing(prices)
    # With admissible prices, an investment that has no ceiling gains nothing but rounding.
    pays = (investing > 0) & np.isfinite(problem.most_investment)
    from_investment = investing @ np.where(pays, problem.most_investment, problem.least_investment)

    value = float(prices @ problem.limit + rents.sum() + from_plants + from_investment + problem.constant)
    return Bound(np.inf if np.isnan(value) else value, prices, rents, lines, plants, investing)


def bound_from(problem: Problem, region: Region, usable: Mask, prices: Floats, rents: Floats) -> Bound:
    """The bound at any prices, which are first made admissible."""
    prices = problem.admissible(prices)
    return bound_at(problem, region, prices, rents, offers_at(problem, region, usable, prices).earnings)
