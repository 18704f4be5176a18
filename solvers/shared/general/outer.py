"""A program as HiGHS can take it: the rules as they are, and revenue under its tangents."""

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask, total
from plantplan.model.program.columns import Point, Region
from plantplan.model.program.implied import implied_rows
from plantplan.model.program.links import Links
from plantplan.model.program.program import Program
from plantplan.solvers.aim import Aim
from plantplan.solvers.shared.finish.polyhedron import Polyhedron
from plantplan.solvers.shared.general.tangents import Tangents
from plantplan.solvers.shared.linear import entries, other_than


class Outer(Polyhedron):
    """Its objective is the aim, in units of `program.money`.

    For the worst regret, each future's profit is a column with a row that defines it. `leaning` times their sum is
    added to the aim, so that a future that does not decide the regret still has a reason to be run well.
    """

    def __init__(
        self, program: Program, region: Region, lanes: Mask, tangents: Tangents, aim: Aim, leaning: float = 0.0
    ) -> None:
        curves = program.curves
        super().__init__(program, region, np.flatnonzero(lanes), curves.least, curves.least)
        self.tangents, self.aim, self.worth = tangents, aim, program.kept / program.money
        self._add_costs(region, leaning)

        # Beyond what must be sold, a pool buys at its top price up to its knee, and then along its tangents.
        flat = np.flatnonzero((curves.knee > curves.least) & ~tangents.from_the_side)
        self.flat, self.flat_sales = flat, self._add_revenue(flat, curves.top_price[flat])
        self.linear.set_bounds(self.flat_sales, 0.0, ((curves.knee - curves.least) / self.unit)[flat])
        self.segments = np.zeros(0, dtype=np.intp)
        self.side = np.flatnonzero(tangents.from_the_side)
        self.served = self.linear.add_columns(
            np.zeros(len(self.side)), 0.0, program.per_pool(lanes).clip(max=1)[self.side]
        )
        """A pool is credited with its first tangent's height only as far as some lane to it is open."""
        self.follow_tangents()

    def _add_costs(self, region: Region, leaning: float) -> None:
        program, linear, futures = self.program, self.linear, len(self.program.futures)
        unit_cost = (program.cost + program.burden * region.low[program.line])[self.lanes]
        lane_future = program.pool_future[program.pool[self.lanes]]
        on_flows = entries(
            lane_future, np.arange(len(self.lanes)), unit_cost * self.lane_unit, (futures, len(self.lanes))
        )
        on_choices = np.hstack([program.opening_by_future, program.investing_by_future * program.investment_unit])
        costs = sparse.hstack([sparse.csr_array(on_choices), on_flows]) / program.money
        sure = program.kept * program.curves.revenue(program.curves.least)
        constants = (program.constants + total(program.pool_future, sure, futures)) / program.money
        if self.aim.weights is not None:
            linear.set_gains(np.concatenate([self.opened, self.invested, self.flows]), -self.aim.weights @ costs)
            linear.set_constant(float(self.aim.weights @ constants))
            return
        self.profit_rows = linear.add_rows(constants, constants, costs)
        own = entries(self.profit_rows, np.arange(futures), 1.0, (linear.rows, futures))
        profits = linear.add_columns(np.full(futures, leaning), -np.inf, np.inf, own)
        lead = linear.add_columns(np.ones(1), -np.inf, np.inf)
        row, shape = np.arange(futures), (futures, linear.columns)
        leads = entries(row, np.repeat(lead, futures), 1.0, shape) - entries(row, profits, 1.0, shape)
        linear.add_rows(-np.inf, -self.aim.afresh / program.money, leads)

    def _credit(self, columns: Ints, pools: Ints, revenue: Floats) -> None:
        """Each unit of these columns earns its pool's future this much, before tax."""
        future, gain = self.program.pool_future[pools], revenue * self.worth[pools]
        self.book_revenue(columns, pools, revenue)
        if self.aim.weights is None:
            self.linear.set_entries(self.profit_rows[future], columns, -gain)
        else:
            self.linear.set_gains(columns, gain * self.aim.weights[future])

    def _add_revenue(self, pools: Ints, price: Floats) -> Ints:
        columns = self.add_sales(pools, np.zeros(len(pools)), 0.0)
        self._credit(columns, pools, price * self.unit[pools])
        return columns

    def follow_tangents(self) -> None:
        """Take up those that were added since."""
        pool, known = self.tangents.pool, len(self.segments)
        self.cut = cut = self.tangents.segments()
        self.segments = np.append(self.segments, self._add_revenue(pool[known:], cut.slope[known:]))
        self.linear.set_bounds(self.segments, 0.0, cut.width / self.unit[pool])
        self._credit(self.served, self.side, cut.intercept[self.side])

    def link_intercepts(self) -> None:
        """For each kind of gate that all of a pool's lanes need, it is served no further than those gates are open."""
        program, linear = self.program, self.linear
        column = np.full(program.pools, -1)
        column[self.side] = self.served
        lanes_in_pool = np.bincount(program.pool, minlength=program.pools)
        for need in program.needs:
            covered = np.bincount(program.pool[np.unique(need.lane)], minlength=program.pools) == lanes_in_pool
            pools = np.flatnonzero(covered & (column >= 0))
            inside = np.isin(program.pool[need.lane], pools)
            pairs = np.unique(program.pool[need.lane[inside]] * program.gates + need.gate[inside])
            (pool, gate), shape = np.divmod(pairs, program.gates), (len(pools), linear.columns)
            gates = entries(np.searchsorted(pools, pool), self.opened[gate], 1.0, shape)
            linear.add_rows(
                -np.inf, np.zeros(len(pools)), entries(np.arange(len(pools)), column[pools], 1.0, shape) - gates
            )

    def link_through_switches(self, links: Links) -> None:
        """As `link`, in fewer rows. A switch is on no further than a plant is open that all its lanes need. That plant
        then needs no link of its own to a pool that it reaches only through the switch.
        """
        program, linear, sole = self.program, self.linear, np.ones(len(links.link))
        lanes_of = entries(links.gate[links.link], links.lane, sole, (program.gates, program.lanes)).tocsr().sign()
        is_a_burden = (program.opening_by_future >= 0).all(axis=0) & ((program.on_open < 0).sum(axis=0) == 0)
        has_ceilings = total(links.gate, np.isinf(links.ceiling), program.gates) == 0
        may_be_off = program.is_switch & is_a_burden & has_ceilings
        shared = sparse.coo_array(lanes_of @ lanes_of.T)
        within = may_be_off[shared.row] & ~program.is_switch[shared.col]
        within &= shared.data == np.diff(lanes_of.indptr)[shared.row]
        switch, plant, row = shared.row[within], shared.col[within], np.arange(within.sum())
        shape = (len(row), linear.columns)
        beyond = entries(row, self.opened[switch], 1.0, shape) - entries(row, self.opened[plant], 1.0, shape)
        linear.add_rows(-np.inf, np.zeros(len(row)), beyond)

        of_links = entries(links.link, links.lane, sole, (len(links.gate), program.lanes)).tocsr().sign()
        shared = sparse.coo_array(of_links @ lanes_of.T)
        pair = shared.col.astype(np.intp) * program.gates + links.gate[shared.row]
        covers = np.isin(pair, switch.astype(np.intp) * program.gates + plant)
        covers &= shared.data == np.diff(of_links.indptr)[shared.row]
        needless = np.isin(np.arange(len(links.gate)), shared.row[covers])
        self.link(links._replace(ceiling=np.where(needless, np.inf, links.ceiling)))

    def add_implied_rows(self) -> None:
        implied, unit = implied_rows(self.program), self.program.investment_unit
        on_flows = implied.on_uses @ self.program.on_quantity[:, self.lanes]
        blocks = [implied.on_open, implied.on_investment * unit, on_flows * self.lane_unit]
        self.linear.add_rows(-np.inf, np.zeros(len(implied.rows)), sparse.hstack(blocks, "csr"))

    def exclude(self, choices: list[Mask], among: Mask | slice = slice(None)) -> None:
        """At least one of those gates must differ from each of these choices."""
        for opened in choices:
            row, limit = other_than(self.opened[among], opened[among], self.linear.columns)
            self.linear.add_rows(-np.inf, limit, row)

    def overstatement(self, columns: Floats, sales: Floats) -> Floats:
        """By pool, after tax: how far the revenue credited is above the truth."""
        program, curves, pool = self.program, self.program.curves, self.tangents.pool
        credited = (
            curves.revenue(curves.least)
            + total(pool, columns[self.segments] * self.cut.slope, program.pools) * self.unit
        )
        credited[self.flat] += columns[self.flat_sales] * (curves.top_price * self.unit)[self.flat]
        credited[self.side] += columns[self.served] * self.cut.intercept[self.side]
        return program.kept * (credited - curves.revenue(sales)).clip(min=0) * self.tangents.curved

    def point(self, columns: Floats, prices: Floats) -> Point:
        quantity, investment = self.quantity(columns), self.investment(columns)
        return Point(columns[self.opened] > 0.5, investment, quantity, self.program.whole.low, prices)
