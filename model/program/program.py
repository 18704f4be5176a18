"""One sparse program: pools, the lanes into them, gates, investments, and rows that join them.

    maximise   Σ ε R(Q) − Σ (c + h·s) q − opening·θ − investing·F + constant
    such that  on_quantity·q + on_carried·(Σ s q) + on_investment·F + on_open·θ + on_revenue·R(Q) ≤ limit
               a lane carries nothing, and nothing is invested, unless the gates that it needs are open

Each row is divided by its `size`. Periods lie end to end, each with its money weighted. With several futures, each has
that profit of its own, and an aim says how they count.
"""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask, greatest, total
from plantplan.model.demand import Curves, pool_curves
from plantplan.model.features import RULES, YEARS_RULES
from plantplan.model.formulation.rows import NO_ENTRIES, Entries
from plantplan.model.formulation.rule import Rule
from plantplan.model.plan import Duals
from plantplan.model.program.columns import Gates, Investments, Key, Point, Region
from plantplan.model.program.draft import Draft, Row
from plantplan.model.program.flows import Flows, flows_of
from plantplan.model.program.structure import Capacities, capacities_of
from plantplan.model.timeline import Case

NOTHING = 1e-9
"""A flow below this share of its pool's sales, or a need below this share of a plant's capacity, is noise."""
PROHIBITIVE = 100
"""A cost above this many times the revenue at stake is typed to force a choice, and must not set the scale."""
BATCH = 300_000
"""Lanes. An array of this many takes a few megabytes."""


class ProgramDuals(NamedTuple):
    """A plan's duals: those of each period, and of each row, per unit of that row."""

    periods: Sequence[Duals]
    rows: Floats


class Future(Protocol):
    """What a program was compiled from, for one future."""

    @property
    def subject(self) -> Case: ...

    def evaluate(self, program: "Program", point: Point, duals: ProgramDuals | None) -> Any:
        """The plan at this point, evaluated from its own numbers."""


def end_to_end(parts: Sequence[Any]) -> Any:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _joined(parts: Sequence[Any]) -> Any:
    """Named tuples of arrays, end to end."""
    return type(parts[0])(*map(end_to_end, zip(*parts, strict=True)))


def positive_part(matrix: Any) -> Any:
    return matrix.clip(min=0) if isinstance(matrix, np.ndarray) else matrix.maximum(0)


