"""With the gates held, take a plan to the exact optimum nearest to it, and find the prices that go with it.

A gap of 1e-6 in profit leaves a price uncertain in its third digit. So two things are refined together, by a linear
program in the flows:

1. Each pool's revenue is cut into segments that are finest in a window around its sales. The window narrows, but
   always covers the sales that its cost to serve calls for.
2. The cost of a line's overhead, (what it carries) × (its mean h), is replaced by its tangent. A line whose overhead
   swings to and fro is held to ever shorter steps.
"""

import numpy as np

from plantplan.model.arrays import Floats, Mask
from plantplan.model.program.columns import Point, Region
from plantplan.model.program.program import Program
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.linear import Optimum
from plantplan.solvers.watch import Watch

ROUNDS = 60
"""Each round gains about half a digit, or half as much where steps in overhead are being shortened."""
STEADY = 2e-8
"""Quantities and overheads that move by less than this share have reached what the linear program can resolve."""
WINDOW = np.concatenate([[-16.0, -4.0, -2.0], np.linspace(-1, 1, 13), [2.0, 4.0, 16.0]])
"""The ends of the segments, as logarithmic distances from a pool's sales, in widths of its window."""
FIRST_WIDTH, WIDEST, NARROWING = 1e-2, 0.25, 4.0
"""A window has six segments a side, and the optimum lies within one of them, so it can narrow this much each round."""
FAR = 10.0
"""The last segment ends at this many times the one before, so that sales can grow however far they must."""
NARROW = 1e-4
"""Within this share of its sales, a segment's slope at its middle is truer than the difference of its ends."""
ALL_LANES = 20_000
"""Up to this many lanes all get a column. Beyond it, only those whose cost is `NEAR` the best in their pool."""
NEAR = 0.02
UNDERCUT = 1e-9
"""A lane left out is brought in if it is cheaper than its pool's cost to serve by this share."""


def polish(program: Program, region: Region, usable: Mask, start: Point, watch: Watch | None) -> Point | None:
    """`region` has its gates decided. None if HiGHS fails."""
    lanes = usable if usable.sum() <= ALL_LANES else (start.quantity > 0) | (_excess(program, usable, start) <= NEAR)
    while (found := _Polisher(program, region, lanes, start).run(watch)) is not None:
        cost = _costs(program, usable, found)
        cheapest = program.least_in_pool(np.where(lanes, cost, np.inf))[program.pool]
        undercut = usable & ~lanes & ~(cost >= cheapest - UNDERCUT * np.abs(cost))
        if not undercut.any():
            return found
        lanes, start = lanes | undercut | (_excess(program, usable, found) <= NEAR), found
    return None


def _costs(program: Program, usable: Mask, point: Point) -> Floats:
    return np.where(usable, program.unit_costs(point.prices, point.overhead), np.inf)


def _excess(program: Program, usable: Mask, point: Point) -> Floats:
    """By lane: how far its cost is above its pool's least, as a share of it. NaN if it cannot be used."""
    cost = _costs(program, usable, point)
    excess = cost - program.least_in_pool(cost)[program.pool]
    return np.where(excess == 0, 0.0, excess / np.abs(cost))


