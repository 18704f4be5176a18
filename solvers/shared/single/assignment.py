"""A program as an assignment of whole orders to plants, and the exact solve of a part of it."""

from typing import NamedTuple

import numpy as np

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.features.single_source import SINGLE_SOURCE, orders_of
from plantplan.model.program.columns import Point, Region
from plantplan.model.program.program import Program
from plantplan.model.program.structure import can_bind
from plantplan.solvers.shared.cuts.periods import cost_of_lanes
from plantplan.solvers.shared.general.ties import EQUAL
from plantplan.solvers.shared.linear import TOLERANCE, LinearProgram, entries
from plantplan.solvers.shared.single.exchanges import exchanged
from plantplan.solvers.watch import Watch

WHOLE_MARGIN = 1e-3
"""With whole costs a bound is rounded up, if it is above a whole number by more than rounding could explain."""


def assignment_suits(program: Program) -> bool:
    """One period and no investment, in which every order must be met in full, from one plant, by one lane."""
    period = program.periods[0]
    network, curves = period.network, program.curves
    if (
        len(program.periods) > 1
        or period.year is not None
        or not program.lanes
        or len(orders_of(network).lane) < program.lanes
    ):
        return False
    one_lane_each = len(np.unique(program.pool * program.plants + program.plant)) == program.lanes
    needs_no_more = sum(len(need.lane) for need in program.needs if not need.is_sole) == program.lanes
    plain = one_lane_each and needs_no_more and not program.most_investment.any()
    if not plain or program.capacities is None:
        return False
    on_flows = np.unique(program.on_quantity.indices)
    # The only rows on switches must be the ones that let each order have one source.
    on_switches = np.unique(program.on_open[:, program.plants :].indices)
    only_these = (
        not (can_bind(program) & ~program.capacities.rows)[on_flows].any()
        and 0 < len(on_switches) == SINGLE_SOURCE.on(network).needed.sum()
        and not program.opening[program.plants :].any()
    )
    return only_these and bool((curves.least == curves.most).all() and (curves.least > 0).all())


class Asked(NamedTuple):
    """Only plans that cost up to `ceiling` are sought, and the best to within `gap` in money."""

    ceiling: float
    gap: float
    watch: Watch


class Assigned(NamedTuple):
    point: Point | None
    least_cost: float


class Loads(NamedTuple):
    """The sets of orders that each open plant may take."""

    is_open: Mask
    plant: Ints
    orders: Mask
    """Loads × orders."""


