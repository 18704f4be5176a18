"""The duals of a polished plan: for each limit, what easing it alone would add.

Prices fit a plan when:

1. only rows with no slack have a price;
2. a pool's lanes in use cost the same, and no other costs less;
3. that cost to serve equals the pool's marginal revenue, or lies on the right side of it at a limit or at the knee;
4. investing a little more, or less, gains nothing;
5. λ equals the mean h of a line whose overhead is between its limits, and lies on the right side of it at a limit.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from plantplan.model.arrays import Floats, Ints, Mask
from plantplan.model.evaluation.period import DUAL_TOLERANCE, LAMBDA_TOLERANCE
from plantplan.model.features import RULES
from plantplan.model.formulation.places import PLANTS
from plantplan.model.ledger.rates import cost_if_unsold
from plantplan.model.plan import Duals
from plantplan.model.program.columns import Point
from plantplan.model.program.extent import capacity_cost
from plantplan.model.program.marginal import at_marginal_rates
from plantplan.model.program.period import Period
from plantplan.model.program.program import Program, ProgramDuals, positive_part
from plantplan.solvers.shared.finish.face import Face
from plantplan.solvers.shared.finish.usable_lanes import Reach
from plantplan.solvers.shared.linear import TOLERANCE
from plantplan.solvers.watch import Watch

AT_LIMIT = 1e-7
"""A value this near its limit, as a share of it, is at it. Polishing comes several times nearer."""
ROUNDING = 1e-7
"""A dual that is this small a share of the figures that it is the difference of, is 0."""


class Charges(NamedTuple):
    """Amounts that are linear in the prices: their values at the solver's, and their weights on the binding rows."""

    value: Floats
    weights: Any

    def take(self, which: Mask | Ints) -> "Charges":
        return Charges(self.value[which], self.weights[which])

    def minus(self, other: "Charges | Floats") -> "Charges":
        if isinstance(other, Charges):
            return Charges(self.value - other.value, self.weights - other.weights)
        return Charges(self.value - other, self.weights)

    def negated(self) -> "Charges":
        return Charges(-self.value, -self.weights)

    def tightest(self) -> "Charges":
        """Of those with the same weights, only the least. A sum with random factors tells weights apart."""
        mark = self.weights @ np.random.default_rng(0).random(self.weights.shape[1])
        order = np.lexsort((self.value, mark))
        return self.take(order[np.diff(mark[order], prepend=-np.inf) > 0])


def _joined(parts: list[Charges]) -> Charges:
    return Charges(
        np.concatenate([part.value for part in parts]), sparse.vstack([part.weights for part in parts], "csr")
    )


def _difference(more: Floats, less: Floats) -> Floats:
    """How far one exceeds the other; 0 if only by rounding."""
    return np.where(more - less > ROUNDING * (np.abs(more) + np.abs(less)), more - less, 0.0)


def _cost_if_unsold(period: Period, tax_rates: Floats | None) -> Floats:
    """By pool, in the program's order and money."""
    network = period.network if tax_rates is None else period.network.at_tax_rates(tax_rates)
    if network.demands is None:
        return np.zeros(len(network.pools))
    return period.weight * cost_if_unsold(network)[network.lane_demand[network.pools.lane[period.pools.numbers]]]


def _binding_rows(program: Program, point: Point) -> Ints:
    """Those whose slack is next to nothing beside what they allow. A row on gates alone has no price once they are
    held.
    """
    used, allowed = -program.limit.clip(max=0), program.limit.clip(min=0)
    carried = program.per_plant(point.overhead * program.per_line(point.quantity))
    for matrix, values in (
        (program.on_quantity, point.quantity),
        (program.on_carried, carried),
        (program.on_open, point.opened.astype(np.float64)),
        (program.on_investment, point.investment),
    ):
        using = positive_part(matrix) @ values
        used, allowed = used + using, allowed + using - matrix @ values
    rows = np.concatenate(
        [program.on_quantity.indices, program.carried_entries.place, program.investment_entries.place]
    )
    return np.flatnonzero(~(allowed - used > AT_LIMIT * allowed) & (np.bincount(rows, minlength=len(used)) > 0))


