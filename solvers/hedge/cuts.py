"""Cuts on a scenario's profit, which hold for every choice of plants and investments.

The shared engine's bound is linear in θ and F once its prices and rents are given, so any prices give a cut. Plants are
in the engine's order.
"""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.solvers.shared.fast.bound import bound_at, offers_at
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.fast.relaxation import Relaxation

HALVINGS = 8
"""A closed plant's price of capacity only sharpens a cut, so it need not be exact."""
BOUNDLESS = 100.0
"""A plant that would gain without end at a cut's prices is credited with this many times the scenario's turnover."""
ALL = 1 - 1e-9
"""Shares of plants that add up to this much make a whole one."""


class Choice(NamedTuple):
    """θ, which may be a fraction, and F."""

    opened: Floats
    investment: Floats


class Cut(NamedTuple):
    """constant + plants·θ + investing·F is at least the scenario's profit; or if it is `on_feasibility`, at least 0."""

    constant: float
    plants: Floats
    investing: Floats
    on_feasibility: bool = False

    def at(self, choice: Choice) -> float:
        return float(self.constant + self.plants @ choice.opened + self.investing @ choice.investment)


def _rents(problem: Problem, earnings: Floats, choice: Choice) -> tuple[Floats, Floats]:
    """The highest and the lowest rents that make the bound least at this choice.

    Take each pool's lanes, the best first, each for its plant's θ. These are what the lane earns that fills the pool,
    and the lane that overfills it.
    """
    order = np.lexsort((-earnings[0], problem.pool))
    ranked, share = earnings[0, order], np.where(earnings[0] > -np.inf, choice.opened[problem.plant], 0.0)[order]
    filled = np.cumsum(share)
    filled -= (filled - share)[problem.pool_start][problem.pool]
    filling, overfilling = (
        problem.most_in_pool(np.where(filled >= level, ranked, -np.inf)) for level in (ALL, 2 - ALL)
    )
    must_serve = problem.curves.least > 0
    lowest = np.where(must_serve & np.isinf(overfilling), filling, overfilling)
    return tuple(np.where(must_serve, rents, rents.clip(min=0)) for rents in (filling, lowest))  # type: ignore[return-value]


def plain_cut(problem: Problem, prices: Floats, earnings: Floats, choice: Choice) -> Cut:
    """It is as low at the choice as the sharp ones, and quicker to make."""
    return _cut(problem, prices, earnings, _rents(problem, earnings, choice)[0])


def _cut(problem: Problem, prices: Floats, earnings: Floats, rents: Floats) -> Cut:
    rents = np.where(np.isneginf(rents), 0.0, rents)
    bound = bound_at(problem, problem.whole, prices, rents, earnings)
    constant = float(prices @ problem.limit + bound.rents.sum() + problem.constant)
    boundless = BOUNDLESS * (problem.money * problem.pools + abs(constant))
    return Cut(constant, np.fmin(bound.plants, boundless), bound.investing)


def sharp_cuts(problem: Problem, lanes: Mask, prices: Floats, choice: Choice) -> list[Cut]:
    """One cut that promises least for opening a plant, and one that charges most for closing one."""
    earnings = offers_at(problem, problem.whole, lanes, prices).earnings
    highest, lowest = _rents(problem, earnings, choice)
    prices = _with_closed_plants_priced(problem, lanes, prices, highest, choice)
    earnings = offers_at(problem, problem.whole, lanes, prices).earnings
    cuts = [
        _cut(problem, prices, earnings, rents) for rents in (highest, lowest)[: 2 - np.array_equal(highest, lowest)]
    ]
    return [cut for cut in cuts if np.isfinite(cut.constant)]


def _with_closed_plants_priced(problem: Problem, lanes: Mask, prices: Floats, rents: Floats, choice: Choice) -> Floats:
    """Any price fits a closed plant's capacity.

    Take the one at which it would be just full, or else worth adding to.
    """
    rows = np.array([number for number, row in enumerate(problem.rows) if row.rule == "capacity"], dtype=np.intp)
    plants = problem.period.plant_gates[[problem.rows[row].place for row in rows]]
    idle = (choice.opened[plants] == 0) & problem.whole.may_open[plants]
    rows, plants = rows[idle], plants[idle]
    owned, bought = -problem.on_open[rows, plants], -problem.on_investment[rows, plants]
    beyond_cost = problem.gain_from_investing(prices)[choice.investment > 0]
    dearest = problem.investing[plants] + (max(beyond_cost.mean(), 0.0) if len(beyond_cost) else 0.0)

    prices = prices.copy()
    prices[rows] = 0.0
    high = np.where(bought > 0, dearest / bought, np.inf)
    if (owned > 0).any():
        surplus = np.fmax(offers_at(problem, problem.whole, lanes, prices).earnings[0] - rents[problem.pool], 0)
        worth = np.fmin(problem.per_plant(problem.per_line(surplus)), problem.money * problem.pools)
        low, high = np.zeros(len(rows)), np.fmin(high, worth[plants] / owned)
        for _ in range(HALVINGS):
            prices[rows] = middle = (low + high) / 2
            offers = offers_at(problem, problem.whole, lanes, prices)
            sold = np.where(offers.earnings[0] > rents[problem.pool], offers.quantity[0], 0.0)
            overfull = ((problem.on_quantity @ sold)[rows] > owned) | (owned == 0)
            low, high = np.where(overfull, middle, low), np.where(overfull, high, middle)
    prices[rows] = np.where(np.isfinite(high), high, 0.0)
    return prices


def barring_cut(relaxation: Relaxation, lanes: Mask, prices: Floats, choice: Choice) -> Cut:
    """The same bound with profit set aside, which no choice that has flows can bring below 0."""
    problem = relaxation.problem
    earnings = relaxation.shortfall_offers(prices, lanes).earnings
    rents = _rents(problem, earnings, choice)[0].clip(min=-1.0)  # a pool left unserved falls short by 1
    plants = (
        problem.per_plant(problem.per_line(np.fmax(earnings[0] - rents[problem.pool], 0))) - prices @ problem.on_open
    )
    constant = float(prices @ problem.limit + rents.sum())
    # No term is negative, so a plant that makes up the whole shortfall alone needs no more credit than that.
    return Cut(constant, np.minimum(plants, max(-constant, 0.0)), -prices @ problem.on_investment, on_feasibility=True)