class _Polisher:
    def __init__(self, program: Program, region: Region, lanes: Mask, start: Point) -> None:
        self.program, self.region, self.lanes, self.point = program, region, lanes, start
        curves = program.curves
        self.shape = shape = Polyhedron(program, region, np.flatnonzero(lanes), curves.least, curves.least)
        shape.linear.set_gains(shape.invested, -program.investing * program.investment_unit / program.money)
        self.worth = program.kept * shape.unit / program.money

        # Beyond what must be sold, a pool buys at its top price up to its knee, and then along its curve.
        flat = np.flatnonzero(curves.knee > curves.least)
        width = ((curves.knee - curves.least) / shape.unit)[flat]
        at_top_price = shape.add_sales(flat, (self.worth * curves.top_price)[flat], width)
        shape.book_revenue(at_top_price, flat, (curves.top_price * shape.unit)[flat])
        self.curved = np.flatnonzero(curves.curved & (program.per_pool(lanes) > 0))
        self.pool_of_segment = pool_of_segment = np.tile(self.curved, len(WINDOW) + 2)
        self.segments = shape.add_sales(pool_of_segment, np.zeros(len(pool_of_segment)), 0.0)
        self.width = np.full(len(self.curved), FIRST_WIDTH)

        self.burden = program.mean_burden(lanes.astype(np.float64))
        """By line: the mean h at which its tangent is taken. An idle line keeps the last."""
        self.reach, self.last_step = region.high - region.low, np.zeros(program.lines)

    def run(self, watch: Watch | None) -> Point | None:
        program, called_for = self.program, self._called_for()
        for _ in range(ROUNDS):
            self._cut_segments(called_for)
            self._take_tangents()
            if (optimum := self.shape.linear.solve(watch)) is None:
                return None
            before, self.point = self.point, self._read(optimum)
            step = self.point.overhead - before.overhead
            self._limit_steps(step)
            sold, called_for = program.per_pool(self.point.quantity)[self.curved], self._called_for()
            burden_moved = np.abs(program.mean_burden(self.point.quantity) - self.burden) > STEADY * self.burden
            overhead_moved = (np.abs(step) > STEADY * self.region.high) | (
                burden_moved & (self.region.high > self.region.low)
            )
            if (np.abs(sold - called_for) <= STEADY * called_for).all() and not overhead_moved.any():
                break
        return self.point

    def _called_for(self) -> Floats:
        """By curved pool: the best sales at its cost to serve. Where they are not on the curve, what it sells now."""
        program, curves = self.program, self.program.curves
        cost = program.least_in_pool(_costs(program, self.lanes, self.point))
        cost /= program.kept - self.point.prices @ program.on_revenue
        sold, best = program.per_pool(self.point.quantity), curves.best_quantity(cost)
        at_top_price = np.abs(cost - curves.top_price) <= STEADY * np.abs(cost)
        best = np.where(np.isinf(best), np.maximum(sold, program.typical) * FAR, best)
        return np.where(at_top_price & (sold <= curves.knee), sold, best)[self.curved]

    def _cut_segments(self, called_for: Floats) -> None:
        program, curves = self.program, self.program.curves.take(self.curved)
        start, sold = np.maximum(curves.knee, curves.least), program.per_pool(self.point.quantity)[self.curved]
        called_for = np.maximum(called_for, start)
        centre = np.where(sold > 0, np.maximum(sold, start), called_for)
        off_by = np.nan_to_num(np.abs(np.log(called_for / centre)))
        self.width = np.maximum(2 * off_by, self.width / NARROWING).clip(STEADY, WIDEST)
        inner = np.sort(np.vstack([centre * np.exp(WINDOW[:, None] * self.width), called_for]), axis=0)
        ends = np.vstack([start, inner, FAR * inner[-1]]).clip(start, curves.most)
        width, middle = np.diff(ends, axis=0), (ends[1:] + ends[:-1]) / 2
        slope = np.where(width > 0, curves.marginal_revenue(middle), 0.0)
        if program.on_revenue.nnz:  # rows count the revenue itself, so the segments must add up to it
            slope = np.where(width > NARROW * middle, np.diff(curves.revenue(ends), axis=0) / width, slope)
        self.shape.linear.set_gains(self.segments, (slope * self.worth[self.curved]).ravel())
        self.shape.book_revenue(self.segments, self.pool_of_segment, (slope * self.shape.unit[self.curved]).ravel())
        self.shape.linear.set_bounds(self.segments, 0.0, (width / self.shape.unit[self.curved]).ravel())

    def _take_tangents(self) -> None:
        """Σ h·s·q is about (mean h)·carried + s·Σ (h − mean h)·q."""
        program, shape, region, overhead = self.program, self.shape, self.region, self.point.overhead
        now = program.mean_burden(self.point.quantity)
        self.burden = np.where(np.isnan(now), self.burden, now)
        through_carried = np.zeros(program.lines)
        through_carried[shape.lines] = self.burden[shape.lines]
        cost = program.cost + (program.burden - through_carried[program.line]) * overhead[program.line]
        shape.linear.set_gains(shape.flows, -cost[shape.lanes] * shape.lane_unit / program.money)
        shape.linear.set_gains(shape.carried, -self.burden[shape.lines] * shape.carried_unit / program.money)
        shape.limit_overhead(
            np.maximum(region.low, overhead - self.reach), np.minimum(region.high, overhead + self.reach)
        )

    def _read(self, optimum: Optimum) -> Point:
        program, shape = self.program, self.shape
        quantity, overhead = shape.quantity(optimum.columns), self.point.overhead.copy()
        made = program.per_line(quantity)[shape.lines]
        carried = optimum.columns[shape.carried] * shape.carried_unit
        overhead[shape.lines] = np.where(made > 0, carried / made, overhead[shape.lines])
        prices = program.admissible(optimum.duals[shape.joint_rows] * program.money)
        overhead = overhead.clip(self.region.low, self.region.high)
        return Point(self.region.must_open, shape.investment(optimum.columns), quantity, overhead, prices)

    def _limit_steps(self, step: Floats) -> None:
        """Halve the reach of a line that swings back without settling, and double that of one that strains at it."""
        size, moving = np.abs(step), np.abs(step) > STEADY * self.region.high
        swings = moving & (step * self.last_step < 0) & (size > np.abs(self.last_step) / 2)
        strains = moving & (step * self.last_step > 0) & (size > self.reach * (1 - STEADY))
        self.reach = np.where(swings, size / 2, np.where(strains, 2 * self.reach, self.reach))
        self.last_step = step
