"""An interior-point method for a region with overhead given, whose work grows in step with the lanes.

It solves the relaxation of `relaxation.py` with every lane at once. A lane sells its best quantity Q at the prices y,
and has the share x ≤ θ of its pool. Each lane meets one pool and one plant, so Newton's equations reduce to a small
dense system in y and θ. The steps are Mehrotra's predictor and corrector. Money is in units of `problem.money`.

Nothing here is trusted: its prices go to `bound_at`, and its flows to the evaluation of a plan.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Mask, total
from plantplan.model.program.columns import Region
from plantplan.solvers.shared.fast.bound import opening_prices
from plantplan.solvers.shared.fast.problem import Problem

MOST_STEPS = 120
TO_THE_EDGE = 0.995
"""A step goes this share of the way to the nearest limit."""
STUCK = 1e-7
"""A step this short means that the equations have run out of digits."""
MOST_CHANGE = 0.5
"""Q is not linear in the prices, so a step changes no lane's cost on a curve by more than this share."""
KEEP_PACE = 3e-3
"""The products stay above this share of the shortfall.

Any lower, the equations lose their digits before the rows are met; thirty times higher, the steps stall.
"""
ALWAYS_OPEN = 2.0
"""The θ of a plant that must open, as its lanes see it: no share can reach it."""
DENSE_ENTRIES = 20_000_000
"""The most pools × (rows and plants) to hold as a dense table: 160 MB."""


class Pairs(NamedTuple):
    """Amounts that stay above 0; or the price of each, whose product with it goes to 0."""

    share: Floats
    headroom: Floats
    """θ − x, by lane."""
    unserved: Floats
    """By pool that need not be served. Its price is the rent."""
    slack: Floats
    """By row. Its price is y."""
    opened: Floats
    closed: Floats
    invested: Floats


class Step(NamedTuple):
    amounts: Pairs
    prices: Pairs
    rents: Floats


def interior_suits(problem: Problem) -> bool:
    """Not with overhead to allocate, or with a floor below a knee: a lane's earnings then have a kink."""
    curves, whole = problem.curves, problem.whole
    kinked = (whole.high > whole.low).any() or ((curves.least > 0) & (curves.least < curves.knee)).any()
    return not kinked and problem.pools * (len(problem.rows) + problem.plants) <= DENSE_ENTRIES


