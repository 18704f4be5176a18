"""The rows that tie flows and investments to their gates: Σ q ≤ ceiling·θ, for each gate and pool.

A ceiling must cut off no optimum, and the lower it is, the sooner a search ends. Take a best plan that ships least. A
lane in use there cannot be cut back, and for one of two reasons:

1. Its pool's marginal revenue still covers its cost, or the pool is at its floor. The pool then buys no more than is
   `wanted` at that cost.
2. The lane eases a row that has no slack, such as a floor or a share. It then carries no more than that row could have
   `asked` of it, with everything else at its own ceiling.

The second is circular where shares feed each other. A profit that some plan is known to earn then gives a start.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, greatest, total
from plantplan.model.program.program import Program, positive_part

PASSES = 4
"""Each pass gives valid ceilings, and lowers those that hang on the last one's. Chains of rules are seldom longer."""
FARTHEST = 1e3
"""Where no ceiling can be proved, one is guessed at this many times the typical sales, or all the floors together."""
STRIDE, STRIDES = 1.5, 100
"""Sales are raised by this factor until they lose too much, which takes fewer steps than this at any sane cost."""


class Links(NamedTuple):
    """Link k lets through `ceiling[k]` units to `pool[k]` if `gate[k]` is open. `link` and `lane` pair its lanes."""

    gate: Ints
    pool: Ints
    need: Ints
    ceiling: Floats
    floor: Floats
    """What it must carry if its gate is open. A gate that carries nothing can as well be shut."""
    link: Ints
    lane: Ints
    investment: Floats
    """By investment: its ceiling, if its gate is open."""
    proved: bool


@np.errstate(all="ignore")
def links_of(program: Program, known: Floats | None = None, guessing: bool = False) -> Links:
    """`known` is a profit for each future that a best plan is sure to match, on average with equal weights.

    A ceiling that cannot be proved is infinite, unless `guessing`.
    """
    reach = Reach(program, _affordable_sales(program, known))
    needs = program.needs
    gate, lane = (np.concatenate([getattr(need, part) for need in needs], dtype=np.intp) for part in ("gate", "lane"))
    need = np.repeat(np.arange(len(needs)), [len(need.lane) for need in needs])
    free = np.flatnonzero(program.whole.undecided[gate])
    gate, lane, need = gate[free], lane[free], need[free]
    _, first, link = np.unique(gate * program.pools + program.pool[lane], return_index=True, return_inverse=True)
    gate, pool = gate[first], program.pool[lane[first]]
    ceiling, investment = reach.of_groups(link, lane, pool), reach.of_investments()
    linked = program.whole.undecided[program.investment_gate]
    proved = bool(np.isfinite(ceiling).all() and np.isfinite(investment[linked]).all())
    if guessing and not proved:
        floors = program.curves.least.sum() - (program.limit * program.size).clip(max=0).sum()
        guess = FARTHEST * np.maximum(program.typical, floors)
        ceiling = np.where(np.isfinite(ceiling), ceiling, guess[pool])
        investment = np.where(np.isfinite(investment), investment, Reach(program, guess).of_investments())
    floor = program.curves.least[pool] * np.array([one.is_sole for one in needs])[need[first]]
    return Links(gate, pool, need[first], ceiling, floor, link, lane, investment, proved or not guessing)


@np.errstate(all="ignore")
def investment_ceilings(program: Program) -> Floats:
    """Some best plan keeps within them. One that cannot be proved is infinite."""
    if (program.least_investment == program.most_investment).all():
        return program.most_investment
    return Reach(program, program.curves.most).of_investments()


def least_unit_cost(program: Program) -> Floats:
    """By lane: the least that one more unit can cost, after tax."""
    standard, whole = program.standard, program.whole
    cost = program.cost + program.burden * standard[program.line]
    if not program.allocates_overhead:
        return cost
    # λ is at most the plant's greatest h, so a lane with a lower h saves at most the difference on what it carries.
    dearest = greatest(program.plant, program.burden, program.plants)[program.plant]
    saved = (dearest - program.burden) * (whole.high - standard)[program.line]
    return cost - np.maximum(saved, program.burden * (standard - whole.low)[program.line])


def _affordable_sales(program: Program, known: Floats | None) -> Floats:
    """By pool: beyond these sales it would lose more than all the rest could make up, with every rule lifted."""
    curves, cost = program.curves, program.least_in_pool(least_unit_cost(program)) / program.kept
    if known is None or (program.investing < 0).any() or program.tax_rows.any():
        return curves.most
    sales = curves.best_quantity(cost)
    best = program.kept * curves.earnings(sales, cost)
    spare = best.sum() + program.constant - program.opening.clip(max=0).sum() - known.sum()
    sales = np.maximum(sales, program.typical)
    for _ in range(STRIDES):
        too_many = (sales >= curves.most) | (program.kept * curves.earnings(sales, cost) < best - spare)
        sales = np.where(too_many, sales, STRIDE * sales)
    return np.where(too_many & np.isfinite(spare), np.minimum(sales, curves.most), curves.most)


