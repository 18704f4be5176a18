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
from plantplan.model.evaluation import DUAL_TOLERANCE, LAMBDA_TOLERANCE, Evaluation
from plantplan.model.extent import capacity_cost
from plantplan.model.places import PLANTS
from plantplan.model.plan import Duals
from plantplan.model.rules import RULES
from plantplan.solvers.shared.fast.bound import gain_from_investing, unit_costs
from plantplan.solvers.shared.fast.problem import Problem
from plantplan.solvers.shared.finish.face import Face
from plantplan.solvers.shared.finish.polish import Polished
from plantplan.solvers.shared.finish.reach import Reach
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


def _joined(parts: list[Charges]) -> Charges:
    return Charges(
        np.concatenate([part.value for part in parts]), sparse.vstack([part.weights for part in parts], "csr")
    )


def _difference(more: Floats, less: Floats) -> Floats:
    """How far one exceeds the other; 0 if only by rounding."""
    return np.where(more - less > ROUNDING * (np.abs(more) + np.abs(less)), more - less, 0.0)


class Pricing:
    def __init__(self, problem: Problem, point: Polished, evaluation: Evaluation, reach: Reach) -> None:
        self.problem, self.point, self.evaluation, self.reach = problem, point, evaluation, reach
        tight = {
            name: ~(standing.slack > AT_LIMIT * np.abs(standing.allowed)) for name, standing in evaluation.rules.items()
        }
        self.binding = np.flatnonzero([tight[rule][place] for rule, place in problem.rows])
        self.prices = np.zeros(len(problem.rows))
        self.prices[self.binding] = point.prices[self.binding]

        self.sold, self.made = problem.per_pool(point.quantity), problem.per_line(point.quantity)
        self.lane_cost = self._lane_costs(point.overhead)
        self.servable = problem.per_pool(reach.lanes) > 0
        score = np.where(
            self.sold[problem.pool] > 0, -point.quantity, np.where(reach.lanes, self.lane_cost.value, np.inf)
        )
        leaders = np.flatnonzero(score == problem.least_in_pool(score)[problem.pool])
        self.leader = leaders[np.diff(problem.pool[leaders], prepend=-1) > 0]
        """By pool: its largest lane, or if it buys nothing its cheapest."""
        self.pool_cost = self.lane_cost.take(self.leader)
        self._find_marginal_revenues()

        recovery = sparse.csr_array(-problem.on_carried[self.binding].T)
        self.lam = Charges(-self.prices @ problem.on_carried, recovery).take(problem.line_plant)
        self.mean_burden, whole = problem.mean_burden(point.quantity), problem.whole
        self.allocating = (self.made > 0) & problem.network.allocates[problem.network_plant][problem.line_plant]
        self.can_load = self.allocating & (point.overhead < whole.high * (1 - AT_LIMIT))
        self.can_unload = self.allocating & (point.overhead > whole.high * AT_LIMIT)

    def _lane_costs(self, overhead: Floats) -> Charges:
        problem = self.problem
        carried = (
            sparse.diags_array(overhead[problem.line])
            @ sparse.csr_array(problem.on_carried[self.binding].T)[problem.plant]
        )
        weights = sparse.csr_array(problem.by_lane[:, self.binding] + carried)
        return Charges(unit_costs(problem, self.prices, overhead), weights)

    def _find_marginal_revenues(self) -> None:
        """After tax, by pool: of the last unit sold, and of the next."""
        problem, curves, sold = self.problem, self.problem.curves, self.sold
        self.at_floor, self.at_ceiling = sold <= curves.least * (1 + AT_LIMIT), sold >= curves.most * (1 - AT_LIMIT)
        self.up_to_knee, from_knee = sold <= curves.knee * (1 + AT_LIMIT), sold >= curves.knee * (1 - AT_LIMIT)
        self.price = problem.kept * curves.price(sold)
        on_curve = self.price * np.where(curves.curved, 1 + 1 / curves.elasticity, 1.0)
        self.last_unit = np.where(self.up_to_knee, self.price, on_curve)
        self.next_unit = np.where(from_knee, on_curve, self.price)

    def _conditions(self) -> tuple[Charges, Charges]:
        """The charges that must be 0, and those that must not be negative."""
        problem, point, served = self.problem, self.point, self.sold > 0
        in_use, idle = point.quantity > 0, self.reach.lanes & (point.quantity == 0)
        rivals = self.lane_cost.minus(self.pool_cost.take(problem.pool))
        zero, positive = [rivals.take(in_use)], []

        # A line that makes nothing could start at either end of its range.
        starting = (self.made == 0) & (problem.whole.high > problem.whole.low)
        for end in (problem.whole.low, problem.whole.high)[: 1 + bool(starting.any())]:
            cost = self._lane_costs(np.where(starting, end, point.overhead)) if starting.any() else self.lane_cost
            positive.append(cost.minus(self.pool_cost.take(problem.pool)).take(idle & served[problem.pool]))
            positive.append(
                cost.minus(self.next_unit[problem.pool]).take(idle & ~(served | self.at_ceiling)[problem.pool])
            )

        smooth = served & ~self.at_floor & ~self.at_ceiling & (self.last_unit == self.next_unit)
        zero.append(self.pool_cost.minus(self.next_unit).take(smooth))
        positive.append(self.pool_cost.minus(self.next_unit).take(served & ~smooth & ~self.at_ceiling))
        positive.append(self.pool_cost.minus(self.last_unit).negated().take(served & ~smooth & ~self.at_floor))

        loss = Charges(
            -gain_from_investing(problem, self.prices), sparse.csr_array(problem.on_investment[self.binding].T)
        )
        free = np.isinf(problem.most_investment) & self.evaluation.plan.open[problem.network_plant]
        invests = self.evaluation.plan.investment[problem.network_plant] > 0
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
        problem, quantity, served = self.problem, self.point.quantity, self.sold > 0
        cost = self.pool_cost.value
        too_few = np.where(served & ~self.at_ceiling, self.next_unit - cost, 0.0).clip(min=0)
        too_many = np.where(served & ~self.at_floor, cost - self.last_unit, 0.0).clip(min=0)
        cheapest = problem.least_in_pool(
            np.where(self.reach.lanes & (self.made > 0)[problem.line], self.lane_cost.value, np.inf)
        )
        misplaced = np.where(quantity > 0, (self.lane_cost.value - cheapest[problem.pool]) * quantity, 0.0).sum()
        turnover = np.abs(cost[served]) @ self.sold[served] + problem.money
        pull = (self.lam.value - self.mean_burden) / self.mean_burden
        unsettled = np.where(pull > 0, self.can_load, self.can_unload) * np.nan_to_num(np.abs(pull)) * self.made
        return bool(
            (too_few + too_many) @ self.sold + misplaced <= DUAL_TOLERANCE * turnover
            and (problem.per_plant(unsettled) <= LAMBDA_TOLERANCE * problem.per_plant(self.made)).all()
        )

    def duals(self, watch: Watch) -> Duals:
        problem = self.problem
        zero, positive = self._conditions()
        self.face = Face(zero.weights, positive.weights, positive.value, problem.money, watch)
        by_rule = {name: np.zeros(len(rule.on(problem.network).exists)) for name, rule in RULES.items()}
        self._fill_rows(by_rule)
        dearest = self._greatest(self.pool_cost)
        for name, values in self._pool_duals(self._least(self.pool_cost), dearest).items():
            by_rule[name][problem.network_pool] = values
        floor = _difference(self.mean_burden, self._greatest(self.lam)) * self.made * ~self.can_unload
        cap = _difference(self._least(self.lam), self.mean_burden) * self.made * ~self.can_load
        for name, values in (("overhead_floor", floor), ("overhead_cap", cap)):
            by_rule[name][problem.network_line] = np.where(self.allocating, values, np.nan)
        to_serve = np.where(self.servable & np.isfinite(dearest), dearest / problem.kept, np.nan)
        return Duals(by_rule, True, problem.by_network(problem.network_pool, to_serve), self._lane_losses())

    def _lane_losses(self) -> Floats:
        """A closed plant's own rows have no telling prices, so it pays standard overhead and the cost of capacity."""
        problem, is_open = self.problem, self.evaluation.plan.open
        prices = self.prices * [RULES[rule].places is not PLANTS or is_open[place] for rule, place in problem.rows]
        closed = ~is_open[problem.network_plant][problem.line_plant]
        overhead = np.where(closed, problem.standard, self.point.overhead)
        cost = (
            unit_costs(problem, prices, overhead)
            + closed[problem.line] * capacity_cost(problem.network)[problem.network_lane]
        )
        loss = (cost - self.pool_cost.value[problem.pool]) / problem.kept[problem.pool]
        return problem.by_network(problem.network_lane, np.where(closed[problem.line], loss, loss.clip(min=0)))

    def _greatest(self, charges: Charges) -> Floats:
        return charges.value + self.face.greatest_rise(charges.weights)

    def _least(self, charges: Charges) -> Floats:
        return charges.value - self.face.greatest_rise(-charges.weights)

    def _fill_rows(self, by_rule: dict[str, Floats]) -> None:
        problem, network, own = self.problem, self.problem.network, self._own_prices()
        least = np.zeros(len(problem.rows))
        priced = own.value > TOLERANCE * problem.money
        least[self.binding[priced]] = _difference(own.value[priced], self.face.greatest_rise(-own.weights[priced]))
        for (rule, place), value in zip(
            problem.rows, np.where(self.reach.blocking_rows, np.nan, least / problem.size), strict=True
        ):
            by_rule[rule][place] = value
        for rule in ("capacity", "max_investment", "overhead_recovery"):
            by_rule[rule][~self.evaluation.plan.open] = np.nan
        for rule in ("budget", "capital_budget", "overhead_recovery"):
            by_rule[rule][~RULES[rule].on(network).exists] = np.nan
        by_rule["max_investment"][network.is_fixed] = np.nan

    def _pool_duals(self, cheapest: Floats, dearest: Floats) -> dict[str, Floats]:
        """From the least and the greatest that each pool's cost to serve can be."""
        problem, sold = self.problem, self.sold
        elasticity = problem.network.lanes.elasticity[problem.network.pools.lane[problem.network_pool]]
        excused = np.where(self.at_floor & (sold > 0), _difference(cheapest, self.last_unit), 0.0)
        one_more = np.where(self.at_ceiling & self.servable, _difference(self.next_unit, dearest), 0.0)
        units_per_price = np.nan_to_num(-elasticity * sold * problem.kept / self.price)

        # A higher price earns more on all that is sold. From the knee on, it also loses sales and their margin.
        at_knee = sold >= problem.curves.knee * (1 - AT_LIMIT)
        lost = np.where(at_knee, (self.price - cheapest).clip(min=0) * units_per_price, 0.0)
        can_rise = self.up_to_knee & (sold > 0) & ~(at_knee & self.at_floor)
        return {
            "min_sales": np.where(self.reach.blocking_pools, np.nan, excused),
            "demand": np.where(elasticity >= -1, one_more, 0.0),
            "min_price": np.where(elasticity < -1, one_more * units_per_price, 0.0),
            "max_price": np.where(can_rise & (elasticity != 0), _difference(problem.kept * sold, lost), 0.0),
        }