class Program:
    def __init__(self, draft: Draft, futures: Sequence[Future]) -> None:
        self.futures, self.periods, self.rows, self.needs = futures, draft.periods, list(draft.rows), draft.needs
        self.gate_blocks = list(draft.gate_blocks.values())
        self.investment_blocks = list(draft.investment_blocks.values())
        self._read_flows()
        self._read_columns(draft)
        self._scale_rows(draft)
        self.money = self._typical_money()

    def _read_flows(self) -> None:
        flows: Flows = _joined([flows_of(period) for period in self.periods])
        self.pool, self.line, self.cost, self.burden = flows.pool, flows.line, flows.cost, flows.burden
        self.kept, self.typical = flows.kept, flows.typical
        self.line_plant, self.standard, self.allocates = flows.line_plant, flows.standard, flows.allocates
        self._overhead_range = flows.low, flows.high
        self.pool_start = np.flatnonzero(np.diff(self.pool, prepend=-1))
        self.plants = self.periods[-1].plants.here.stop
        self.lines, self.lanes, self.pools = len(self.line_plant), len(self.pool), len(self.kept)
        curves = [pool_curves(period.network).take(period.pools.numbers) for period in self.periods]
        self.curves = Curves(*(end_to_end([getattr(one, field.name) for one in curves]) for field in fields(Curves)))
        self.lane_curves = self.curves.by_lane(self.pool)

    def _read_columns(self, draft: Draft) -> None:
        gates: Gates = _joined(draft.gates)
        investments: Investments = _joined(draft.investments)
        self.whole = Region(gates.must_open, gates.may_open, *self._overhead_range)
        self.gates, self.gate_tie_break_cost = len(gates.must_open), gates.tie_break_cost
        self.least_investment, self.most_investment = investments.least, investments.most
        self.investment_gate, self.investment_tie_break_cost = investments.gate, investments.tie_break_cost

        futures = len(self.futures)
        self.opening_by_future = dense(_joined([NO_ENTRIES, *draft.opening_costs]), futures, self.gates)
        self.investing_by_future = dense(_joined([NO_ENTRIES, *draft.investing_costs]), futures, len(investments.gate))
        self.constants = draft.constants
        self.opening, self.investing = self.opening_by_future.sum(axis=0), self.investing_by_future.sum(axis=0)
        self.constant = float(self.constants.sum())
        self.gain_gates, of_gains = list(draft.gain_gates), [one.gates for one in draft.gain_gates]
        self.tax_gates, self.tax_investments = (
            np.isin(np.arange(count), np.concatenate([np.zeros(0), *columns]))
            for count, columns in ((self.gates, of_gains), (len(self.investing), draft.tax_investments))
        )

    def _scale_rows(self, draft: Draft) -> None:
        """A row's size is its limit; or with none, what lanes would use of it if each had its even part of its pool."""
        limit = np.concatenate([np.zeros(0), *draft.limits])
        carried, opened, invested = (
            _joined([NO_ENTRIES, *parts]) for parts in (draft.on_carried, draft.on_open, draft.on_investment)
        )
        given = np.abs(limit) + greatest(opened.place, np.abs(opened.weight), len(limit))
        even_part, likely = self.typical / np.bincount(self.pool, minlength=self.pools), np.zeros(len(limit))
        for part in draft.on_quantity:
            likely += total(part.place, np.abs(part.weight) * even_part[self.pool[part.entry]], len(limit))
        given[list(draft.tax_rows)] = list(draft.tax_rows.values())
        self.tax_rows, self.income_rows = np.isin(np.arange(len(limit)), list(draft.tax_rows)), list(draft.income_rows)
        self.size = _sized_by_investments(np.where(given > 0, given, likely), invested, len(self.investing))
        self.limit = limit / self.size

        self.carried_entries, self.open_entries, self.investment_entries = (
            part._replace(weight=part.weight / self.size[part.place]) for part in (carried, opened, invested)
        )
        parts = [NO_ENTRIES, *draft.on_quantity]
        place, lane = (
            np.concatenate([getattr(one, name) for one in parts], dtype=np.int32) for name in ("place", "entry")
        )
        weight = np.concatenate([part.weight / self.size[part.place] for part in parts])
        self.on_quantity = sparse.coo_array((weight, (place, lane)), shape=(len(limit), self.lanes)).tocsc()
        self.by_lane = self.on_quantity.T
        revenue = _joined([NO_ENTRIES, *draft.on_revenue])
        self.taxed_revenue = self._matrix(
            revenue._replace(weight=revenue.weight / self.size[revenue.place]), self.pools
        )
        """Rows × pools. Where a price is fixed, `on_quantity` has this already."""
        on_curves = Entries(*(values[self.curves.curved[revenue.entry]] for values in revenue))
        self.on_revenue = self._matrix(
            on_curves._replace(weight=on_curves.weight / self.size[on_curves.place]), self.pools
        )
        steepest = greatest(invested.entry, np.abs(self.investment_entries.weight), len(self.investing))
        self.investment_unit = 1 / np.where(steepest > 0, steepest, 1.0)
        """By investment: the amount that moves some row by about 1."""

    def _matrix(self, entries: Entries, columns: int) -> Any:
        # By way of COO, since SciPy 1.13.0 would not add up the entries that share a place.
        return sparse.coo_array(
            (entries.weight, (entries.place, entries.entry)), shape=(len(self.limit), columns)
        ).tocsc()

    @cached_property
    def plant(self) -> Ints:
        """By lane. Like lines, plants are counted anew in each period."""
        return self.line_plant[self.line]

    @cached_property
    def on_carried(self) -> Any:
        return self._matrix(self.carried_entries, self.plants)

    @cached_property
    def on_open(self) -> Any:
        return self._matrix(self.open_entries, self.gates)

    @cached_property
    def on_investment(self) -> Any:
        return self._matrix(self.investment_entries, len(self.investing))

    def _typical_money(self) -> float:
        """What passes through the books for one pool: the unit of the linear programs' objectives."""
        unit_cost = self.least_in_pool(np.abs(self.cost + self.burden * self.standard[self.line]))
        revenue, cost = self.kept * self.curves.revenue(self.typical), unit_cost * self.typical
        may_go_unserved = (self.curves.least == 0) & (revenue > 0)
        turnover = np.maximum(revenue, np.where(may_go_unserved, cost.clip(max=PROHIBITIVE * revenue), cost)).sum()
        fixed = np.abs(self.opening)
        ordinary = PROHIBITIVE * (turnover or fixed[fixed > 0].min(initial=np.inf))
        fixed = np.where(self.whole.must_open & (self.opening > 0), fixed, fixed.clip(max=ordinary))
        return float(turnover + fixed.mean() + self.least_investment.sum()) / max(self.pools, 1) or 1.0

    @property
    def allocates_overhead(self) -> bool:
        """Whether any line's overhead is a decision. The program is then no longer linear in its flows."""
        return bool((self.whole.high > self.whole.low).any())

    @cached_property
    def capacities(self) -> Capacities | None:
        return capacities_of(self)

    @cached_property
    def pool_period(self) -> Ints:
        return np.repeat(np.arange(len(self.periods)), [len(period.pools.numbers) for period in self.periods])

    @cached_property
    def pool_future(self) -> Ints:
        return np.array([period.future for period in self.periods])[self.pool_period]

    @cached_property
    def common_gates(self) -> Mask:
        """Those that are decided before the future is known."""
        return np.concatenate([np.full(len(block.keys), block.future is None) for block in self.gate_blocks])

    @cached_property
    def is_switch(self) -> Mask:
        """By gate: whether it is a module's own, such as a line's, and not a step in a plant's life."""
        names = {need.name for need in self.needs}
        return np.concatenate([np.full(len(block.keys), block.name in names) for block in self.gate_blocks])

    @cached_property
    def common_investments(self) -> Mask:
        return np.concatenate([np.full(len(block.keys), block.future is None) for block in self.investment_blocks])

    def without_rows(self, lifted: Mask) -> "Program":
        """The same program, in which these rows keep their numbers and bind nothing."""
        other, kept = copy.copy(self), sparse.diags_array(1.0 * ~lifted)
        for name in ("on_carried", "on_open", "on_investment", "capacities", "_without_tax"):
            vars(other).pop(name, None)
        other.limit, other.on_quantity = np.where(lifted, 1.0, self.limit), sparse.csc_array(kept @ self.on_quantity)
        other.on_quantity.eliminate_zeros()
        other.by_lane, other.on_revenue = other.on_quantity.T, sparse.csc_array(kept @ self.on_revenue)
        other.tax_rows = self.tax_rows & ~lifted
        other.carried_entries, other.open_entries, other.investment_entries = (
            Entries(*(values[~lifted[part.place]] for values in part))
            for part in (self.carried_entries, self.open_entries, self.investment_entries)
        )
        return other

    @cached_property
    def _without_tax(self) -> "Program":
        return self.without_rows(self.tax_rows)

    @property
    def without_tax(self) -> "Program":
        """For what asks only which plans meet the rules."""
        return self._without_tax if self.tax_rows.any() else self

    def used_by_flows(self, quantity: Floats) -> Floats:
        """By row."""
        return np.asarray(self.on_quantity @ quantity + self.on_revenue @ self.curves.revenue(self.per_pool(quantity)))

    def usable(self, region: Region) -> Mask:
        """The lanes whose gates may all open."""
        usable = np.ones(self.lanes, dtype=bool)
        for need in self.needs:
            usable[need.lane[~region.may_open[need.gate]]] = False
        return usable

    def investment_range(self, region: Region) -> tuple[Floats, Floats]:
        return self.least_investment, np.where(
            region.may_open[self.investment_gate], self.most_investment, self.least_investment
        )

    def room(self, region: Region) -> Floats:
        """By row: what is left for the flows, with each gate set to leave most, and only the investments given."""
        eased = -positive_part(-self.on_open) @ region.undecided.astype(np.float64)
        used = self.on_open @ region.must_open.astype(np.float64) + self.on_investment @ self.least_investment
        return self.limit - used - eased

    def admissible(self, prices: Floats) -> Floats:
        return prices.clip(min=0)

    def batches(self) -> Iterator[slice]:
        """Of lanes, in whole pools, for work that would take too much memory on all at once."""
        starts = np.unique(self.pool_start[self.pool[::BATCH]])
        return (slice(*ends) for ends in pairwise([*starts.tolist(), self.lanes]))

    def per_pool(self, by_lane: Floats | Mask) -> Floats:
        return total(self.pool, by_lane, self.pools)

    def per_gate(self, by_lane: Floats) -> Floats:
        """Summed over the lanes that need each gate."""
        return np.sum([np.bincount(need.gate, by_lane[need.lane], self.gates) for need in self.needs], axis=0)

    def per_line(self, by_lane: Floats | Mask) -> Floats:
        return total(self.line, by_lane, self.lines)

    def per_plant(self, by_line: Floats | Mask) -> Floats:
        return total(self.line_plant, by_line, self.plants)

    def least_in_pool(self, by_lane: Floats) -> Floats:
        return np.minimum.reduceat(by_lane, self.pool_start) if self.pools else np.zeros(0)

    def most_in_pool(self, by_lane: Floats) -> Floats:
        return np.maximum.reduceat(by_lane, self.pool_start) if self.pools else np.zeros(0)

    def mean_burden(self, quantity: Floats) -> Floats:
        """h by line, weighted by its sales; NaN where it has none."""
        return self.per_line(self.burden * quantity) / self.per_line(quantity)

    def unit_costs(self, prices: Floats, overhead: Floats, weight: float = 1.0) -> Floats:
        """u by lane, for one overhead by line or a row of them for each end of its range."""
        net_burden = weight * self.burden + (prices @ self.on_carried)[self.line_plant][self.line]
        return weight * self.cost + self.by_lane @ prices + net_burden * overhead[..., self.line]

    def gain_from_investing(self, prices: Floats) -> Floats:
        return -self.investing - prices @ self.on_investment

    def within_gates(self, point: Point) -> Point:
        """The point without the traces that a solver's tolerance lets through gates that are shut."""
        region = self.whole.holding(point.opened)
        investment = point.investment.clip(*self.investment_range(region))
        return point._replace(quantity=point.quantity * self.usable(region), investment=investment)

    def cleaned(self, quantity: Floats) -> Floats:
        noise = NOTHING * np.where(self.curves.steep, self.per_pool(quantity), self.typical)
        return np.where(quantity > noise[self.pool], quantity, 0.0)

    @property
    def rules(self) -> Mapping[str, Rule]:
        return RULES if self.periods[0].year is None else RULES | YEARS_RULES

    def rule_of(self, row: Row) -> tuple[Rule, Case]:
        """With what it is a rule of."""
        period = self.periods[row.period]
        if row.spans_years:
            return YEARS_RULES[row.rule], self.futures[period.future].subject
        return RULES[row.rule], period.network

    def key_of(self, row: Row) -> Key:
        rule, subject = self.rule_of(row)
        key = rule.places.key(subject, row.place)
        if not row.spans_years:
            return self.periods[row.period].key(key)
        return (key,) if isinstance(key, str) else key

    def phrase_of(self, row: Row) -> str:
        """Names it within a sentence."""
        rule, subject = self.rule_of(row)
        key = rule.places.key(subject, row.place)
        phrase = rule.phrase.format(p=key if isinstance(key, str) else rule.places.name(subject, row.place))
        year = self.key_of(row)[0]
        return f"{phrase} in {year}" if isinstance(year, int) else phrase

    def evaluate(self, point: Point, duals: ProgramDuals | None = None, future: int = 0) -> Any:
        return self.futures[future].evaluate(self, point, duals)


def _sized_by_investments(size: Floats, invested: Entries, columns: int) -> Floats:
    """A row on investments alone has no size of its own, and takes it from what moves the other rows by about 1."""
    weight, has_size = np.abs(invested.weight), size[invested.place] > 0
    steepest = greatest(invested.entry[has_size], weight[has_size] / size[invested.place[has_size]], columns)
    unit = np.divide(1.0, steepest, out=np.zeros(columns), where=steepest > 0)
    borrowed = greatest(invested.place, weight * unit[invested.entry], len(size))
    return np.where(size > 0, size, np.where(borrowed > 0, borrowed, 1.0))


def dense(entries: Entries, places: int, columns: int) -> Floats:
    return total(entries.place * columns + entries.entry, entries.weight, places * columns).reshape(places, columns)