def _wanted(program: Program) -> Floats:
    """By lane: what its pool would buy at the least that the lane could cost."""
    lowest_cost = least_unit_cost(program) - np.concatenate([period.cost_may_fall for period in program.periods])
    most_kept = program.kept + np.concatenate([period.kept_may_rise for period in program.periods])
    for lanes in program.batches():
        pool = program.pool[lanes]
        lowest_cost[lanes] = program.curves.by_lane(pool).best_quantity(lowest_cost[lanes] / most_kept[pool])
    return lowest_cost


class Reach:
    """Ceilings by `lane` and by `pool`, from the most that each pool can buy."""

    def __init__(self, program: Program, most: Floats) -> None:
        program = program.without_tax
        self.program, self.most, self.pool = program, most, most
        self.investments, self.lane, self.invested = (
            sparse.coo_array(program.on_investment),
            most[program.pool],
            program.most_investment,
        )
        self.invested = np.minimum(self.invested, self._allowed([self.investments]))
        allowed = self.lane = np.minimum(self.lane, self._allowed(self._flows()))
        self.wanted, self.asked = _wanted(program), np.zeros(program.lanes)
        for _ in range(PASSES if (eases := (program.on_quantity.data < 0).any()) else 1):
            self.asked = self._asked(self._flows()) if eases else self.asked
            self.lane = np.minimum(allowed, np.maximum(self.wanted, self.asked))
            self.pool = self.of_groups(program.pool, slice(None), np.arange(program.pools))

    def _flows(self) -> Iterator[Any]:
        """The entries of the flows, a batch of lanes at a time."""
        return (sparse.coo_array(self.program.on_quantity[:, lanes]) for lanes in self.program.batches())

    def of_groups(self, group: Ints, lane: Ints | slice, pool: Ints) -> Floats:
        """The ceilings of groups of lanes, each within one pool."""
        count = len(pool)
        useful = np.maximum(greatest(group, self.wanted[lane], count), total(group, self.asked[lane], count))
        return np.minimum(np.minimum(useful, total(group, self.lane[lane], count)), self.most[pool])

    def of_investments(self) -> Floats:
        """One that costs anything is no greater than some row asks of it."""
        program, costs = (
            self.program,
            (self.program.investing_by_future >= 0).all(axis=0) & ~self.program.tax_investments,
        )
        for _ in range(2):  # what is asked of a variable may hang on the ceilings of the additions
            asked = np.maximum(self._asked([self.investments]), program.least_investment)
            self.invested = np.where(costs, np.minimum(self.invested, asked), self.invested)
        return self.invested

    def _pull(self, sign: int) -> Floats:
        """By row: the most that all columns together can use of it; or with a sign of −1, can ease it by."""
        program, rows = self.program, len(self.program.limit)
        pull = positive_part(sign * program.on_open) @ program.whole.may_open.astype(np.float64)
        weight = sign * self.investments.data
        at = np.flatnonzero(weight > 0)
        pull += total(self.investments.row[at], weight[at] * self.invested[self.investments.col[at]], rows)

        # A pool's lanes share its sales, so in each pool only the heaviest counts in full.
        for lanes, flows in zip(program.batches(), self._flows(), strict=True):
            at = np.flatnonzero(sign * flows.data > 0)
            lane, weight = lanes.start + flows.col[at], sign * flows.data[at]
            cells, cell = np.unique(
                flows.row[at].astype(np.intp) * program.pools + program.pool[lane], return_inverse=True
            )
            row, pool = np.divmod(cells, program.pools)
            by_pool = greatest(cell, weight, len(cells)) * self.pool[pool]
            pull += total(row, np.minimum(by_pool, total(cell, weight * self.lane[lane], len(cells))), rows)
        return np.asarray(pull)

    def _allowed(self, batches: Iterable[Any]) -> Floats:
        """By column: the most that any one row has room for."""
        room, found = (self.program.limit + self._pull(-1)).clip(min=0), [np.zeros(0)]
        room[self.program.carried_entries.place] = np.inf
        for entries in batches:
            uses, allowed = entries.data > 0, np.full(entries.shape[1], np.inf)
            np.minimum.at(allowed, entries.col[uses], room[entries.row[uses]] / entries.data[uses])
            found.append(allowed)
        return np.concatenate(found)

    def _asked(self, batches: Iterable[Any]) -> Floats:
        """By column: the most that any one row could need of it."""
        need, found = self._pull(1) - self.program.limit, [np.zeros(0)]
        for entries in batches:
            eases = entries.data < 0
            found.append(
                greatest(entries.col[eases], need[entries.row[eases]] / -entries.data[eases], entries.shape[1])
            )
        return np.concatenate(found)