class Interior:
    """Iterate over it to take steps. The optimum is within about `gap` of `value`, in the network's money."""

    def __init__(self, problem: Problem, region: Region, usable: Mask) -> None:
        held = region.must_open.astype(np.float64)
        self.problem, self.region, self.lanes = problem, region, np.flatnonzero(usable)
        lanes, money = self.lanes, problem.money
        self.pools, self.pool = np.unique(problem.pool[lanes], return_inverse=True)
        self.pool_start = np.flatnonzero(np.diff(self.pool, prepend=-1))
        self.optional = np.flatnonzero(problem.curves.least[self.pools] == 0)
        self.curves, self.kept = problem.lane_curves.take(lanes), problem.kept[problem.pool[lanes]]
        self.cost = problem.unit_costs(np.zeros(len(problem.rows)), region.low)[lanes]

        self.choosing = np.flatnonzero(region.undecided)
        self.plant = np.where(region.undecided, np.cumsum(region.undecided) - 1, len(self.choosing))[
            problem.plant[lanes]
        ]
        """By lane: its plant's place among those being chosen. The place after them stands for all that must open."""
        investing = np.flatnonzero(region.may_open & np.isinf(problem.most_investment))
        on_investment = problem.on_investment[:, investing] * problem.investment_unit[investing]
        on_quantity = problem.on_quantity[:, lanes]
        limit = problem.limit - problem.on_open @ held - problem.on_investment @ problem.least_investment
        touched = np.bincount(on_quantity.indices, minlength=len(limit)) > 0
        self.rows = np.flatnonzero(touched | on_investment.any(axis=1) | problem.on_open[:, self.choosing].any(axis=1))
        self.beyond_help = -np.delete(limit, self.rows).min(initial=0.0)
        """How far a row is missed that nothing here can change."""
        self.on_quantity, self.on_investment = sparse.csr_array(on_quantity)[self.rows], on_investment[self.rows]
        self.by_lane, self.weighted = sparse.csr_array(self.on_quantity.T), self.on_quantity.copy()
        self.entry_row = np.repeat(np.arange(len(self.rows)), np.diff(self.on_quantity.indptr))
        self.entry_in_pool = self.pool[self.on_quantity.indices] * len(self.rows) + self.entry_row
        self.on_open, self.limit = problem.on_open[np.ix_(self.rows, self.choosing)], limit[self.rows]
        self.opening = problem.opening[self.choosing] / money
        self.investing = (problem.investing * problem.investment_unit)[investing] / money
        self.constant = problem.constant - problem.opening @ held - problem.investing @ problem.least_investment
        self._start(np.where(region.undecided, 0.5, np.where(held < 1, held, ALWAYS_OPEN))[problem.plant[lanes]])

    def _start(self, ceiling: Floats) -> None:
        """Even shares, well within each lane's first θ, and prices that explain them."""
        pools, half = len(self.pools), np.full(len(self.choosing), 0.5)
        share = np.minimum((0.9 / np.bincount(self.pool))[self.pool], np.minimum(ceiling / 2, 0.25))
        prices = (
            opening_prices(self.problem)[self.rows] / self.problem.money + 0.01 * pools / max(len(self.rows), 1) + 0.01
        )
        self._offer(prices)
        self.rents = np.maximum.reduceat(self.earnings, self.pool_start).clip(min=0) + 0.1
        headroom = ceiling - share
        link = 0.5 * share / headroom
        worth = self._per_plant(link) - self.opening
        self.amounts = Pairs(
            share,
            headroom,
            np.full(len(self.optional), 0.1),
            np.full(len(self.rows), 0.5),
            half,
            half,
            np.full(len(self.investing), 0.5),
        )
        self.prices = Pairs(
            self.rents[self.pool] + link - self.earnings,
            link,
            self.rents[self.optional],
            prices,
            (-worth).clip(min=0) + 1,
            worth.clip(min=0) + 1,
            self.investing + 1,
        )

    def _per_pool(self, by_lane: Floats) -> Floats:
        return np.add.reduceat(by_lane, self.pool_start)

    def _per_plant(self, by_lane: Floats) -> Floats:
        return total(self.plant, by_lane, len(self.choosing) + 1)[:-1] if len(self.choosing) else np.zeros(0)

    def _offer(self, prices: Floats) -> None:
        """Each lane's Q and π, and −dQ/du. A lane that would lose still offers to sell, and its share goes to 0."""
        curves, money = self.curves, self.problem.money
        self.unit_cost = self.cost + self.by_lane @ (prices * money)
        cost = self.unit_cost / self.kept
        self.quantity = curves.best_quantity(np.minimum(cost, np.nextafter(curves.top_price, -np.inf)))
        self.earnings = self.kept * curves.earnings(self.quantity, cost) / money
        self.on_curve = (self.quantity > np.maximum(curves.knee, curves.least)) & (self.quantity < curves.most)
        self.give = np.where(self.on_curve, -curves.elasticity * self.quantity * money / self.unit_cost, 0.0)

    def __iter__(self) -> Iterator["Interior"]:
        for _ in range(MOST_STEPS):
            self._measure()
            if not np.isfinite(self.value + self.gap):
                return
            yield self
            try:
                if not self._advance():
                    return
            except np.linalg.LinAlgError:
                return

    def _measure(self) -> None:
        amounts, prices = self.amounts, self.prices
        self.room = (
            self.limit
            - self.on_quantity @ (self.quantity * amounts.share)
            - self.on_open @ amounts.opened
            - self.on_investment @ amounts.invested
        )
        self.left = 1 - self._per_pool(amounts.share)
        self.products = sum(float(amount @ price) for amount, price in zip(amounts, prices, strict=True))
        pool_residual = self.left.copy()
        pool_residual[self.optional] -= amounts.unserved
        row_residual = self.room - amounts.slack
        self.shortfall = max(np.abs(pool_residual).max(), np.abs(row_residual).max(initial=0.0))
        unexplained = np.abs(self.earnings - self.rents[self.pool] - prices.headroom + prices.share) @ amounts.share
        value = (
            amounts.share @ self.earnings
            + self.rents @ self.left
            + prices.slack @ (self.limit - self.on_open @ amounts.opened - self.on_investment @ amounts.invested)
        )
        value -= self.opening @ amounts.opened + self.investing @ amounts.invested
        self.value = float(value * self.problem.money + self.constant)
        self.gap = (
            float(
                self.products
                + unexplained
                + np.abs(pool_residual) @ np.abs(self.rents)
                + np.abs(row_residual) @ prices.slack
            )
            * self.problem.money
        )

    def _advance(self) -> bool:
        """Take one step. False if none can be taken."""
        amounts, prices, solve = self.amounts, self.prices, self._newton()
        guess = solve(Pairs(*map(np.zeros_like, amounts)))
        primal, dual = self._lengths(guess, 1.0)
        reached = sum(
            float((amount + primal * more) @ (price + dual * dearer))
            for amount, more, price, dearer in zip(amounts, guess.amounts, prices, guess.prices, strict=True)
        )
        floor = min(KEEP_PACE * self.shortfall * len(self.pools), self.products)
        target = max((reached / self.products) ** 2 * self.products, floor) / sum(map(len, amounts))
        trust = min(1.0, 4 * min(primal, dual))  # a guess that was cut short says little about the curvature
        step = solve(
            Pairs(*(target - trust * more * dearer for more, dearer in zip(guess.amounts, guess.prices, strict=True)))
        )
        primal, dual = self._lengths(step, TO_THE_EDGE)
        self.amounts = Pairs(*(amount + primal * more for amount, more in zip(amounts, step.amounts, strict=True)))
        self.prices = Pairs(*(price + dual * dearer for price, dearer in zip(prices, step.prices, strict=True)))
        self.rents = self.rents + dual * step.rents
        self._offer(self.prices.slack)
        return max(primal, dual) > STUCK

    def _lengths(self, step: Step, part: float) -> tuple[float, float]:
        primal, dual = (
            part
            / max(part, *(-(change / level).min(initial=0.0) for level, change in zip(levels, changes, strict=True)))
            for levels, changes in ((self.amounts, step.amounts), (self.prices, step.prices))
        )
        if not self.curves.curved.any():
            return primal, dual
        change = np.abs(self.by_lane @ step.prices.slack * self.problem.money / self.unit_cost)[self.on_curve]
        return primal, min(dual, MOST_CHANGE / max(change.max(initial=0.0), MOST_CHANGE))

    def _reduced(self, stiff: Pairs, ease: Floats, pool_ease: Floats) -> tuple[Floats, Floats]:
        """Newton's matrix in y and θ alone, and how each pool's shares answer to each of those."""
        rows, plants, pools = len(self.rows), len(self.choosing), len(self.pools)
        units, lane = ease * self.quantity, self.on_quantity.indices
        by_entry = self.on_quantity.data * units[lane]
        coupling = -total(self.entry_in_pool, by_entry, pools * rows).reshape(pools, rows)

        self.weighted.data = self.on_quantity.data * (units * self.quantity + self.amounts.share * self.give)[lane]
        matrix = (self.weighted @ self.by_lane).toarray()
        matrix += np.diag(1 / stiff.slack) + self.on_investment / stiff.invested @ self.on_investment.T
        if plants:
            follows, width = ease * stiff.headroom, plants + 1
            by_pool = total(self.pool * width + self.plant, follows, pools * width).reshape(pools, width)
            by_row = total(self.entry_row * width + self.plant[lane], by_entry * stiff.headroom[lane], rows * width)
            crossing = -by_row.reshape(rows, width)[:, :-1] - self.on_open
            among_plants = -np.diag(self._per_plant(follows * stiff.share) + stiff.opened + stiff.closed)
            coupling = np.hstack([coupling, by_pool[:, :-1]])
            matrix = np.block([[matrix, crossing], [crossing.T, among_plants]])
        scaled = coupling / np.sqrt(pool_ease)[:, None]
        return matrix - scaled.T @ scaled, coupling

    def _newton(self) -> Callable[[Pairs], Step]:
        """Reduce the equations once. The function gives the step that brings each product to its target."""
        amounts, prices, quantity, rows = self.amounts, self.prices, self.quantity, len(self.rows)
        stiff = Pairs(*(price / amount for amount, price in zip(amounts, prices, strict=True)))
        ease = 1 / (stiff.share + stiff.headroom)
        units, follows = ease * quantity, ease * stiff.headroom
        pool_ease = self._per_pool(ease)
        pool_ease[self.optional] += 1 / stiff.unserved
        matrix, coupling = self._reduced(stiff, ease, pool_ease)
        surplus = self.earnings - self.rents[self.pool]

        def solve(targets: Pairs) -> Step:
            push = Pairs(*(target / amount for target, amount in zip(targets, amounts, strict=True)))
            lane_pull = ease * (surplus + push.share - push.headroom)
            pool_pull = self._per_pool(lane_pull) - self.left
            pool_pull[self.optional] += targets.unserved / prices.unserved
            investing = (push.invested - self.investing - prices.slack @ self.on_investment) / stiff.invested
            row_pull = (
                targets.slack / prices.slack
                - self.room
                + self.on_quantity @ (quantity * lane_pull)
                + self.on_investment @ investing
            )
            plant_pull = (
                self.opening
                + prices.slack @ self.on_open
                - push.opened
                + push.closed
                - self._per_plant(push.headroom + stiff.headroom * lane_pull)
            )
            pull = np.append(row_pull, plant_pull) + (pool_pull / pool_ease) @ coupling
            small = np.linalg.solve(matrix, pull).astype(np.float64)

            dearer, opened = small[:rows], small[rows:]
            rents, lane_opened = (pool_pull + coupling @ small) / pool_ease, np.append(opened, 0.0)[self.plant]
            share = lane_pull - units * (self.by_lane @ dearer) - ease * rents[self.pool] + follows * lane_opened
            unserved = (push.unserved - prices.unserved - rents[self.optional]) / stiff.unserved
            slack = (push.slack - prices.slack - dearer) / stiff.slack
            more = Pairs(
                share,
                lane_opened - share,
                unserved,
                slack,
                opened,
                -opened,
                investing - dearer @ self.on_investment / stiff.invested,
            )
            priced = Pairs(
                *(
                    pushed - price - stiffness * change
                    for pushed, price, stiffness, change in zip(push, prices, stiff, more, strict=True)
                )
            )
            return Step(more, priced._replace(unserved=rents[self.optional], slack=dearer), rents)

        return solve

    def row_prices(self) -> Floats:
        """The rows' prices in the problem's terms, as the next four results are too."""
        return total(self.rows, self.prices.slack * self.problem.money, len(self.problem.rows))

    def pool_rents(self) -> Floats:
        return total(self.pools, self.rents * self.problem.money, self.problem.pools)

    def opened(self) -> Floats:
        return self.region.must_open + total(self.choosing, self.amounts.opened, self.problem.plants)

    def flows(self) -> Floats:
        return total(self.lanes, self.amounts.share * self.quantity, self.problem.lanes)

    def in_use(self) -> Mask:
        """The lanes whose share is not on its way to 0, as it is where its price is the greater."""
        return total(self.lanes, self.amounts.share > self.prices.share, self.problem.lanes) > 0