class Pricing:
    def __init__(self, program: Program, point: Point, reach: Reach) -> None:
        program, self.tax_rates = at_marginal_rates(program, point.prices)
        self.program, self.point, self.reach = program, point, reach
        self.binding = _binding_rows(program, point)
        self.prices = np.zeros(len(program.rows))
        self.prices[self.binding] = point.prices[self.binding]

        self.sold, self.made = program.per_pool(point.quantity), program.per_line(point.quantity)
        self.lane_cost = self._lane_costs(point.overhead)
        self.servable = program.per_pool(reach.lanes) > 0
        score = np.where(
            self.sold[program.pool] > 0, -point.quantity, np.where(reach.lanes, self.lane_cost.value, np.inf)
        )
        leaders = np.flatnonzero(score == program.least_in_pool(score)[program.pool])
        self.leader = leaders[np.diff(program.pool[leaders], prepend=-1) > 0]
        """By pool: its largest lane, or if it buys nothing its cheapest."""
        self.pool_cost = self.lane_cost.take(self.leader)
        self._find_marginal_revenues()

        recovery = sparse.csr_array(-program.on_carried[self.binding].T)
        self.lam = Charges(-self.prices @ program.on_carried, recovery).take(program.line_plant)
        self.mean_burden, whole = program.mean_burden(point.quantity), program.whole
        self.allocating = (self.made > 0) & program.allocates
        self.can_load = self.allocating & (point.overhead < whole.high * (1 - AT_LIMIT))
        self.can_unload = self.allocating & (point.overhead > whole.high * AT_LIMIT)

    def _lane_costs(self, overhead: Floats) -> Charges:
        program, weights = self.program, sparse.csr_array(self.program.by_lane[:, self.binding])
        if (recovery := sparse.csr_array(program.on_carried[self.binding].T)).nnz:
            weights = sparse.csr_array(weights + sparse.diags_array(overhead[program.line]) @ recovery[program.plant])
        return Charges(program.unit_costs(self.prices, overhead), weights)

    def _find_marginal_revenues(self) -> None:
        """After tax, by pool: of the last unit sold, and of the next."""
        program, curves, sold = self.program, self.program.curves, self.sold
        self.at_floor, self.at_ceiling = sold <= curves.least * (1 + AT_LIMIT), sold >= curves.most * (1 - AT_LIMIT)
        self.up_to_knee, from_knee = sold <= curves.knee * (1 + AT_LIMIT), sold >= curves.knee * (1 - AT_LIMIT)
        self.price = program.kept * curves.price(sold)
        on_curve = self.price * np.where(curves.curved, 1 + 1 / curves.elasticity, 1.0)
        self.last_unit = np.where(self.up_to_knee, self.price, on_curve)
        self.next_unit = np.where(from_knee, on_curve, self.price)

    def _conditions(self) -> tuple[Charges, Charges]:
        """The charges that must be 0, and those that must not be negative."""
        program, point, served = self.program, self.point, self.sold > 0
        in_use, idle = np.flatnonzero(point.quantity > 0), self.reach.lanes & (point.quantity == 0)
        zero, positive = [self.lane_cost.take(in_use).minus(self.pool_cost.take(program.pool[in_use]))], []

        # A line that makes nothing could start at either end of its range.
        starting = (self.made == 0) & (program.whole.high > program.whole.low)
        for end in (program.whole.low, program.whole.high)[: 1 + bool(starting.any())]:
            cost = self._lane_costs(np.where(starting, end, point.overhead)) if starting.any() else self.lane_cost
            for lanes in (batch.start + np.flatnonzero(idle[batch]) for batch in program.batches()):
                rivals, firsts = (
                    lanes[served[program.pool[lanes]]],
                    lanes[~(served | self.at_ceiling)[program.pool[lanes]]],
                )
                positive.append(cost.take(rivals).minus(self.pool_cost.take(program.pool[rivals])).tightest())
                positive.append(cost.take(firsts).minus(self.next_unit[program.pool[firsts]]).tightest())

        smooth = served & ~self.at_floor & ~self.at_ceiling & (self.last_unit == self.next_unit)
        zero.append(self.pool_cost.minus(self.next_unit).take(smooth))
        positive.append(self.pool_cost.minus(self.next_unit).take(served & ~smooth & ~self.at_ceiling))
        positive.append(self.pool_cost.minus(self.last_unit).negated().take(served & ~smooth & ~self.at_floor))

        loss = Charges(
            -program.gain_from_investing(self.prices), sparse.csr_array(program.on_investment[self.binding].T)
        )
        free = np.isinf(program.most_investment) & point.opened[program.investment_gate]
        invests = point.investment > 0
        zero.append(loss.take(free & invests))
        positive.append(loss.take(free & ~invests))

        pull = self.lam.minus(self.mean_burden)
        zero.append(pull.take(self.can_load & self.can_unload))
        positive += [pull.take(self.can_unload & ~self.can_load), pull.negated().take(self.can_load & ~self.can_unload)]
        return _joined(zero), _joined([*positive, self._own_prices()])

    def _own_prices(self) -> Charges:
        return Charges(self.prices[self.binding], sparse.eye_array(len(self.binding), format="csr"))

    def fits(self) -> bool:
        """Whether the solver's own prices explain the plan."""
        program, quantity, served = self.program, self.point.quantity, self.sold > 0
        cost = self.pool_cost.value
        too_few = np.where(served & ~self.at_ceiling, self.next_unit - cost, 0.0).clip(min=0)
        too_many = np.where(served & ~self.at_floor, cost - self.last_unit, 0.0).clip(min=0)
        cheapest = program.least_in_pool(
            np.where(self.reach.lanes & (self.made > 0)[program.line], self.lane_cost.value, np.inf)
        )
        misplaced = np.where(quantity > 0, (self.lane_cost.value - cheapest[program.pool]) * quantity, 0.0).sum()
        turnover = np.abs(cost[served]) @ self.sold[served] + program.money
        pull = (self.lam.value - self.mean_burden) / self.mean_burden
        unsettled = np.where(pull > 0, self.can_load, self.can_unload) * np.nan_to_num(np.abs(pull)) * self.made
        gain = program.gain_from_investing(self.prices) * np.isinf(program.most_investment)
        misplaced += np.abs(gain) @ self.point.investment
        return bool(
            (too_few + too_many) @ self.sold + misplaced <= DUAL_TOLERANCE * turnover
            and (program.per_plant(unsettled) <= LAMBDA_TOLERANCE * program.per_plant(self.made)).all()
        )

    def duals(self, watch: Watch) -> ProgramDuals:
        program = self.program
        zero, positive = self._conditions()
        self.face = Face(zero.weights, positive.weights, positive.value, program.money, watch)
        by_row, dearest = self._row_duals(), self._greatest(self.pool_cost)
        by_pool = self._pool_duals(self._least(self.pool_cost), dearest)
        floor = _difference(self.mean_burden, self._greatest(self.lam)) * self.made * ~self.can_unload
        cap = _difference(self._least(self.lam), self.mean_burden) * self.made * ~self.can_load
        by_line = {"overhead_floor": floor, "overhead_cap": cap}
        # The lanes' costs are net of the shortage that they spare, which more demand would bring with it.
        unsold = np.concatenate(list(map(_cost_if_unsold, program.periods, self.tax_rates)))
        by_pool["demand"] = _difference(by_pool["demand"], unsold)
        to_serve = np.where(self.servable & np.isfinite(dearest), (dearest + unsold) / program.kept, np.nan)
        losses = self._lane_losses()

        periods = []
        for period, by_rule, rates in zip(program.periods, self._by_rule(by_row), self.tax_rates, strict=True):
            by_rule |= {name: period.pools.by_network(values) for name, values in by_pool.items()}
            for name, values in by_line.items():
                by_rule[name] = period.lines.by_network(np.where(self.allocating, values, np.nan))
            in_its_money = {name: values / period.weight for name, values in by_rule.items()}
            periods.append(
                Duals(in_its_money, True, period.pools.by_network(to_serve), period.lanes.by_network(losses), rates)
            )
        return ProgramDuals(periods, by_row)

    def _is_open(self, period: Period) -> Mask:
        return self.point.opened[period.plant_gates]

    def _lane_losses(self) -> Floats:
        """A closed plant's own rows have no telling prices, so it pays standard overhead and the cost of capacity."""
        program, is_open = self.program, list(map(self._is_open, self.program.periods))
        of_plants = {name for name, rule in RULES.items() if rule.places is PLANTS}
        prices = self.prices * [
            row.spans_years or row.rule not in of_plants or is_open[row.period][row.place] for row in program.rows
        ]
        closed, buying = np.zeros(program.lines, dtype=bool), np.zeros(program.lanes)
        for period, plants in zip(program.periods, is_open, strict=True):
            closed[period.lines.here] = ~plants[period.network.lines.plant[period.lines.numbers]]
            buying[period.lanes.here] = period.weight * capacity_cost(period.network)[period.lanes.numbers]
        overhead = np.where(closed, program.standard, self.point.overhead)
        cost = program.unit_costs(prices, overhead) + closed[program.line] * buying
        loss = (cost - self.pool_cost.value[program.pool]) / program.kept[program.pool]
        return np.where(closed[program.line], loss, loss.clip(min=0))

    def _greatest(self, charges: Charges) -> Floats:
        return charges.value + self.face.greatest_rise(charges.weights)

    def _least(self, charges: Charges) -> Floats:
        return charges.value - self.face.greatest_rise(-charges.weights)

    def _row_duals(self) -> Floats:
        program, own = self.program, self._own_prices()
        least = np.zeros(len(program.rows))
        priced = own.value > TOLERANCE * program.money
        least[self.binding[priced]] = _difference(own.value[priced], self.face.greatest_rise(-own.weights[priced]))
        return np.where(self.reach.blocking_rows, np.nan, least / program.size)

    def _by_rule(self, by_row: Floats) -> list[dict[str, Floats]]:
        """For each period, the rows' duals by rule and place; NaN where one has no meaning."""
        program = self.program
        periods = [
            {name: np.zeros(len(rule.on(period.network).exists)) for name, rule in RULES.items()}
            for period in program.periods
        ]
        for row, value in zip(program.rows, by_row, strict=True):
            if not row.spans_years and RULES[row.rule].symbol:
                periods[row.period][row.rule][row.place] = value
        for period, by_rule in zip(program.periods, periods, strict=True):
            for name in (name for name, rule in RULES.items() if rule.places is PLANTS and len(by_rule[name])):
                by_rule[name][~self._is_open(period)] = np.nan
            for name in ("budget", "capital_budget", "overhead_recovery"):
                by_rule[name][~RULES[name].on(period.network).exists] = np.nan
            by_rule["max_investment"][period.network.is_fixed] = np.nan
        return periods

    def _pool_duals(self, cheapest: Floats, dearest: Floats) -> dict[str, Floats]:
        """From the least and the greatest that each pool's cost to serve can be."""
        program, sold = self.program, self.sold
        elasticity = np.concatenate(
            [one.network.lanes.elasticity[one.network.pools.lane[one.pools.numbers]] for one in program.periods]
        )
        excused = np.where(self.at_floor & (sold > 0), _difference(cheapest, self.last_unit), 0.0)
        one_more = np.where(self.at_ceiling & self.servable, _difference(self.next_unit, dearest), 0.0)
        units_per_price = np.nan_to_num(-elasticity * sold * program.kept / self.price)

        # A higher price earns more on all that is sold. From the knee on, it also loses sales and their margin.
        at_knee = sold >= program.curves.knee * (1 - AT_LIMIT)
        lost = np.where(at_knee, (self.price - cheapest).clip(min=0) * units_per_price, 0.0)
        can_rise = self.up_to_knee & (sold > 0) & ~(at_knee & self.at_floor)
        return {
            "min_sales": np.where(self.reach.blocking_pools, np.nan, excused),
            "demand": np.where(elasticity >= -1, one_more, 0.0),
            "min_price": np.where(elasticity < -1, one_more * units_per_price, 0.0),
            "max_price": np.where(can_rise & (elasticity != 0), _difference(program.kept * sold, lost), 0.0),
        }