class Assignment:
    """Tables are plants × orders. Profit is `constant` less the costs, which are infinite where there is no way."""

    def __init__(self, program: Program) -> None:
        self.program, period = program, program.periods[0]
        orders, lanes = orders_of(period.network), period.lanes.numbers
        order = orders.offer_order[orders.lane_offer][lanes]
        self.order = np.argsort(np.argsort(np.unique(order, return_index=True)[1]))[order]  # by name, as the lanes are
        self.units, self.shape = program.curves.least[program.pool], (program.plants, len(orders.order_lane))
        assert program.capacities is not None
        self.use = self.table(program.capacities.use * self.units)
        self.capacity = np.minimum(program.capacities.owns, self.use.sum(axis=1))
        has_all = self.table(np.ones(program.lanes)) == np.bincount(self.order[program.pool_start])
        fits = self.use <= self.capacity[:, None] * (1 + TOLERANCE)
        self.cost = np.where(has_all & fits, self.table(cost_of_lanes(program) * self.units), np.inf)
        self.opening = program.opening[: program.plants]
        self.constant = program.constant + float(program.kept @ program.curves.revenue(program.curves.least))
        money = np.append(self.cost[np.isfinite(self.cost)], self.opening)
        self.is_whole = bool((np.abs(money - money.round()) <= EQUAL * np.abs(money)).all())
        """Whether all costs are whole numbers, so that a better plan is better by 1 at least."""
        self.unit = 1.0 if self.is_whole else program.money
        on_plants = program.on_open[:, : program.plants]
        others = np.setdiff1d(on_plants.indices, program.on_quantity.indices)
        self.rules_on_plants, self.limits_on_plants = on_plants[others], program.limit[others]

    def table(self, by_lane: Floats) -> Floats:
        plants, orders = self.shape
        return total(self.program.plant * orders + self.order, by_lane, plants * orders).reshape(self.shape)

    def by_exchanges(self, is_open: Mask, shares: Floats, least_cost: float) -> Point | None:
        """A good plan with these plants, from each order's `shares` of them. None can cost less than `least_cost`."""
        plants, cost = np.flatnonzero(is_open), self.cost[is_open]
        if not np.isfinite(cost).any(axis=0).all():
            return None
        start = np.lexsort((cost, -shares[is_open], np.isinf(cost)), axis=0)[0]
        least_cost -= self.opening[is_open].sum()
        enough = np.ceil(least_cost - WHOLE_MARGIN) + WHOLE_MARGIN if self.is_whole else least_cost
        supplier = exchanged(cost, self.use[is_open], self.capacity[is_open], start, enough)
        return None if supplier is None else self._point(is_open, plants[supplier], np.arange(len(supplier)))

    def _linear(self, region: Region, ways: Mask) -> LinearProgram:
        """Its columns are the plants, and then the ways of those that may open. Its first rows are the orders."""
        must_open, may_open = region.must_open, region.may_open
        (plant, order), linear = np.nonzero(ways & may_open[:, None]), LinearProgram()
        opened = linear.add_columns(-self.opening / self.unit, must_open.astype(float), may_open.astype(float))
        taken = linear.add_columns(-self.cost[plant, order] / self.unit, 0.0, 1.0)
        plants, orders = self.cost.shape
        linear.add_rows(1.0, np.ones(orders), entries(order, taken, 1.0, (orders, linear.columns)))
        shape, free = (plants, linear.columns), np.flatnonzero(~must_open[plant])
        linear.add_rows(
            -np.inf,
            np.zeros(plants),
            entries(plant, taken, self.use[plant, order], shape) - entries(opened, opened, self.capacity, shape),
        )
        row, shape = np.arange(len(free)), (len(free), linear.columns)
        linear.add_rows(
            -np.inf, np.zeros(len(free)), entries(row, taken[free], 1.0, shape) - entries(row, plant[free], 1.0, shape)
        )
        linear.add_rows(-np.inf, self.limits_on_plants, self.rules_on_plants)
        return linear

    def with_orders_split(self, region: Region, ways: Mask, watch: Watch) -> tuple[float, Floats] | None:
        """The least cost if plants could share an order, and those shares. None if HiGHS finds none. Raises Stopped."""
        if (optimum := self._linear(region, ways).solve(watch)) is None:
            return None
        shares = np.zeros(self.shape)
        shares[ways & region.may_open[:, None]] = optimum.columns[len(ways) :]
        return -optimum.value * self.unit, shares

    def best_among(self, region: Region, ways: Mask, asked: Asked) -> Assigned:
        """The best plan that takes only these ways."""
        (plant, order), linear = np.nonzero(ways & region.may_open[:, None]), self._linear(region, ways)
        chosen, least = self._chosen(linear, np.arange(linear.columns), asked)
        if chosen is None:
            return Assigned(None, least)
        is_open, taken = np.split(chosen, [len(ways)])
        return Assigned(self._point(is_open, plant[taken], order[taken]), least)

    def best_of(self, loads: Loads, asked: Asked) -> Assigned:
        """The best plan that gives each open plant one of these loads."""
        if (self.rules_on_plants @ loads.is_open > self.limits_on_plants + TOLERANCE).any():
            return Assigned(None, np.inf)
        of_plant = loads.plant == np.flatnonzero(loads.is_open)[:, None]
        if not len(loads.plant) or not of_plant.any(axis=1).all():
            return Assigned(None, asked.ceiling)
        linear, once = LinearProgram(), np.vstack([loads.orders.T, of_plant]).astype(np.float64)
        cost = np.where(loads.orders, self.cost[loads.plant], 0.0).sum(axis=1) + self.opening[loads.plant]
        linear.add_rows(1.0, np.ones(len(once)))
        chosen, least = self._chosen(linear, linear.add_columns(-cost / self.unit, 0.0, 1.0, once), asked)
        if chosen is None:
            return Assigned(None, least)
        load, order = np.nonzero(loads.orders & chosen[:, None])
        return Assigned(self._point(loads.is_open, loads.plant[load], order), least)

    def _chosen(self, linear: LinearProgram, whole: Ints, asked: Asked) -> tuple[Mask | None, float]:
        found = linear.search(
            whole, asked.watch, absolute_gap=asked.gap / self.unit, at_least=-asked.ceiling / self.unit
        )
        return None if found.columns is None else found.columns > 0.5, min(-found.bound * self.unit, asked.ceiling)

    def _point(self, is_open: Mask, plant: Ints, order: Ints) -> Point:
        program, supplier = self.program, np.zeros(self.cost.shape[1], dtype=np.intp)
        supplier[order] = plant
        quantity = self.units * (supplier[self.order] == program.plant)
        opened = program.per_gate(quantity) > 0
        opened[: program.plants] |= is_open
        return Point(opened, program.least_investment, quantity, program.whole.low, np.zeros(len(program.rows)))
